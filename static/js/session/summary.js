// The patient's one chart: heart rate against their ranges.

import { axis, colours, config, layout, plainText } from "../charts.js";
import { pageData } from "../http.js";
import { loadWindow } from "./data.js";
import { ceilingLine, roomFor, seriesLine, stageBands } from "./traces.js";

const LONGEST_IN_MINUTES_S = 3 * 3600;
const chart = document.getElementById("simple-chart");
const session = pageData("timeline-data");
const { stages, ceiling_bpm: ceiling, duration_s } = session;
const [per, unit] = duration_s > LONGEST_IN_MINUTES_S ? [3600, chart.dataset.hours] : [60, chart.dataset.minutes];

try {
  const { heart_rate: rate } = await loadWindow(session, ["heart_rate"], 0, duration_s, 300);
  const range = roomFor([...rate.v, ...stages.flatMap((stage) => [stage.low_bpm, stage.high_bpm]), ceiling], 30);
  const line = seriesLine({ t: rate.t.map((time) => time / per), v: rate.v }, colours.accent, { width: 2.2 });
  const limit = { xref: "paper", x: 0, y: ceiling, xanchor: "left", yanchor: "bottom", showarrow: false, font: { color: colours.urgent } };
  const figure = layout({
    xaxis: axis({ range: [0, duration_s / per], title: { text: plainText(unit), standoff: 6 } }),
    yaxis: axis({ range, title: { text: plainText(chart.dataset.rate), standoff: 6 } }),
    shapes: [...stageBands(stages, per), ...(ceiling ? [ceilingLine(ceiling)] : [])],
    annotations: ceiling ? [{ ...limit, text: `${plainText(chart.dataset.limit)}: ${ceiling}` }] : [],
  });
  Plotly.newPlot(chart, [line], figure, { ...config, staticPlot: true });
} catch {
  chart.textContent = session.words.load_failed;
}
