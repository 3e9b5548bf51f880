// The task Compare: several methods on one problem, and which of them won.
import { ask, Refusal } from "./api.js";
import { line, SERIES, showCharts } from "./charts.js";
import { counted, figure, fill } from "./dom.js";
import { card } from "./tables.js";
import { showVerdict } from "./verdict.js";

const MOST_VARIABLES = 4;
const SAME_VALUE = 1e-7;
const SAME_POINT = 1e-4;
const NEXT_TO_ZERO = 1e-12;
const DASHES = [[], [6, 3], [2, 2]]; // once the colours have run out
const powerOfTen = (value) => (/^1e/.test(value.toExponential(0)) ? value.toExponential(0) : null);
const POWERS_OF_TEN = { type: "logarithmic", ticks: { callback: powerOfTen, maxTicksLimit: 9 } };
const cost = (run) => run.evaluations.value + run.evaluations.gradient + run.evaluations.hessian;

/** Those that converged to the best run's point, or to its value. A large constant in the formula widens neither test. */
function winnersOf(converged, best) {
  const leader = converged.find((run) => run.value === best);
  const size = Math.max(...Object.values(leader?.x ?? {}).slice(0, 1000).map(Math.abs));
  const isNear = (a, b) => Math.abs(a - b) <= SAME_POINT * Math.abs(b) + SAME_VALUE * size;
  const isAtLeader = (run) => Object.entries(leader.x).every(([name, x]) => isNear(run.x[name], x));
  const descent = Math.max(...converged.map((run) => Math.abs((run.trace[0]?.value ?? best) - best)));
  const room = Math.max(SAME_VALUE * Math.min(Math.abs(best), descent), NEXT_TO_ZERO * Math.min(1, descent), 8 * Number.EPSILON * Math.abs(best));
  const reached = (run) => Math.abs(run.value - best) <= room || isAtLeader(run);
  return converged.filter(reached).sort((a, b) => cost(a) - cost(b));
}

function summaryOf(runs, converged, winners, best, goal) {
  if (winners.length === 0) return ["bad", `None of ${counted(runs.length, "method")} converged`];
  const refused = runs.filter((run) => !run.ran).length;
  const [worse, failed] = [converged.length - winners.length, runs.length - converged.length - refused];
  const isProven = winners.some((run) => run.certificate?.proven);
  const remarks = [
    `${winners[0].name} won: it reached that value with the fewest evaluations.`,
    ...(worse ? [`${worse} stopped at a worse local ${goal}imum.`] : []),
    ...(failed ? [`${failed} did not converge.`] : []),
    ...(refused ? [`${refused} cannot take this problem.`] : []),
    isProven ? `That value is proven to be the global ${goal}imum.` : "None of them proved that there is no better one.",
  ];
  const headline = `${winners.length} of ${counted(runs.length, "method")} reached the best value found, ${figure(best)}`;
  return [winners.length < runs.length ? "warn" : "good", headline, remarks.join(" ")];
}

function showErrors(runs, best) {
  const floor = Math.max(Math.abs(best) * 1e-16, 1e-20 * Math.abs((runs[0].trace[0]?.value ?? 1) - best)) || 1e-20;
  const point = (row) => ({ x: row.evaluations, y: Math.max(Math.abs(row.value - best), floor) });
  const datasets = runs.map(({ name, trace }, index) => {
    const borderDash = DASHES[Math.floor(index / SERIES.length) % DASHES.length];
    const points = trace.filter((row) => row.value !== null).map(point);
    return line(name, points, SERIES[index % SERIES.length], { pointRadius: trace.length < 80 ? 2 : 0, borderDash });
  });
  const titles = { xTitle: "evaluations of the value", yTitle: "distance from the best value" };
  showCharts({ label: "Error against evaluations for each method", datasets, ...titles, yAxis: POWERS_OF_TEN });
}

export async function compare({ route, body, goal, signal }) {
  const { results } = await ask(route, body, { signal });
  const runs = results.map((result, index) => ({ ...result.body, name: body.requests[index].body.method, ran: result.http === 200 }));
  if (!runs.some((run) => run.ran)) throw new Refusal(runs[0]);
  const valued = runs.filter((run) => run.ran && run.value !== null);
  const converged = valued.filter((run) => run.success);
  const best = Math[goal](...(converged.length ? converged : valued).map((run) => run.value));
  const winners = winnersOf(converged, best);
  showVerdict(...summaryOf(runs, converged, winners, best, goal));
  if (valued.length) showErrors(valued, best);

  const names = Object.keys(runs.find((run) => run.ran).x).slice(0, MOST_VARIABLES);
  const header = ["method", "result", "value", ...names, "iterations", "values", "gradients", "Hessians", "order"];

  function outcome(run) {
    if (winners.includes(run)) return run === winners[0] ? "won" : "best value";
    return run.success ? `worse ${goal}imum` : run.status.replaceAll("_", " ");
  }

  function cells(run) {
    if (!run.ran) return [run.name, "refused", run.errors?.[0]?.message ?? run.detail];
    const effort = [run.iterations, ...Object.values(run.evaluations), figure(run.convergence.order ?? undefined, 2)];
    return [run.name, outcome(run), figure(run.value), ...names.map((name) => figure(run.x[name], 8)), ...effort];
  }

  const ranked = [...new Set([...winners, ...converged.sort((a, b) => Math.abs(a.value - best) - Math.abs(b.value - best)), ...runs])];
  fill("tables", card("Methods", header, ranked.map(cells)));
}
