export const byId = (id) => document.getElementById(id);

/** Strings become text nodes, so nothing that a caller typed is ever read as markup. */
export function make(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function fill(id, ...children) {
  byId(id).replaceChildren(...children);
  byId(id).hidden = children.length === 0;
}

export function figure(value, digits = 10) {
  if (value === null) return "none";
  if (value === undefined) return "";
  const rounded = Number(value.toPrecision(digits));
  const extreme = rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e10);
  return extreme ? rounded.toExponential() : String(rounded);
}

export function setOptions(select, options, chosen) {
  select.replaceChildren(...options.map(([value, label = value]) => make("option", { value }, label)));
  select.value = options.some(([value]) => value === chosen) ? chosen : (options[0]?.[0] ?? "");
}

export const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;

export function table(label, header, rows) {
  const head = make("thead", {}, make("tr", {}, ...header.map((name) => make("th", { scope: "col" }, name))));
  const body = make("tbody", {}, ...rows.map((row) => make("tr", {}, ...row.map((cell) => make("td", {}, String(cell))))));
  return make("div", { class: "scroller", tabindex: 0, role: "region", "aria-label": label }, make("table", {}, head, body));
}
