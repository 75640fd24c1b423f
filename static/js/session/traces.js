// Plotly traces and shapes that the session's charts share.

import { colours } from "../charts.js";
import { extent, waveTimes } from "./data.js";

/** The colour and symbol of each kind of beat. */
export const BEAT_STYLES = {
  N: [colours.accent, "circle"],
  Q: ["#778892", "circle-open"],
  S: ["#1a5fb4", "triangle-up"],
  V: [colours.urgent, "diamond"],
};

/** A line that breaks at gaps. A point with no neighbour is drawn as a dot, or it would not be seen. */
export function seriesLine({ t, v }, color, style = {}) {
  const size = v.map((_, index) => (v[index - 1] == null && v[index + 1] == null ? 3 : 0));
  const dots = size.some(Boolean) ? { mode: "lines+markers", marker: { size, color, opacity: 1, line: { width: 0 } } } : {};
  return { x: t, y: v, mode: "lines", line: { color, width: 1.6, ...style }, ...dots };
}

export function waveLine(wave, color) {
  return { x: waveTimes(wave), y: wave.v, mode: "lines", line: { color, width: wave.thinned ? 0.9 : 1.2, simplify: false } };
}

/** Many boxes as one filled trace, which draws far faster than as many shapes. */
export function boxes(spans, [low, high], fillcolor) {
  return {
    x: spans.flatMap(([start, end]) => [start, start, end, end, start, null]),
    y: spans.flatMap(() => [low, high, high, low, low, null]),
    mode: "lines",
    line: { width: 0 },
    fill: "toself",
    fillcolor,
  };
}

/** `per` is the seconds in a unit of the time axis. */
export function stageBands(stages, per = 1) {
  return stages
    .filter((stage) => stage.low_bpm !== null)
    .map((stage) => ({
      type: "rect",
      x0: stage.start_s / per,
      x1: stage.end_s / per,
      y0: stage.low_bpm,
      y1: stage.high_bpm,
      fillcolor: "rgba(46, 160, 100, 0.16)",
      line: { color: "rgba(29, 107, 63, 0.35)", width: 1 },
      layer: "below",
    }));
}

export function ceilingLine(bpm) {
  return { type: "line", xref: "paper", x0: 0, x1: 1, y0: bpm, y1: bpm, line: { color: colours.urgent, width: 1.2, dash: "dash" } };
}

/** An axis range that holds the values with a margin, and is at least `least` tall so that noise is not magnified. */
export function roomFor(values, least, share = 0) {
  const [low, high] = extent(values, share);
  const half = 0.6 * Math.max(high - low, least) || 1;
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}
