import { figure, fill, make } from "./dom.js";

export const SERIES = ["#3b82f6", "#f97316", "#10b981", "#a855f7", "#ef4444", "#06b6d4", "#ca8a04", "#ec4899"];
let charts = [];

function applyTheme(chart) {
  const style = getComputedStyle(document.body);
  const [text, line] = ["--soft", "--line"].map((name) => style.getPropertyValue(name));
  chart.options.plugins.legend.labels.color = text;
  for (const axis of Object.values(chart.options.scales)) {
    axis.ticks.color = axis.title.color = text;
    axis.grid.color = axis.border.color = line;
  }
  chart.update();
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => charts.forEach(applyTheme));

function draw(canvas, { datasets, xTitle, yTitle, xAxis = {}, yAxis = {} }) {
  // The library's own format would print the year 2020 as 2,020.
  const axis = (text) => ({ title: { display: true, text }, ticks: { callback: (value) => figure(value, 12) } });
  const label = ({ dataset, parsed }) => `${dataset.label ?? ""} (${figure(parsed.x)}, ${figure(parsed.y, 6)})`;
  const legend = {
    display: datasets.some((each) => each.label),
    labels: { usePointStyle: true, boxHeight: 7, filter: (item) => item.text, sort: (a, b) => a.datasetIndex - b.datasetIndex },
  };
  return new Chart(canvas, {
    type: "scatter",
    data: { datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      plugins: { legend, tooltip: { callbacks: { label } } },
      scales: { x: { ...axis(xTitle), ...xAxis }, y: { ...axis(yTitle), ...yAxis } },
    },
  });
}

/** One chart, and any others smaller below it. */
export function showCharts(...described) {
  for (const chart of charts) chart.destroy();
  const canvases = described.map(({ label }) => make("canvas", { role: "img", "aria-label": label }));
  fill("figure", ...canvases.map((canvas) => make("div", { class: "chart" }, canvas)));
  charts = canvases.map((canvas, index) => draw(canvas, described[index]));
  charts.forEach(applyTheme);
}

export const pairs = (xs, ys) => xs.map((x, index) => ({ x, y: ys[index] }));

export const line = (label, data, colour, more = {}) =>
  ({ label, data, showLine: true, borderColor: colour, backgroundColor: colour, borderWidth: 2, pointRadius: 0, ...more });
