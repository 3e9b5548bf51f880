// Shows how the formula was read, or where it could not be.
import { ask, Refusal } from "./api.js";
import { byId, make } from "./dom.js";
import { readState, showVariables } from "./form.js";
import { constraintsOf } from "./request.js";

const LONGEST_TYPESET = 4000;
let latest = 0;

export function marked(text, position) {
  const characters = [...text]; // positions count characters, not UTF-16 units
  const part = (from, to) => characters.slice(Math.max(from, 0), to).join("");
  return make("code", { class: "marked" }, part(position - 60, position),
    make("mark", {}, characters[position]?.trim() || "␣"), part(position + 1, position + 60));
}

export const warningsOf = (answer) => answer.warnings.map((text) => make("p", { class: "warning" }, text));

async function namesIn(state, answer) {
  if (state.task === "fit") {
    const words = new Set(state.data.slice(0, 2000).split(/[^\p{L}\p{N}_]+/u));
    return answer.variables.filter((name) => !words.has(name));
  }
  const sides = state.task === "all" ? [] : constraintsOf(state).flatMap((line) => line.split(/[<>=≤≥]+/));
  if (sides.length === 0) return answer.variables;
  const expression = [answer.expression, ...sides].map((side) => `(${side})`).join("+");
  return (await ask("expression", { expression }).catch(() => answer)).variables;
}

export async function showReading() {
  const state = readState();
  const turn = ++latest;
  let parts = [];
  let failed = false;
  try {
    if (state.expression.trim()) {
      const answer = await ask("expression", { expression: state.expression });
      const names = await namesIn(state, answer);
      if (turn !== latest) return;
      const typeset = make("div", {}, answer.expression.slice(0, 300));
      if (answer.latex.length < LONGEST_TYPESET) katex.render(`\\displaystyle ${answer.latex}`, typeset, { throwOnError: false, strict: false });
      parts = [typeset, ...warningsOf(answer)];
      showVariables(names);
    }
  } catch (error) {
    if (turn !== latest) return;
    const fault = error instanceof Refusal ? error.errors[0] : undefined;
    parts = [make("p", { class: "fault" }, fault?.message ?? error.message)];
    if (fault?.position !== undefined) parts.unshift(marked(state.expression, fault.position));
    failed = true;
  }
  byId("expression").setAttribute("aria-invalid", failed);
  byId("reading").replaceChildren(...parts);
}
