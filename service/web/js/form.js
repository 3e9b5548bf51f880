// The form's state is one flat object of strings, which is also what a link carries.
import { byId, make } from "./dom.js";

const form = byId("form");
const MOST_VARIABLE_ROWS = 40;
const RUN_LABELS = { solve: "Solve", all: "Find all", compare: "Compare", fit: "Fit" };
let methods = [];
let variables = [];
let remembered = {}; // fields that are not on the page just now, so that a slip while typing loses nothing

export const variableNames = () => variables;

export function readState() {
  const fields = new FormData(form);
  return { ...Object.fromEntries(fields), rival: fields.getAll("rival").join(",") };
}

export function writeState(state) {
  const key = byId("key").value;
  form.reset();
  byId("key").value = key;
  remembered = state;
  for (const name of ["task", "expression", "data", "target", "loss", "constraints", "goal", "method", "seconds"]) {
    if (state[name]) form.elements[name].value = state[name];
  }
  variables = [];
  byId("variables").tBodies[0].replaceChildren();
  byId("options").replaceChildren();
  for (const box of form.querySelectorAll("[name=rival]")) box.checked = (state.rival ?? "").split(",").includes(box.value);
  showTask();
  showOptions();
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

export function showVariables(names) {
  if (names.join() !== variables.join()) {
    remembered = { ...remembered, ...readState() };
    variables = names;
    const cell = (name, part, label, placeholder) =>
      make("td", { class: part }, field(`${part}.${name}`, { "aria-label": `${label} ${name}`, placeholder }));
    const row = (name) =>
      make("tr", {}, make("th", { scope: "row" }, name), cell(name, "low", "Lower bound of", "−∞"),
        cell(name, "high", "Upper bound of", "∞"), cell(name, "start", "Start for", "auto"));
    byId("variables").tBodies[0].replaceChildren(...names.slice(0, MOST_VARIABLE_ROWS).map(row));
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
