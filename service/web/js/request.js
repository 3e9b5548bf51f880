// From the form's state to the route and body that the API takes.
import { ask, Refusal } from "./api.js";
import { chosenMethod, variableNames } from "./form.js";

export const constraintsOf = (state) => state.constraints.split("\n").map((line) => line.trim()).filter(Boolean);

/** A field may hold a constant formula, such as 2pi, which the server works out. */
async function numberIn(state, name) {
  const text = (state[name] ?? "").trim();
  if (text === "" || /^[-−+]?(inf|∞)$/i.test(text)) return null;
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) && Number.isFinite(Number(text))) return Number(text);
  const answer = await ask("expression", { expression: text, at: {} }).catch(() => null);
  if (typeof answer?.value === "number" && answer.warnings.length === 0) return answer.value;
  throw new Refusal({ detail: `"${text}" is not a number: write one like 1.5, or a constant like 2*pi.`, errors: [{ field: name }] });
}

function withoutEmpty(body) {
  const isEmpty = (value) => value === null || value === "" || (typeof value === "object" && Object.keys(value).length === 0);
  return Object.fromEntries(Object.entries(body).filter(([, value]) => !isEmpty(value)));
}

async function placesOf(state) {
  const bounds = [];
  const start = [];
  for (const name of variableNames()) {
    const [low, high, first] = await Promise.all(["low", "high", "start"].map((part) => numberIn(state, `${part}.${name}`)));
    if (low !== null || high !== null) bounds.push([name, [low, high]]);
    if (first !== null) start.push([name, first]);
  }
  return { bounds: Object.fromEntries(bounds), start: Object.fromEntries(start) };
}

async function optionsOf(state) {
  const options = {};
  for (const [name, { type }] of Object.entries(chosenMethod()?.options ?? {})) {
    const text = state[`option.${name}`];
    if (text) options[name] = type === "string" ? text : type === "boolean" ? text === "true" : await numberIn(state, `option.${name}`);
  }
  return options;
}

export async function requestOf(state) {
  const { bounds, start } = await placesOf(state);
  const common = { expression: state.expression, bounds, limits: withoutEmpty({ seconds: await numberIn(state, "seconds") }) };
  const problem = { ...common, start, constraints: constraintsOf(state) };
  if (state.task === "all") return { route: `${state.goal}ima`, body: withoutEmpty(common) };
  if (state.task === "fit") {
    return { route: "fit", body: withoutEmpty({ ...common, start, data: state.data, target: state.target.trim(), loss: state.loss }) };
  }
  if (state.task === "solve") {
    return { route: `${state.goal}imize`, body: withoutEmpty({ ...problem, method: state.method, options: await optionsOf(state) }) };
  }
  if (!state.rival) throw new Refusal({ detail: "Tick the methods to compare." });
  const item = (method) => ({ path: `/v1/${state.goal}imize`, body: withoutEmpty({ ...problem, method }) });
  return { route: "batch", body: { requests: state.rival.split(",").map(item) } };
}
