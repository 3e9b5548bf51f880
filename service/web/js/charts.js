import { fill, make } from "./dom.js";

export const SERIES = ["#3b82f6", "#f97316", "#10b981", "#a855f7", "#ef4444", "#06b6d4", "#ca8a04", "#ec4899"];
let chart;

function applyTheme() {
  const style = getComputedStyle(document.body);
  const [text, line] = ["--soft", "--line"].map((name) => style.getPropertyValue(name));
  chart.options.plugins.legend.labels.color = text;
  for (const axis of Object.values(chart.options.scales)) {
    axis.ticks.color = axis.title.color = text;
    axis.grid.color = axis.border.color = line;
  }
  chart.update();
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => chart && applyTheme());

export function showChart(label, datasets, xTitle, yTitle, yAxis = {}) {
  const canvas = make("canvas", { role: "img", "aria-label": label });
  chart?.destroy();
  fill("figure", make("div", { class: "chart" }, canvas));
  const titled = (text) => ({ title: { display: true, text } });
  chart = new Chart(canvas, {
    type: "scatter",
    data: { datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      plugins: { legend: { labels: { usePointStyle: true, boxHeight: 7 } } },
      scales: { x: titled(xTitle), y: { ...titled(yTitle), ...yAxis } },
    },
  });
  applyTheme();
}

export const line = (label, data, colour, more = {}) =>
  ({ label, data, showLine: true, borderColor: colour, backgroundColor: colour, borderWidth: 2, pointRadius: 0, ...more });
