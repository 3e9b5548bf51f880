// Shows how the formula was read, or where it could not be.
import { ask } from "./api.js";
import { firstRows, showColumns } from "./columns.js";
import { byId, make } from "./dom.js";
import { namesSet, readState, showStatedGoal, showVariables } from "./form.js";
import { modelOf } from "./request.js";
import { explained, warningsOf } from "./words.js";

const LONGEST_TYPESET = 4000;
let latest = 0;

/** A slip in a constraint must not hide the formula's variables, so the formula is then read alone. */
async function read(model) {
  try {
    return { answer: await ask("expression", model) };
  } catch (error) {
    if (!error.errors?.[0]?.field.startsWith("constraints")) throw error;
    return { answer: await ask("expression", { ...model, constraints: null }), slip: error };
  }
}

/** Where the data are missing or at fault, the formula is read alone, and any word in them may be a column. */
async function readFit(state, model) {
  const columns = { target: state.target || null, decimal: state.decimal || null };
  const [withData, alone] = await Promise.allSettled([read({ ...model, data: firstRows(state.data), as_fit: columns }), read(model)]);
  const words = new Set(state.data.slice(0, 2000).split(/[^\p{L}\p{N}_]+/u));
  const unknowns = alone.value?.answer.variables.filter((name) => !words.has(name)) ?? [];
  if (!withData.value && !alone.value) throw (state.data.trim() ? withData : alone).reason;
  const { answer, slip } = withData.value ?? alone.value;
  const set = namesSet();
  // A start or a bound makes a name a value to fit, even where a column resembles it.
  const variables = withData.value ? new Set([...answer.variables, ...unknowns.filter((name) => set.has(name))]) : unknowns;
  return { answer: { ...answer, variables: [...variables], warnings: alone.value?.answer.warnings ?? [] }, slip };
}

function typeset({ expression, latex }) {
  const node = make("div", {}, expression.slice(0, 300));
  if (latex.length < LONGEST_TYPESET) katex.render(`\\displaystyle ${latex}`, node, { throwOnError: false, strict: false });
  return node;
}

/** Resolves to the fault, if there is one. */
export async function showReading() {
  const turn = ++latest;
  let parts = [];
  let fault;
  let model;
  try {
    if (readState().task === "fit") await showColumns();
    const state = readState();
    if (state.expression.trim()) {
      model = modelOf(state);
      const { answer, slip } = await (state.task === "fit" ? readFit(state, model) : read(model));
      if (turn !== latest) return undefined;
      parts = [typeset(answer), ...warningsOf(answer), ...(slip ? explained(slip, model) : [])];
      showStatedGoal(answer.goal);
      showVariables(answer.variables);
    }
  } catch (error) {
    if (turn !== latest) return undefined;
    parts = explained(error, model);
    fault = error;
  }
  byId("expression").setAttribute("aria-invalid", fault?.errors?.[0]?.field === "expression");
  byId("reading").replaceChildren(...parts);
  return fault;
}
