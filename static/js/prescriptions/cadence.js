// The cadence model's curves, and the trend of heart rate at a fixed cadence.
import { axis, colours, config, dateAxis, layout, plainText } from "../charts.js";
import { pageData } from "../http.js";

const data = pageData("cadence-data");
const column = (rows, index) => rows.map((row) => row[index]);

function direction(words, key, colour, symbol) {
  const { curve, preset, points } = data[key];
  const hovertemplate = `%{x:.0f} → %{y:.0f} ${words.unit}<extra></extra>`;
  const line = { x: data.cadences, mode: "lines", hovertemplate };
  const presetLine = { ...line, y: preset, name: `${words[key]}, ${words.preset}`, line: { color: colour, width: 1.5, dash: "dot" } };
  if (!data.trained) return [presetLine];
  const marker = { color: colour, symbol, size: 7, opacity: 0.4 };
  return [
    { x: column(points, 0), y: column(points, 1), mode: "markers", marker, hovertemplate, showlegend: false },
    { ...line, y: curve, name: words[key], line: { color: colour, width: 2.5 } },
    presetLine,
  ];
}

function drawCurves(element) {
  const words = element.dataset;
  const traces = [
    ...direction(words, "rising", colours.accent, "triangle-up"),
    ...direction(words, "falling", colours.second, "triangle-down"),
  ];
  if (data.ceiling_bpm) {
    traces.push({
      x: [data.cadences[0], data.cadences.at(-1)],
      y: [data.ceiling_bpm, data.ceiling_bpm],
      mode: "lines",
      name: words.ceiling,
      line: { color: colours.ink, width: 1, dash: "dash" },
      hoverinfo: "skip",
    });
  }
  const frame = layout({
    showlegend: true,
    legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
    xaxis: axis({ title: { text: words.x } }),
    yaxis: axis({ title: { text: words.y } }),
  });
  Plotly.newPlot(element, traces, frame, config);
}

function drawTrend(element) {
  const trace = {
    x: column(data.trend, 0),
    y: column(data.trend, 1),
    mode: "lines+markers",
    line: { color: colours.accent, width: 1.5 },
    hovertemplate: `%{x|%-d %b}: %{y:.0f} ${element.dataset.unit}<extra></extra>`,
  };
  const shapes = data.marks.map(([x]) => ({
    type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: colours.muted, width: 1, dash: "dot" },
  }));
  const annotations = data.marks.map(([x, label], index) => ({
    x, yref: "paper", y: 1 - 0.07 * (index % 3), text: plainText(label), showarrow: false, xanchor: "left", bgcolor: "#fff",
  }));
  // A fixed least span keeps a wobble of a few beats from looking like a trend.
  const range = [Math.min(...trace.y) - 8, Math.max(...trace.y) + 8];
  const yaxis = axis({ title: { text: element.dataset.y }, range });
  Plotly.newPlot(element, [trace], layout({ shapes, annotations, xaxis: dateAxis(), yaxis }), config);
}

drawCurves(document.getElementById("curves"));
if (data.trend.length) drawTrend(document.getElementById("trend"));
