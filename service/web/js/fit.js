// The task Fit data: the curve over its points with its band, the residuals, and the fitted values.
import { askStreaming } from "./api.js";
import { line, pairs, SERIES, showCharts } from "./charts.js";
import { counted, figure, fill, table } from "./dom.js";
import { showDownloads } from "./downloads.js";
import { headlineOf } from "./headlines.js";
import { card, constraintCards } from "./tables.js";
import { showAnswer } from "./verdict.js";

const MOST_FACTS = 12;
const BEHIND = 2; // the library draws a higher order first
const dots = (label, data, colour) => ({ label, data, backgroundColor: colour, pointRadius: data.length > 100 ? 2 : 3.5, order: 1 });

function band({ x, low, high }, colour, label) {
  const edge = { borderWidth: 0, backgroundColor: `${colour}33`, order: BEHIND, pointHitRadius: 0 };
  return [line(undefined, pairs(x, low), colour, edge), line(label, pairs(x, high), colour, { ...edge, fill: "-1" })];
}

const residualsOf = ({ preview, fitted, target }) => fitted.map((value, row) => (value === null ? null : preview[target][row] - value));

function showFit({ data, curves }, level) {
  const { preview, fitted, target } = data;
  const xs = curves.length ? preview[curves[0].column] : fitted;
  const [observed, residuals] = [pairs(xs, preview[target]), pairs(xs, residualsOf(data))];
  const ends = [Math.min(...xs), Math.max(...xs)];
  const [above, below] = [[], [line(undefined, pairs(ends, [0, 0]), "#94a3b8", { borderWidth: 1 })]];
  const groups = curves.length ? curves : [{ x: ends, value: ends, low: [], high: [], rows: [...xs.keys()] }];
  groups.forEach((curve, index) => {
    const colour = SERIES[index % SERIES.length];
    const [dotColour, dotLabel] = groups.length > 1 ? [colour] : [SERIES[1], "data"];
    above.push(line(curve.group || "fit", pairs(curve.x, curve.value), colour), dots(dotLabel, curve.rows.map((row) => observed[row]), dotColour));
    if (curve.low.some((end) => end !== null)) above.push(...band(curve, colour, index ? undefined : `${level} band of the curve`));
    below.push(dots(undefined, curve.rows.map((row) => residuals[row]), dotColour));
  });
  const xTitle = curves[0]?.column ?? `fitted ${target}`;
  const yAxis = { afterFit: (axis) => (axis.width = Math.max(axis.width, 64)) }; // so that the two charts line up
  showCharts({ label: "The fit over its points", datasets: above, xTitle, yTitle: target, yAxis },
    { label: "The residuals", datasets: below, xTitle, yTitle: "residual", yAxis });
}

function rowsOf({ data }) {
  const { preview, fitted, rows } = data;
  const residuals = residualsOf(data);
  const table = fitted.map((value, row) => [...Object.values(preview).map((column) => column[row]), value, residuals[row]]);
  return { [table.length < rows ? "a sample of rows" : "rows"]: [[...Object.keys(preview), "fitted", "residual"], ...table] };
}

export async function fit({ route, body, signal, onRow }) {
  const answer = await askStreaming(route, { ...body, curves: true, residuals: true }, signal, onRow);
  const { x, variables, standard_errors: errors } = answer;
  const level = `${figure(100 * (body.confidence ?? 0.95))}%`;
  const withError = (name) => [name, figure(x[name], 6) + (errors[name] === null ? "" : ` ± ${figure(errors[name], 2)}`)];
  const remark = answer.r_squared < 0 ? "but worse than a flat line" : answer.warnings.length ? "with a caution" : "checked";
  const fitted = `Fitted to ${counted(answer.data.rows, "row")}, ${remark}`;
  const defined = Object.entries(answer.defined).map(([name, value]) => [name, figure(value, 6)]);
  showAnswer(answer, answer.success ? fitted : headlineOf(answer), [...variables.slice(0, MOST_FACTS).map(withError), ...defined, ["R²", figure(answer.r_squared, 6)]]);
  showFit(answer, level);

  const shown = (row) => row.map((cell) => (typeof cell === "string" ? cell : figure(cell, 8)));
  const predicted = answer.predictions?.map(({ value, interval }, row) => shown([body.predict[row], value, ...(interval ?? [null, null])]));
  fill("tables", ...(predicted ? [card("Predictions", ["at", "value", `${level} from`, "to"], predicted)] : []), ...constraintCards(answer));
  const header = ["name", "value", "standard error", `${level} from`, "to"];
  const values = variables.map((name) => [name, x[name], errors[name], ...(answer.confidence_intervals[name] ?? [null, null])]);
  fill("details", table("Fitted values", header, values.map(shown)));
  showDownloads(answer, { values: [header, ...values], ...rowsOf(answer) });
}
