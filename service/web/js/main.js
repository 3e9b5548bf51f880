import { asCurl, ask } from "./api.js";
import { byId, figure, make } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { chosenMethod, readState, showMethods, showOptions, showTask, writeState } from "./form.js";
import { showReading } from "./reading.js";
import { requestOf } from "./request.js";
import { TASKS } from "./tasks.js";
import { showFailure } from "./verdict.js";

const form = byId("form");
let running;
let typingTimer;

function linkTo(state) {
  const filled = Object.entries(state).filter(([name, value]) => value !== "" && (name !== "data" || state.task === "fit"));
  return new URL(`#${new URLSearchParams(filled)}`, location.href).href;
}

function progressText(seconds, row) {
  const parts = [`${seconds.toFixed(1)} s`];
  if (row) parts.push(`iteration ${row.iteration}`, `value ${figure(row.value, 8)}`);
  if (typeof row?.lower === "number" && typeof row.upper === "number") parts.push(`gap ${figure(row.upper - row.lower, 2)}`);
  return parts.join(" · ");
}

async function run() {
  running?.abort();
  const mine = (running = new AbortController());
  const began = performance.now();
  let latestRow;
  let request;
  byId("result").setAttribute("aria-busy", true);
  const ticker = setInterval(() => {
    byId("progress").hidden = false;
    byId("result").classList.add("stale");
    byId("progress-text").textContent = progressText((performance.now() - began) / 1000, latestRow);
  }, 300);
  try {
    clearTimeout(typingTimer);
    await showReading();
    const state = readState();
    history.replaceState(null, "", linkTo(state));
    request = await requestOf(state);
    await TASKS[state.task]({ ...request, goal: state.goal, signal: mine.signal, onRow: (row) => (latestRow = row) });
  } catch (error) {
    if (running === mine) showFailure(error, request?.body);
  } finally {
    clearInterval(ticker);
    if (running === mine) {
      if (document.activeElement === byId("cancel")) byId("run").focus();
      byId("progress").hidden = true;
      byId("result").classList.remove("stale");
      byId("result").setAttribute("aria-busy", false);
    }
  }
}

async function copy(what, makeText) {
  let text;
  try {
    await showReading();
    text = await makeText(readState());
    await navigator.clipboard.writeText(text);
    byId("notice").textContent = `The ${what} is on the clipboard.`;
  } catch (error) {
    byId("notice").textContent = text ?? error.message; // a page on plain HTTP has no clipboard
  }
}

async function open(state) {
  try {
    if (!chosenMethod()) showMethods((await ask("methods")).methods);
  } catch (error) {
    return showFailure(error);
  }
  writeState(state);
  return run();
}

function openLink() {
  const linked = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  return open(linked.expression ? linked : Object.values(EXAMPLES)[0]);
}

for (const [name, state] of Object.entries(EXAMPLES)) {
  byId("examples").appendChild(make("button", { type: "button" }, name)).addEventListener("click", () => open(state));
}
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (matchMedia("(max-width: 860px)").matches) byId("result").scrollIntoView();
  await (chosenMethod() ? run() : openLink());
});
form.addEventListener("input", ({ target }) => {
  byId("notice").textContent = "";
  if (target.name === "task") showTask();
  if (target.name === "method") showOptions();
  if (["task", "expression", "constraints", "data"].includes(target.name)) {
    clearTimeout(typingTimer);
    typingTimer = setTimeout(showReading, 180);
  }
});
form.addEventListener("keydown", (event) => {
  const inFormula = event.target.name === "expression" && !event.shiftKey;
  if (event.key === "Enter" && !event.isComposing && (inFormula || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    form.requestSubmit();
  }
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && running?.abort());
byId("cancel").addEventListener("click", () => running.abort());
byId("copy-link").addEventListener("click", () => copy("link", linkTo));
byId("copy-curl").addEventListener("click", () => copy("command", async (state) => asCurl(...Object.values(await requestOf(state)))));
window.addEventListener("hashchange", openLink);
showTask();
openLink();
