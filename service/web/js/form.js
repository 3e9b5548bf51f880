// The form's state is one flat object of strings, which is also what a link carries.
import { byId, make, setOptions } from "./dom.js";

const form = byId("form");
const MOST_VARIABLE_ROWS = 40;
const MOST_MEMBER_ROWS = 4;
const PARTS = ["low", "high", "start", "kind"];
const KINDS = [["", "any"], ["whole", "whole"], ["binary", "0 or 1"]];
const RUN_LABELS = { solve: "Solve", all: "Find all", compare: "Compare", fit: "Fit" };
let methods = [];
let variables = [];
let chosenGoal = "min";
let remembered = {}; // fields that are not on the page just now, so that a slip while typing loses nothing

export const variableNames = () => variables;

export function readState() {
  const fields = new FormData(form);
  return { ...Object.fromEntries(fields), goal: form.elements.goal.value, rival: fields.getAll("rival").join(",") };
}

/** While the formula states a goal, that one holds; afterwards the one that was chosen is back. */
export function showStatedGoal(stated) {
  const { goal } = form.elements;
  if (!goal.disabled) chosenGoal = goal.value;
  goal.value = stated?.slice(0, 3) ?? chosenGoal;
  goal.disabled = Boolean(stated);
}

export function writeState(state) {
  const key = byId("key").value;
  showStatedGoal();
  form.reset();
  byId("key").value = key;
  remembered = state;
  setOptions(form.elements.target, [["", "auto"], ...(state.target ? [[state.target]] : [])]);
  if (state.task) form.elements.task.value = state.task;
  for (const control of form.querySelectorAll("[name]:not([type=radio], [type=checkbox])")) {
    if (state[control.name]) control.value = state[control.name];
  }
  for (const part of form.querySelectorAll("details")) {
    part.open = [...part.querySelectorAll("[name]")].some((control) => control.value);
  }
  variables = [];
  byId("variables").tBodies[0].replaceChildren();
  byId("options").replaceChildren();
  for (const box of form.querySelectorAll("[name=rival]")) box.checked = (state.rival ?? "").split(",").includes(box.value);
  for (const area of form.querySelectorAll("textarea")) area.style.height = "";
  showTask();
  showOptions();
  fitTextAreas();
}

/** Each text area grows with its text, up to the height that the style sheet allows. */
export function fitTextAreas() {
  for (const area of form.querySelectorAll("textarea:not(#data)")) {
    if (area.scrollHeight > area.clientHeight) area.style.height = `${area.scrollHeight + 2}px`;
  }
}

export function showTask() {
  const task = (form.dataset.task = form.elements.task.value);
  for (const part of form.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.split(" ").includes(task);
  byId("run").textContent = RUN_LABELS[task];
}

function field(name, attributes) {
  const input = make("input", { name, autocomplete: "off", autocapitalize: "off", ...attributes });
  input.value = remembered[name] ?? "";
  return input;
}

/** The variables for which anything is filled in. */
export function namesSet() {
  const filled = Object.entries({ ...remembered, ...readState() }).filter(([, value]) => value);
  return new Set(filled.map(([key]) => key.split(/\.(.*)/s)).filter(([part]) => PARTS.includes(part)).map(([, name]) => name));
}

/** A model's family has one row for all its members. A member keeps a row of its own while anything is set there. */
function rowsFor(names, state) {
  const familyOf = (name) => name.split("[")[0];
  const set = namesSet();
  const sizes = new Map();
  for (const name of names) sizes.set(familyOf(name), (sizes.get(familyOf(name)) ?? 0) + 1);
  const isModel = [state.parameters, state.table, state.shapes].some((text) => text?.trim());
  const isOneRow = (family) => isModel || sizes.get(family) > MOST_MEMBER_ROWS || set.has(family);
  const isGrouped = (name) => state.task === "fit" && /\[\D/.test(name); // as b[site] is
  return [...new Set(names.flatMap((name) => (isOneRow(familyOf(name)) || isGrouped(name) ? [familyOf(name), ...(set.has(name) ? [name] : [])] : [name])))];
}

function variableRow(name) {
  const cell = (part, label, placeholder) =>
    make("td", { class: part }, field(`${part}.${name}`, { "aria-label": `${label} ${name}`, placeholder }));
  const kind = make("select", { name: `kind.${name}`, "aria-label": `Values of ${name}` });
  setOptions(kind, KINDS, remembered[kind.name]);
  return make("tr", {}, make("th", { scope: "row", title: name }, name), cell("low", "Lower bound of", "−∞"),
    cell("high", "Upper bound of", "∞"), cell("start", "Start for", "auto"), make("td", { class: "kind" }, kind));
}

export function showVariables(names) {
  const state = { ...remembered, ...readState() };
  const rows = rowsFor(names, state);
  if (rows.join() !== variables.join()) {
    [remembered, variables] = [state, rows];
    byId("variables").tBodies[0].replaceChildren(...rows.slice(0, MOST_VARIABLE_ROWS).map(variableRow));
  }
  byId("variables").hidden = names.length === 0;
  const constrained = form.elements.constraints.value.trim() !== "";
  const suits = (method) => (method.variables === "any" || names.length <= 1) && (method.constraints || !constrained);
  for (const box of form.querySelectorAll("[name=rival]")) {
    box.disabled = box.parentElement.hidden = !suits(methods.find((method) => method.name === box.value));
  }
}

export function showMethods(listed) {
  methods = listed;
  form.elements.method.replaceChildren(...methods.map(({ name }) => make("option", {}, name)));
  const box = ({ name }) => make("label", {}, make("input", { type: "checkbox", name: "rival", value: name }), ` ${name}`);
  byId("rivals").replaceChildren(make("legend", {}, "Methods"), ...methods.map(box));
}

export const chosenMethod = () => methods.find(({ name }) => name === form.elements.method.value);

export function showOptions() {
  const method = chosenMethod();
  if (!method) return;
  byId("method-summary").textContent = method.summary + (method.needs === "nothing" ? "" : ` Needs ${method.needs}.`);
  const control = ([name, option]) => {
    const choices = option.type === "boolean" ? ["true", "false"] : option.choices;
    let input = field(`option.${name}`, { placeholder: option.default ?? "auto" });
    if (choices) {
      const others = choices.filter((choice) => choice !== String(option.default));
      input = make("select", { name: input.name }, make("option", { value: "" }, String(option.default ?? "auto")),
        ...others.map((choice) => make("option", {}, choice)));
      input.value = others.includes(remembered[input.name]) ? remembered[input.name] : "";
    }
    return make("label", { title: option.description ?? "" }, name.replaceAll("_", " "), input);
  };
  byId("options").replaceChildren(...Object.entries(method.options).filter(([name]) => name !== "seed").map(control));
}
