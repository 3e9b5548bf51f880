// What an answer may claim, in one line. A proof names its range and what it rests on.
import { figure } from "./dom.js";

const MOST_RANGES = 2;
const BASES = { intervals: "interval arithmetic", convexity: "convexity", relaxation: "branch and bound" };
const FAILURES = {
  not_an_optimum: "Stopped, but not at an optimum",
  unbounded: "No optimum: the value improves without limit",
  infeasible: "No point was found that meets the constraints",
  undefined: "The function has no value there",
  diverged: "No optimum found: the search ran off",
  stalled: "The search got stuck",
  no_bracket: "No optimum could be bracketed",
  iteration_limit: "Out of iterations: the best point so far",
  evaluation_limit: "Out of evaluations: the best point so far",
  time_limit: "Out of time: the best point so far",
};

function oneRange(name, [low, high] = [null, null]) {
  if (low === null) return high === null ? `any ${name}` : `${name} ≤ ${figure(high, 6)}`;
  return high === null ? `${name} ≥ ${figure(low, 6)}` : `${figure(low, 6)} ≤ ${name} ≤ ${figure(high, 6)}`;
}

/** `names` are the variables; a family's bounds stand under the family's name. */
export function rangeOf({ bounds = {}, binaries = [] }, names) {
  const isOwn = (name) => Object.hasOwn(bounds, name) || binaries.includes(name);
  const rows = [...new Set(names.map((name) => (isOwn(name) ? name : name.split("[")[0])))];
  if (rows.length > MOST_RANGES) return rows.some(isOwn) ? "within the bounds" : "for any values";
  const described = (name) => (binaries.includes(name) && !Object.hasOwn(bounds, name) ? `${name} of 0 or 1` : oneRange(name, isOwn(name) ? bounds[name] : undefined));
  return `for ${rows.map(described).join(" and ")}`;
}

export function headlineOf(answer, body, goal) {
  const { check, certificate, problem } = answer;
  if (!answer.success) return FAILURES[answer.status];
  if (certificate?.proven) {
    const range = rangeOf(body, Object.keys(answer.x));
    const isFree = /^for any \S+( and any \S+)?$/.test(range);
    const where = [
      ...(isFree && (problem.constraints || problem.integers) ? [] : [range]),
      ...(problem.integers && !body.binaries ? ["among the allowed values"] : []),
      ...(problem.constraints ? ["under the constraints"] : []),
    ];
    return `Global ${goal}imum ${where.join(" ")}, proven by ${BASES[certificate.basis]}`;
  }
  if (check.kind !== `${goal}imum`) return "Converged, with a caution";
  return check.basis === "probing" ? `Seems a local ${check.kind}: probed, not proven` : `Local ${check.kind}, checked; not proven to be the best`;
}
