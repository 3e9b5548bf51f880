// The server's plot, the trace as a table, and the slider that steps through both.
import { Refusal, send } from "./api.js";
import { byId, figure, fill, make, table } from "./dom.js";

const MOST_VARIABLES = 6;
const COLUMNS = { gradient_norm: "gradient", step_length: "step length", weight: "weight", violation: "violation", lower: "lower bound", upper: "upper bound", boxes: "open boxes" };

/** Null where it is refused, since an answer is worth showing without its picture. */
export async function fetchPlot(body, goal, answer, signal) {
  const width = Math.max(280, Math.round(byId("result").clientWidth - 22));
  const size = { width, height: Math.round(Math.min(440, Math.max(340, width * 0.6))) };
  try {
    const response = await send("plot", { ...body, ...size, goal: `${goal}imize`, answer }, { signal });
    return new DOMParser().parseFromString(await response.text(), "image/svg+xml").documentElement;
  } catch (error) {
    if (error instanceof Refusal) return null;
    throw error;
  }
}

export function traceTable(trace) {
  const names = Object.keys(trace[0]?.x ?? {}).slice(0, MOST_VARIABLES);
  const extras = Object.keys(COLUMNS).filter((key) => trace.some((row) => key in row));
  const sides = trace.some((row) => row.interval) ? [0, 1] : [];
  const cells = (row) => [
    row.iteration, row.step, ...names.map((name) => figure(row.x[name])), figure(row.value),
    ...sides.map((side) => figure(row.interval?.[side])),
    ...extras.map((key) => figure(row[key], ["lower", "upper", "boxes"].includes(key) ? 10 : 3)),
  ];
  const header = ["#", "step", ...names, "value", ...sides.map((side) => ["from", "to"][side]), ...extras.map((key) => COLUMNS[key])];
  return table("Trace", header, trace.map(cells));
}

function describe(row) {
  const parts = [`${row.iteration}: ${row.step}`, `value ${figure(row.value, 8)}`];
  if (row.interval) parts.push(`bracket ${figure(row.interval[1] - row.interval[0], 3)} wide`);
  if (typeof row.lower === "number" && typeof row.upper === "number") parts.push(`gap ${figure(row.upper - row.lower, 2)}`);
  return parts.join(" · ");
}

export function showSteps(plot, trace) {
  const scroller = traceTable(trace);
  const rows = scroller.querySelector("tbody").rows;
  const last = trace.length - 1;
  const slider = make("input", { id: "step", type: "range", min: 0, max: last, value: last });
  const readout = make("output", { for: "step" });
  const path = plot.querySelector(".path");
  const corners = path?.getAttribute("d").split("L");

  function stepTo(index) {
    for (const mark of plot.querySelectorAll("[data-row]")) {
      const row = Number(mark.dataset.row);
      mark.classList.toggle("later", mark.classList.contains("bracket") ? row !== index : row > index);
      mark.classList.toggle("current", row === index);
    }
    for (const end of plot.querySelectorAll(".optimum, .stopped")) end.classList.toggle("later", index < last);
    path?.setAttribute("d", corners.slice(0, index + 1).join("L"));
    scroller.querySelector(".current")?.classList.remove("current");
    rows[index].classList.add("current");
    scroller.scrollTop = rows[index].offsetTop - scroller.clientHeight / 2;
    readout.textContent = describe(trace[index]);
    slider.setAttribute("aria-valuetext", readout.textContent);
  }

  slider.addEventListener("input", () => stepTo(slider.valueAsNumber));
  fill("figure", plot, make("div", { class: "stepper" }, make("label", { for: "step" }, "Iteration"), slider, readout));
  fill("details", scroller);
  stepTo(last);
}
