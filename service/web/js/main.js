import { asCurl, ask } from "./api.js";
import { settleColumns } from "./columns.js";
import { compare } from "./compare.js";
import { byId, figure, make } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { acceptFiles } from "./files.js";
import { fit } from "./fit.js";
import { chosenMethod, fitTextAreas, readState, showMethods, showOptions, showTask, writeState } from "./form.js";
import { linkedState, linkTo, remember } from "./links.js";
import { showReading } from "./reading.js";
import { requestOf } from "./request.js";
import { all, solve } from "./solve.js";
import { showFailure } from "./verdict.js";

const TASKS = { solve, all, compare, fit };
const READ_FIELDS = ["task", "expression", "constraints", "data", "table", "parameters", "define", "shapes"];
const form = byId("form");
let running;
let typingTimer;
const [OPENING] = Object.values(EXAMPLES);
let showsOpening = false;

function progressText(seconds, row) {
  const parts = [`${seconds.toFixed(1)} s`];
  if (row) parts.push(`iteration ${row.iteration}`, `value ${figure(row.value, 8)}`);
  if (typeof row?.lower === "number" && typeof row.upper === "number") parts.push(`gap ${figure(row.upper - row.lower, 2)}`);
  return parts.join(" · ");
}

/** On a phone the answer is below the form, and on a wide page it may have been scrolled away. */
function revealResult() {
  const { top } = byId("result").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("result").scrollIntoView();
}

async function run({ isFromAddress = false } = {}) {
  running?.abort();
  const mine = (running = new AbortController());
  const began = performance.now();
  let latestRow;
  let request;
  let misreading;
  byId("result").setAttribute("aria-busy", true);
  for (const control of form.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  const ticker = setInterval(() => {
    const appears = byId("progress").hidden;
    byId("progress").hidden = false;
    if (appears && !isFromAddress) revealResult();
    byId("result").classList.add("stale");
    byId("progress-text").textContent = progressText((performance.now() - began) / 1000, latestRow);
  }, 300);
  try {
    clearTimeout(typingTimer);
    await settleColumns();
    misreading = await showReading();
    const state = readState();
    mine.signal.throwIfAborted();
    remember(state, isFromAddress);
    request = await requestOf(state);
    await TASKS[state.task]({ ...request, state, goal: state.goal, signal: mine.signal, onRow: (row) => (latestRow = row) });
  } catch (error) {
    // A formula that could not be read has not set its goal or its variables, so the later error may mislead.
    if (running === mine) showFailure(error.status === 422 && misreading?.status === 422 ? misreading : error, request?.body);
  } finally {
    clearInterval(ticker);
    if (running === mine) {
      if (document.activeElement === byId("cancel")) byId("run").focus();
      byId("progress").hidden = true;
      byId("result").classList.remove("stale");
      byId("result").setAttribute("aria-busy", false);
      if (!isFromAddress) revealResult();
    }
  }
}

async function copy(what, makeText) {
  let text;
  try {
    await settleColumns();
    await showReading();
    text = await makeText(readState());
    await navigator.clipboard.writeText(text);
    byId("notice").textContent = `The ${what} is on the clipboard.`;
  } catch (error) {
    byId("notice").textContent = text ?? error.message; // a page on plain HTTP has no clipboard
  }
}

async function open(state, how) {
  try {
    if (!chosenMethod()) showMethods((await ask("methods")).methods);
  } catch (error) {
    return showFailure(error);
  }
  writeState(state);
  showsOpening = state === OPENING;
  return run(how);
}

function openLink() {
  const linked = linkedState();
  return open(Object.keys(linked).some((name) => ["expression", "task"].includes(name)) ? linked : OPENING, { isFromAddress: true });
}

for (const [name, state] of Object.entries(EXAMPLES)) {
  byId("examples").appendChild(make("button", { type: "button" }, name)).addEventListener("click", () => open(state));
}
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  await (chosenMethod() ? run() : openLink());
});
form.addEventListener("input", ({ target }) => {
  byId("notice").textContent = "";
  if (target.name === "task") showTask();
  if (target.name === "method") showOptions();
  if (target.matches("textarea")) fitTextAreas();
  if (READ_FIELDS.includes(target.name)) {
    clearTimeout(typingTimer);
    typingTimer = setTimeout(showReading, 180);
  }
});
// Nobody asked for the opening example, so its bounds must not outlive its formula.
byId("expression").addEventListener("input", ({ target }) => {
  const isReplaced = !target.value.includes(OPENING.expression.slice(0, 6)) && !target.value.includes(OPENING.expression.slice(-6));
  if (!(showsOpening && isReplaced)) return;
  showsOpening = false;
  for (const input of byId("variables").querySelectorAll("input")) if (input.value === OPENING[input.name]) input.value = "";
});
form.addEventListener("keydown", (event) => {
  const mayGoOn = /^\s*(max|min)\w*:?\s|\n/i.test(event.target.value ?? ""); // a whole problem takes several lines
  const inFormula = event.target.name === "expression" && !event.shiftKey && !mayGoOn;
  if (event.key === "Enter" && !event.isComposing && (inFormula || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    form.requestSubmit();
  }
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && running?.abort());
byId("cancel").addEventListener("click", () => running.abort());
byId("copy-link").addEventListener("click", () => copy("link", linkTo));
byId("copy-curl").addEventListener("click", () => copy("command", async (state) => asCurl(...Object.values(await requestOf(state)))));
window.addEventListener("popstate", openLink);
acceptFiles();
showTask();
openLink();
