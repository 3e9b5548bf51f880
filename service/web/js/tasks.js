// Each task sends its request and shows what came back.
import { ask, askStreaming, Refusal } from "./api.js";
import { line, SERIES, showChart } from "./charts.js";
import { counted, figure, fill, table } from "./dom.js";
import { warningsOf } from "./reading.js";
import { fetchPlot, showSteps, traceTable } from "./steps.js";
import { showAnswer, showVerdict } from "./verdict.js";

const MOST_LISTED = 1000;

async function solve({ route, body, goal, signal, onRow }) {
  const answer = await askStreaming(route, body, signal, onRow);
  const plot = await fetchPlot(body, goal, answer, signal).catch((error) => {
    if (error instanceof Refusal) return null; // an answer is worth showing without its picture
    throw error;
  });
  showAnswer(answer);
  if (plot) return showSteps(plot, answer.trace);
  fill("figure");
  return fill("details", traceTable(answer.trace));
}

async function all({ route, body, goal, signal }) {
  const answer = await ask(route, body, { signal });
  const optima = answer.optima.slice(0, MOST_LISTED);
  const names = Object.keys(body.bounds);
  fill("figure", ...(names.length <= 2 ? [await fetchPlot(body, goal, { optima }, signal)] : []));
  const count = counted(answer.optima.length, `local ${goal}imum`, `local ${goal}ima`);
  const headline = answer.complete ? `${count}, proven to be all` : `${count}, and perhaps more`;
  showVerdict(answer.complete ? "good" : "warn", headline, answer.message, ...warningsOf(answer));
  const cells = (each, index) => [index + 1, ...names.map((name) => figure(each.x[name])), figure(each.value), each.on_boundary ? "boundary" : "inside"];
  fill("details", table("Optima", ["#", ...names, "value", "where"], optima.map(cells)));
}

async function compare({ route, body, goal, signal }) {
  const { results } = await ask(route, body, { signal });
  const runs = results.map((result, index) => ({ ...result.body, name: body.requests[index].body.method, ran: result.http === 200 }));
  const valued = runs.filter((run) => run.ran && run.value !== null);
  if (!runs.some((run) => run.ran)) throw new Refusal(runs[0]);
  const winners = valued.filter((run) => run.success);
  const best = Math[goal](...(winners.length ? winners : valued).map((run) => run.value));
  const floor = Math.max(Math.abs(best) * 1e-16, 1e-20 * Math.abs((valued[0]?.trace[0].value ?? 1) - best)) || 1e-20;
  const errors = (run) => run.trace.filter((row) => row.value !== null).map((row) => ({ x: row.evaluations, y: Math.max(Math.abs(row.value - best), floor) }));
  const powersOfTen = { type: "logarithmic", ticks: { callback: (value) => (/^1e/.test(value.toExponential(0)) ? value.toExponential(0) : null), maxTicksLimit: 9 } };
  const series = valued.map((run, index) => line(run.name, errors(run), SERIES[index % SERIES.length], { pointRadius: run.trace.length < 80 ? 2 : 0 }));
  showChart("Error against evaluations for each method", series, "evaluations of the value", "distance from the best value", powersOfTen);
  const [cheapest] = winners.filter((run) => Math.abs(run.value - best) <= 1e-8 * (1 + Math.abs(best))).sort((a, b) => a.evaluations.value - b.evaluations.value);
  const remark = cheapest ? [`${cheapest.name} reached the best value, ${figure(best)}, with the fewest evaluations of the value.`] : [];
  showVerdict(winners.length ? "good" : "bad", `${winners.length} of ${counted(runs.length, "method")} converged`, ...remark);
  const cells = (run) => (run.ran
    ? [run.name, run.status, figure(run.value), run.iterations, ...Object.values(run.evaluations), figure(run.convergence.order ?? undefined, 2)]
    : [run.name, run.detail]);
  fill("details", table("Methods", ["method", "status", "value", "iterations", "values", "gradients", "Hessians", "order"], runs.map(cells)));
}

async function fit({ route, body, signal, onRow }) {
  const answer = await askStreaming(route, body, signal, onRow);
  const { preview, fitted, columns, target } = answer.data;
  const xs = columns.length === 1 ? preview[columns[0]] : fitted;
  const range = [Math.min(...xs), Math.max(...xs)];
  let model = range.map((x) => ({ x, y: x }));
  if (columns.length === 1 && range[0] < range[1]) {
    const grid = await ask("sample", { expression: answer.expression, variables: columns, parameters: answer.x, bounds: range, count: 400 }, { signal });
    model = grid.axes[columns[0]].map((x, index) => ({ x, y: grid.values[index] }));
  }
  const points = { label: "data", data: xs.map((x, index) => ({ x, y: preview[target][index] })), backgroundColor: SERIES[1], pointRadius: 4 };
  showChart("The fit over its points", [points, line("fit", model, SERIES[0])], columns.length === 1 ? columns[0] : `fitted ${target}`, target);
  const errors = answer.standard_errors;
  const withError = (name) => figure(answer.x[name], 6) + (errors[name] === null ? "" : ` ± ${figure(errors[name], 2)}`);
  showAnswer(answer, `Fitted to ${counted(answer.data.rows, "row")}, checked`, [...answer.variables.map((name) => [name, withError(name)]), ["R²", figure(answer.r_squared, 6)]]);
  const cells = (name) => [name, figure(answer.x[name]), figure(errors[name], 4), ...(answer.confidence_intervals[name] ?? [null, null]).map((end) => figure(end, 6))];
  fill("details", table("Fitted values", ["name", "value", "standard error", "95% from", "to"], answer.variables.map(cells)));
}

export const TASKS = { solve, all, compare, fit };
