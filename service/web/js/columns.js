// A fit's choice of columns and of a common model, which write the formula.
import { ask } from "./api.js";
import { byId, setOptions } from "./dom.js";
import { MODELS } from "./examples.js";

const { expression, data, target } = byId("form").elements;
const [along, model] = [byId("along"), byId("model")];
const LOOKED_AT = 100_000; // characters; the header is among the first
const NAME = /[\p{L}_][\p{L}\p{N}_]*/gu;
let [columns, source, pending] = [[], "", null];
let x = ""; // the name that the formula has for the x column

export const firstRows = (text) => (text.length > LOOKED_AT ? text.slice(0, text.lastIndexOf("\n", LOOKED_AT)) : text);
const columnNames = () => columns.map(({ name }) => name);

function write(formula) {
  expression.value = formula;
  expression.dispatchEvent(new Event("input", { bubbles: true }));
}

function applyModel() {
  if (!model.value) return;
  const own = (name) => (columnNames().some((column) => column.toLowerCase() === name) ? own(`${name}_fit`) : name);
  x = along.value || "x";
  if (!target.value) target.value = columns.find(({ name }) => name !== x)?.header ?? "";
  write(MODELS[model.value](x, own));
}

export async function showColumns() {
  if (source !== data.value) {
    source = data.value;
    pending = source.trim() ? ask("table", { data: firstRows(source) }).then((table) => table.columns, () => []) : [];
  }
  const before = columns;
  columns = (await pending) ?? [];
  const used = expression.value.replace(/^[^=<>!]*=(?!=)/, "").match(NAME) ?? [];
  x = used.find((name) => columnNames().includes(name)) ?? (used.includes("x") ? "x" : "");
  const unchosen = x === "x" && !columnNames().includes(x) ? [["", "choose…"]] : [];
  setOptions(along, [...unchosen, ...columns.map(({ name, header }) => [name, header])], x || along.value);
  // A link may spell the column its own way, and the server may still find it.
  const isOutdated = before.some(({ header }) => header === target.value);
  const headers = new Set([...columns.map(({ header }) => header), ...(target.value && !isOutdated ? [target.value] : [])]);
  setOptions(target, [["", "auto"], ...[...headers].map((header) => [header])], target.value);
  if (before !== columns && columns.length) applyModel();
}

setOptions(model, [["", "choose one, or type a formula"], ...Object.keys(MODELS).map((name) => [name])]);
model.addEventListener("change", () => {
  along.value ||= columnNames()[0] ?? "";
  applyModel();
});
along.addEventListener("change", () => {
  if (along.value) write(expression.value.replace(NAME, (name) => (name === x ? along.value : name)));
  x = along.value || x;
});
target.addEventListener("change", () => target.value && write(expression.value.replace(/^\s*[\p{L}\p{N}_]+\s*[=~](?!=)\s*/u, "")));
expression.addEventListener("input", (event) => event.isTrusted && (model.value = ""));
byId("form").addEventListener("reset", () => ([columns, source, pending] = [[], "", null]));
