// An answer's variables and constraints, as tables.
import { figure, make, table } from "./dom.js";

const MOST_FACTS = 12;
const MOST_FAMILIES = 12;
const MOST_ROWS = 300;
const MOST_COLUMNS = 30;
const LABEL = /"(?:[^"\\]|\\.)*"(?=,|$)|[^,]+/g; // among several, a label with a comma is quoted
const unquoted = (label) => (/^".*"$/s.test(label) ? label.slice(1, -1).replace(/\\(.)/g, "$1") : label);

export function card(title, header, rows) {
  const rest = rows.length > MOST_ROWS ? [make("small", {}, ` the first ${MOST_ROWS} of ${rows.length}; the download has all`)] : [];
  return make("section", { class: "card" }, make("h3", {}, title, ...rest), table(title, header, rows.slice(0, MOST_ROWS)));
}

function familyCard([family, members]) {
  const split = members.map(([index]) => index.match(LABEL) ?? []);
  const [down, across] = [0, 1].map((axis) => [...new Set(split.map((labels) => labels[axis]))]);
  if (split.some((labels) => labels.length !== 2) || across.length > MOST_COLUMNS) {
    return card(family, ["", "value"], members.map(([index, value]) => [index, figure(value)]));
  }
  const values = new Map(members);
  return card(family, ["", ...across.map(unquoted)], down.map((row) => [unquoted(row), ...across.map((column) => figure(values.get(`${row},${column}`)))]));
}

/** The plain variables that are few enough to stand in the verdict, and a table for each family and for the rest. */
export function variablesOf({ x }) {
  const [plain, families] = [[], new Map()];
  for (const [name, value] of Object.entries(x)) {
    const [, family, index] = name.match(/^([^[]+)\[(.*)\]$/s) ?? [];
    if (family && !families.has(family) && families.size < MOST_FAMILIES) families.set(family, []);
    if (families.has(family)) families.get(family).push([index, value]);
    else plain.push([name, figure(value)]);
  }
  const cards = [...families].map(familyCard);
  return plain.length > MOST_FACTS ? { facts: [], cards: [card("Variables", ["", "value"], plain), ...cards] } : { facts: plain, cards };
}

export function constraintCards({ constraints }) {
  if (constraints.length === 0) return [];
  const rows = constraints.map(({ text, slack, multiplier }) => [text, figure(slack, 6), multiplier === null ? "unknown" : figure(multiplier, 6)]);
  const made = card("Constraints", ["", "slack", "price"], rows);
  made.classList.add("wide");
  made.append(make("p", { class: "hint" }, "Slack is the room left. Price is the change in the value for each unit more on the right side."));
  return [made];
}
