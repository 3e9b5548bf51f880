// From the form's state to the route and body that the API takes.
import { ask, faultIn, Refusal } from "./api.js";
import { chosenMethod, variableNames } from "./form.js";

const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const partsOf = (text, between) => text.split(between).map((part) => part.trim()).filter(Boolean);

function withoutEmpty(body) {
  const isEmpty = (value) => value === null || value === "" || (typeof value === "object" && Object.keys(value).length === 0);
  return Object.fromEntries(Object.entries(body).filter(([, value]) => !isEmpty(value)));
}

/** A field may hold a constant formula, such as 2pi, which the server works out. */
async function numberIn(state, name, text = (state[name] ?? "").trim()) {
  if (text === "" || /^[-−+]?(inf|∞)$/i.test(text)) return null;
  if (PLAIN_NUMBER.test(text) && Number.isFinite(Number(text))) return Number(text);
  const answer = await ask("expression", { expression: text, parameters: parametersOf(state), at: {} }).catch(() => null);
  if (typeof answer?.value === "number" && answer.warnings.every((each) => /parameter/i.test(each))) return answer.value;
  throw faultIn(name, `"${text}" is not a number: write one like 1.5, or a constant like 2*pi.`);
}

function listIn(name, text) {
  const [doubtful] = text.match(/[\d.]*\d,\d[\d.]*/) ?? [];
  if (doubtful) throw faultIn(name, `"${doubtful}" may be one number or two: put a space after each comma, and none inside a number.`);
  return partsOf(text.replace(/[[\]]/g, ""), /[,;]/);
}

const numbersIn = (state, name, text = state[name]) => Promise.all(listIn(name, text).map((each) => numberIn(state, name, each)));

/** The entries "name = text" of a field, as an object. */
function named(field, entries, example) {
  const found = new Map();
  for (const entry of entries) {
    const [, name, text] = entry.match(/^([^=:]+?)\s*(?::=|=|:)\s*(.+)$/) ?? [];
    if (!name) throw faultIn(field, `"${entry.slice(0, 40)}" is not a name and its meaning, such as ${example}.`);
    if (found.has(name)) throw faultIn(field, `${name} comes twice.`);
    found.set(name, text);
  }
  return Object.fromEntries(found);
}

function parametersOf({ parameters }) {
  try {
    return JSON.parse(/^\s*\{/.test(parameters) ? parameters : `{${parameters}}`);
  } catch (error) {
    throw faultIn("parameters", `Write JSON, such as {"cost": [4, 7], "budget": 12}. ${error.message}.`);
  }
}

function shapesOf(state) {
  const shapes = named("shapes", partsOf(state.shapes, /[,;](?=[^,;=]*=)/), "w = 3");
  return Object.fromEntries(Object.entries(shapes).map(([name, text]) => [name, partsOf(text, /by|[x×*,[\]()]/)]));
}

/** What decides how the formula is read, and which variables it has. */
export function modelOf(state) {
  const constraints = { fit: state.fit_constraints, all: "" }[state.task] ?? state.constraints;
  return withoutEmpty({
    expression: state.expression,
    constraints: partsOf(constraints, "\n"),
    parameters: parametersOf(state),
    define: named("define", partsOf(state.define, "\n"), "area = pi*r^2"),
    shapes: shapesOf(state),
    data: state.task === "fit" || !state.table.trim() ? "" : state.table,
  });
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

async function discreteOf(state) {
  const ofKind = (kind) => variableNames().filter((name) => state[`kind.${name}`] === kind);
  const lists = Object.entries(named("choices", partsOf(state.choices, ";"), "wall = 0.5, 0.8"));
  const choices = await Promise.all(lists.map(async ([name, text]) => [name, await numbersIn(state, "choices", text)]));
  return { integers: ofKind("whole"), binaries: ofKind("binary"), choices: Object.fromEntries(choices) };
}

async function settingsOf(state, names, prefix = "") {
  return withoutEmpty(Object.fromEntries(await Promise.all(names.map(async (name) => [name, await numberIn(state, prefix + name)]))));
}

async function optionsOf(state) {
  const options = {};
  for (const [name, { type }] of Object.entries(chosenMethod()?.options ?? {})) {
    const text = state[`option.${name}`];
    if (text) options[name] = type === "string" ? text : type === "boolean" ? text === "true" : await numberIn(state, `option.${name}`);
  }
  return options;
}

async function fitOf(state) {
  const sigma = state.sigma.trim();
  const confidence = await numberIn(state, "confidence");
  return {
    data: state.data,
    target: state.target.trim(),
    loss: state.loss,
    decimal: state.decimal,
    sigma: PLAIN_NUMBER.test(sigma) ? Number(sigma) : sigma,
    absolute_sigma: state.absolute_sigma ? true : null,
    predict: listIn("predict", state.predict).map((cell) => (PLAIN_NUMBER.test(cell) ? Number(cell) : cell)), // a date is no sum
    loss_scale: await numberIn(state, "loss_scale"),
    confidence: confidence > 1 ? confidence / 100 : confidence,
  };
}

export async function requestOf(state) {
  const { bounds, start } = await placesOf(state);
  const common = { ...modelOf(state), bounds, limits: await settingsOf(state, ["seconds", "iterations", "evaluations"]) };
  if (state.task === "all") return { route: `${state.goal}ima`, body: withoutEmpty(common) };
  const descent = { ...common, start, tolerances: await settingsOf(state, ["value", "x", "constraint"], "tolerance.") };
  if (state.task === "fit") return { route: "fit", body: withoutEmpty({ ...descent, ...(await fitOf(state)) }) };
  const problem = { ...descent, ...(await discreteOf(state)), points: await numbersIn(state, "points") };
  if (state.task === "solve") {
    return { route: `${state.goal}imize`, body: withoutEmpty({ ...problem, method: state.method, options: await optionsOf(state) }) };
  }
  if (!state.rival) throw new Refusal({ detail: "Tick the methods to compare." });
  const item = (method) => ({ path: `/v1/${state.goal}imize`, body: withoutEmpty({ ...problem, method }) });
  return { route: "batch", body: { requests: state.rival.split(",").map(item) } };
}
