// Each RR interval against the one before it: a Poincaré plot.

import { axis, colours, config, layout } from "../charts.js";
import { extent } from "./data.js";
import { clock } from "./format.js";
import { BEAT_STYLES } from "./traces.js";

export async function drawScatter(box, { t, before_ms, after_ms, kinds }, words, onPick) {
  const traces = Object.entries(BEAT_STYLES).map(([kind, [color, symbol]]) => {
    const own = (values) => values.filter((_, index) => kinds[index] === kind);
    return {
      name: words[kind],
      x: own(before_ms),
      y: own(after_ms),
      customdata: own(t),
      text: own(t).map((time) => clock(time)),
      mode: "markers",
      marker: { color, symbol, size: t.length > 500 ? 4.5 : 7, opacity: 0.65 },
      hovertemplate: `%{text} · %{x}, %{y} ${words.ms}<extra></extra>`,
    };
  });
  const range = [0, Math.max(1200, 1.08 * extent([...before_ms, ...after_ms])[1])];
  await Plotly.react(
    box,
    traces.filter((trace) => trace.x.length),
    layout({
      xaxis: axis({ title: { text: words.rr_before }, range: [...range], constrain: "domain" }),
      yaxis: axis({ title: { text: words.rr_after }, range: [...range], scaleanchor: "x", constrain: "domain" }),
      shapes: [{ type: "line", x0: 0, y0: 0, x1: range[1], y1: range[1], layer: "below", line: { color: colours.line, width: 1 } }],
      annotations: t.length ? [] : [{ text: words.no_intervals, xref: "paper", yref: "paper", showarrow: false }],
      showlegend: true,
      legend: { itemsizing: "constant" },
      hovermode: "closest",
    }),
    config,
  );
  box.removeAllListeners("plotly_click");
  box.on("plotly_click", ({ points }) => onPick(points[0].customdata));
}
