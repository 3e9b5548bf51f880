// The tasks Solve and Find all: each sends its request and shows what came back.
import { ask, askStreaming } from "./api.js";
import { counted, figure, fill, table } from "./dom.js";
import { showDownloads } from "./downloads.js";
import { variableNames } from "./form.js";
import { headlineOf, rangeOf } from "./headlines.js";
import { fetchPlot, showSteps, traceTable } from "./steps.js";
import { constraintCards, variablesOf } from "./tables.js";
import { showAnswer, showVerdict } from "./verdict.js";
import { warningsOf } from "./words.js";

const MOST_LISTED = 1000;

export async function solve({ route, body, goal, signal, onRow }) {
  const answer = await askStreaming(route, body, signal, onRow);
  const { success, status, x, value, trace } = answer;
  const plot = await fetchPlot(body, goal, { success, status, x, value, trace }, signal);
  const { facts, cards } = variablesOf(answer);
  const defined = Object.entries(answer.defined).map(([name, each]) => [name, figure(each)]);
  showAnswer(answer, headlineOf(answer, body, goal), [...facts, ["value", figure(value)], ...defined]);
  fill("tables", ...cards, ...constraintCards(answer));
  showDownloads(answer, { values: [["name", "value"], ...Object.entries(x)] });
  if (plot && trace.length) showSteps(plot, trace);
  else fill("details", traceTable(trace));
}

/** These fields are hidden under Find all, though they may still hold what was typed for Solve. */
function leftOut(state) {
  const isDiscrete = state.choices.trim() || variableNames().some((name) => state[`kind.${name}`]);
  const parts = [...(state.constraints.trim() ? ["the constraints"] : []), ...(isDiscrete ? ["whole numbers and choices"] : [])];
  return warningsOf({ warnings: parts.length ? [`“Find all” leaves out ${parts.join(", ")} that were set under “Solve”.`] : [] });
}

export async function all({ route, body, goal, signal, state }) {
  const answer = await ask(route, body, { signal });
  const optima = answer.optima.slice(0, MOST_LISTED);
  const names = optima.length ? Object.keys(optima[0].x) : variableNames();
  const plot = names.length <= 2 && (await fetchPlot(body, goal, { optima }, signal));
  const found = `${counted(answer.optima.length, `local ${goal}imum`, `local ${goal}ima`)} ${rangeOf(body, names)}`;
  const headline = answer.complete ? `${found}, proven by interval arithmetic to be all` : `${found}, and perhaps more`;
  showVerdict(answer.complete ? "good" : "warn", headline, answer.message, ...warningsOf(answer), ...leftOut(state));
  if (plot) fill("figure", plot);
  const cells = (each, index) => [index + 1, ...names.map((name) => figure(each.x[name])), figure(each.value), each.on_boundary ? "boundary" : "inside"];
  fill("details", table("Optima", ["#", ...names, "value", "where"], optima.map(cells)));
  showDownloads(answer, { optima: [[...names, "value"], ...answer.optima.map((each) => [...names.map((name) => each.x[name]), each.value])] });
}
