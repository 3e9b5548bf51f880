// The server's messages in the form's own words, and the control that each error is about.
import { byId, make } from "./dom.js";

const form = byId("form");
const LABELS = {
  expression: "Formula", constraints: "Constraints", parameters: "Parameters", define: "Definitions", shapes: "Shapes",
  choices: "Choices", bounds: "From and To", start: "Start", integers: "Takes", binaries: "Takes", method: "Method",
  points: "Starting points", target: "Column to fit", sheet: "Sheet", decimal: "Decimal mark", loss: "Loss",
  loss_scale: "Loss scale", sigma: "Sigma", absolute_sigma: "Sigma is", confidence: "Confidence", predict: "Predict at",
  "limits.seconds": "Seconds", "limits.iterations": "Iterations", "limits.evaluations": "Evaluations",
  "tolerances.value": "Value tolerance", "tolerances.x": "x tolerance", "tolerances.constraint": "Constraint tolerance",
};
// A field is named in backticks, by a name that is no plain word, or as a setting.
const FIELD_NAMES = /`(\w+)`|\b((?:limits|tolerances)\.\w+|loss_scale|absolute_sigma)\b|(?<=\bset )(decimal|target)\b|\b(decimal)(?= sets| is set)/g;
const PHRASES = [
  [/use \/v1\/minimize or \/v1\/maximize|use \/v1\/m(in|ax)imize/g, "choose “Solve”"],
  [/\/v1\/m(in|ax)ima/g, "“Find all”"],
  [/\/v1\/fit/g, "“Fit data”"],
  [/; \/v1\/expression evaluates a constant/g, ""],
  [/(?<!['\w])options\.(\w+)/g, (_, name) => `“${name.replaceAll("_", " ")}”`],
];

const isFit = () => form.dataset.task === "fit";
const labelOf = (field) => (field === "data" ? (isFit() ? "Data" : "Table") : Object.hasOwn(LABELS, field) && LABELS[field]);

export function inFormWords(message) {
  const labelled = message.replace(FIELD_NAMES, (whole, ...groups) => {
    const label = labelOf(groups.slice(0, 4).find(Boolean));
    return label ? `“${label}”` : whole;
  });
  return PHRASES.reduce((text, [phrase, words]) => text.replace(phrase, words), labelled);
}

export const warningsOf = (answer) => answer.warnings.map((text) => make("p", { class: "warning" }, inFormWords(text)));

/** For a field as the API or the form names it. */
export function controlOf(field) {
  const [root, key] = field.split(".");
  const own = {
    data: isFit() ? "data" : "table", constraints: isFit() ? "fit_constraints" : "constraints", bounds: `low.${key}`,
    limits: key, tolerances: `tolerance.${key}`, options: `option.${key}`,
  }[root];
  return [own, field, root].map((name) => form.elements.namedItem(name ?? "")).find((each) => each instanceof Element);
}

function marked(text, position) {
  const characters = [...text]; // positions count characters, not UTF-16 units
  const part = (from, to) => characters.slice(Math.max(from, 0), to).join("");
  return make("code", { class: "marked" }, part(position - 60, position),
    make("mark", {}, characters[position]?.trim() || "␣"), part(position + 1, position + 60));
}

/** The text at fault with its mark, where there is one, and then the message. */
export function explained(error, body) {
  const { field = "", position, message = error.message } = error.errors?.[0] ?? {};
  const [root, key] = field.split(/\.(.*)/s);
  const text = key === undefined ? body?.[root] : body?.[root]?.[key];
  const label = root !== "expression" && (labelOf(field) || labelOf(root));
  const mark = position !== undefined && typeof text === "string" ? [marked(text, position)] : [];
  return [...mark, make("p", { class: "fault" }, (label ? `${label}: ` : "") + inFormWords(message))];
}
