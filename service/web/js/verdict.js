// The answer in plain words.
import { Refusal } from "./api.js";
import { byId, counted, figure, fill, make } from "./dom.js";
import { marked, warningsOf } from "./reading.js";

const MOST_FACTS = 12;
const FAILURES = {
  not_an_optimum: "Stopped, but not at an optimum",
  unbounded: "No optimum: the value improves without limit",
  infeasible: "No point meets the constraints",
  undefined: "The function has no value there",
  diverged: "No optimum: the search ran off",
  stalled: "The search got stuck",
  no_bracket: "No optimum could be bracketed",
  iteration_limit: "Out of iterations: the best point so far",
  evaluation_limit: "Out of evaluations: the best point so far",
  time_limit: "Out of time: the best point so far",
};

const HEADLINES = { 401: "This server needs an API key", 503: "The server is busy" };

export function showVerdict(tone, headline, ...rest) {
  byId("verdict").dataset.tone = tone;
  fill("verdict", make("h2", {}, headline), ...rest.map((part) => (typeof part === "string" ? make("p", {}, part) : part)));
}

export function facts(pairs) {
  return make("dl", {}, ...pairs.map(([name, text]) => make("div", {}, make("dt", {}, name), make("dd", {}, text))));
}

function certificateOf({ proven, lower, upper }) {
  if (lower === null || upper === null) return [];
  const range = `the optimal value lies between ${figure(lower, 15)} and ${figure(upper, 15)}.`;
  return [proven ? `Certificate: ${range}` : `Not proven, though ${range}`];
}

export function showAnswer(answer, headline, shown) {
  const { status, success, check, certificate } = answer;
  const local = certificate?.proven ? `Global ${check.kind === "flat" ? "optimum" : check.kind}, proven` : `Local ${check.kind}, checked`;
  const plain = ["minimum", "maximum"].includes(check.kind) || certificate?.proven ? local : "Converged, with a caution";
  const point = Object.entries(answer.x).slice(0, MOST_FACTS).map(([name, value]) => [name, figure(value)]);
  const effort = `${answer.method}: ${counted(answer.iterations, "iteration")}, ${counted(answer.evaluations.value, "evaluation")}.`;
  showVerdict(
    success ? "good" : status.endsWith("limit") ? "warn" : "bad",
    success ? (headline ?? plain) : FAILURES[status],
    facts(shown ?? [...point, ["value", figure(answer.value)]]),
    `${answer.message} Method ${effort}`,
    ...(certificate ? certificateOf(certificate) : []),
    ...(success && check.active.length ? [`Held back by ${check.active.slice(0, MOST_FACTS).join("; ")}.`] : []),
    ...warningsOf(answer),
  );
}

export function showFailure(error, body) {
  fill("figure");
  fill("details");
  if (error.name === "AbortError") return showVerdict("warn", "Cancelled");
  if (!(error instanceof Refusal)) return showVerdict("bad", "The server could not be reached", error.message);
  const { field = "", position, message } = error.errors[0] ?? {};
  const text = field === "expression" ? body?.expression : body?.constraints?.[field.split(".")[1]];
  const parts = position !== undefined && text ? [marked(text, position), message] : [error.message];
  return showVerdict("bad", HEADLINES[error.status] ?? "This cannot be solved as it is", ...parts);
}
