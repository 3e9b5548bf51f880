// The answer in plain words.
import { Refusal } from "./api.js";
import { byId, counted, figure, fill, make } from "./dom.js";
import { controlOf, explained, inFormWords, warningsOf } from "./words.js";

const HEADLINES = { 401: "This server needs an API key", 429: "The server is busy", 503: "The server is busy" };

/** It clears the rest of the result, so it comes first. */
export function showVerdict(tone, headline, ...rest) {
  for (const part of ["tables", "figure", "details", "downloads"]) fill(part);
  byId("verdict").dataset.tone = tone;
  fill("verdict", make("h2", {}, headline), ...rest.map((part) => (typeof part === "string" ? make("p", {}, inFormWords(part)) : part)));
}

function certificateOf({ proven, basis, lower, upper }) {
  if (lower === null || upper === null) return [];
  const [from, to] = [lower, upper].map((end) => figure(end, 15));
  const range = from === to ? `is ${from}` : `lies between ${from} and ${to}`;
  const trust = basis === "intervals" ? "" : ", up to floating-point tolerances";
  return [`${proven ? "Certificate:" : "Not proven, though"} the optimal value ${range}${trust}.`];
}

/** `facts` are pairs of a name and its text. */
export function showAnswer(answer, headline, facts) {
  const effort = `${answer.method}: ${counted(answer.iterations, "iteration")}, ${counted(answer.evaluations.value, "evaluation")}.`;
  showVerdict(
    answer.success ? "good" : answer.status.endsWith("limit") ? "warn" : "bad",
    headline,
    make("dl", {}, ...facts.map(([name, text]) => make("div", {}, make("dt", {}, name), make("dd", {}, text)))),
    `${answer.message} Method ${effort}`,
    ...(answer.certificate ? certificateOf(answer.certificate) : []),
    ...warningsOf(answer),
  );
}

export function showFailure(error, body) {
  if (error.name === "AbortError") return showVerdict("warn", "Cancelled");
  if (!(error instanceof Refusal)) return showVerdict("bad", "The server could not be reached", error.message);
  const control = controlOf(error.errors[0]?.field ?? "");
  control?.setAttribute("aria-invalid", true);
  control?.closest("details")?.setAttribute("open", "");
  return showVerdict("bad", HEADLINES[error.status] ?? "This cannot be solved as it is", ...explained(error, body?.requests?.[0].body ?? body));
}
