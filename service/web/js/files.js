// A picked or dropped file, which the server turns into text for a text area.
import { ask } from "./api.js";
import { byId, setOptions } from "./dom.js";
import { inFormWords } from "./words.js";

function accept(name) {
  const [picker, sheets, note] = ["file", "sheet", "note"].map((part) => byId(`${name}-${part}`));
  let file;

  function forget() {
    sheets.parentElement.hidden = true;
    note.textContent = "";
  }

  async function load(sheet) {
    const body = new FormData();
    body.append("data", file);
    if (sheet) body.append("sheet", sheet);
    note.textContent = `Reading ${file.name}…`;
    try {
      const table = await ask("table", body);
      byId(name).value = table.text;
      byId(name).dispatchEvent(new Event("input", { bubbles: true }));
      setOptions(sheets, table.sheets.map((each) => [each])); // the first is the one that was read
      sheets.parentElement.hidden = table.sheets.length < 2;
      note.textContent = `From ${file.name}.`;
    } catch (error) {
      note.textContent = `${file.name} was not read. ${inFormWords(error.errors?.[0]?.message ?? error.message)}`;
    }
  }

  async function take(files) {
    [file = file] = files;
    if (file?.name.endsWith(".json") && name === "table") {
      byId("parameters").value = await file.text();
      byId("parameters").dispatchEvent(new Event("input", { bubbles: true }));
    } else if (file) await load();
    picker.value = ""; // or the same file, once mended, could not be picked again
  }

  picker.addEventListener("change", () => take(picker.files));
  sheets.addEventListener("change", () => load(sheets.value));
  byId(name).addEventListener("input", forget);
  byId("form").addEventListener("reset", forget);
  return (files) => {
    byId(name).closest("details")?.setAttribute("open", "");
    return take(files);
  };
}

/** A file dropped anywhere on the page goes to the task's table, and never replaces the page. */
export function acceptFiles() {
  const takers = { data: accept("data"), table: accept("table") };
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  document.addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    takers[byId("form").dataset.task === "fit" ? "data" : "table"](event.dataTransfer.files);
  });
}
