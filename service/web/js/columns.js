// A fit's choice of columns and of a common model, which write the formula.
import { ask } from "./api.js";
import { byId, setOptions } from "./dom.js";
import { MODELS } from "./examples.js";

const form = byId("form");
const { expression, data, target, parameters, define } = form.elements;
const [along, model] = [byId("along"), byId("model")];
const LOOKED_AT = 100_000; // characters; the header is among the first
const NAME = /[\p{L}_][\p{L}\p{N}_]*/gu;
const LEFT_SIDE = /^[^=<>!~]*[=~](?!=)\s*/;
const STAND_INS = ["x", "t"]; // what a formula calls its column where it does not use the header
let [columns, source, pending] = [[], "", null];
let picked = ""; // the x column, where one was chosen

export const firstRows = (text) => (text.length > LOOKED_AT ? text.slice(0, text.lastIndexOf("\n", LOOKED_AT)) : text);
const numeric = () => columns.filter((column) => column.numeric);
const isColumn = (name) => columns.some((column) => column.name === name);

/** The formula's name for its x column. */
function xInFormula() {
  const used = expression.value.replace(LEFT_SIDE, "").match(NAME) ?? [];
  return used.find((name) => numeric().some((column) => column.name === name)) ?? STAND_INS.find((name) => used.includes(name));
}

function write(formula) {
  expression.value = formula;
  expression.dispatchEvent(new Event("input", { bubbles: true }));
}

function fitAnotherThan(x) {
  const fitted = columns.find(({ header }) => header === target.value);
  if (!fitted || fitted.name === x) target.value = numeric().find(({ name }) => name !== x)?.header ?? "";
}

function applyModel() {
  if (!model.value) return;
  const taken = new Set([...columns.map(({ name }) => name.toLowerCase()), ...(`${parameters.value} ${define.value}`.match(NAME) ?? [])]);
  const own = (name) => (taken.has(name) ? own(`${name}_fit`) : name);
  const x = along.value || (numeric()[0]?.name ?? "x");
  fitAnotherThan(x);
  write(MODELS[model.value](x, own));
}

/** Writes the chosen x column into the formula, in place of the one that it has. */
function applyPicked() {
  const x = xInFormula();
  if (!picked || !x || x === picked) return;
  const [left = ""] = expression.value.match(LEFT_SIDE) ?? [];
  const isOnLeft = left.match(NAME)?.includes(picked);
  if (isOnLeft || target.value) fitAnotherThan(picked);
  write((isOnLeft ? "" : left) + expression.value.slice(left.length).replace(NAME, (name) => (name === x ? picked : name)));
}

export async function showColumns() {
  if (source !== data.value) {
    source = data.value;
    pending = source.trim() ? ask("table", { data: firstRows(source) }).then((table) => table.columns, () => []) : [];
  }
  const found = (await pending) ?? columns;
  const before = columns;
  columns = found;
  if (!isColumn(picked) || (isColumn(xInFormula()) && xInFormula() !== picked)) picked = "";
  setOptions(along, [["", "choose…"], ...numeric().map(({ name, header }) => [name, header])], picked || xInFormula());
  // A link may spell the column its own way, and the server may still find it.
  const isOutdated = before.some(({ header }) => header === target.value);
  const headers = new Set([...columns.map(({ header }) => header), ...(target.value && !isOutdated ? [target.value] : [])]);
  setOptions(target, [["", "auto"], ...[...headers].map((header) => [header])], target.value);
  if (before !== columns && columns.length) applyModel();
}

/** Before a run: not while typing, since the x of "exp" would be renamed under the cursor. */
export async function settleColumns() {
  if (form.dataset.task !== "fit") return;
  await showColumns();
  applyPicked();
}

setOptions(model, [["", "choose one, or type a formula"], ...Object.keys(MODELS).map((name) => [name])]);
model.addEventListener("change", applyModel);
along.addEventListener("change", () => {
  picked = along.value;
  applyPicked();
});
target.addEventListener("change", () => target.value && write(expression.value.replace(/^\s*[\p{L}\p{N}_]+\s*[=~](?!=)\s*/u, "")));
expression.addEventListener("input", ({ isTrusted }) => {
  if (!isTrusted) return;
  model.value = "";
  if (expression.value.match(LEFT_SIDE)?.[0].match(NAME)?.some(isColumn)) target.value = ""; // the left side now says it
});
form.addEventListener("reset", () => ([columns, source, pending, picked] = [[], "", null, ""]));
