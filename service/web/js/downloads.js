// The result as files.
import { fill, make } from "./dom.js";

/** A spreadsheet would run text that begins as a formula does. */
function cell(value) {
  if (typeof value !== "string") return value ?? "";
  const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const asCsv = (rows) => `\ufeff${rows.map((row) => row.map(cell).join(",")).join("\r\n")}\r\n`;

function button(label, name, makeText) {
  const made = make("button", { type: "button" }, label);
  made.addEventListener("click", () => {
    const href = URL.createObjectURL(new Blob([makeText()]));
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10_000);
  });
  return made;
}

/** `tables` maps a name to its rows, the header first. */
export function showDownloads(answer, tables) {
  const asTable = ([name, rows]) => button(`Download ${name} (CSV)`, `${name.replaceAll(" ", "-")}.csv`, () => asCsv(rows));
  fill("downloads", ...Object.entries(tables).map(asTable), button("Download all (JSON)", "answer.json", () => JSON.stringify(answer, null, 1)));
}
