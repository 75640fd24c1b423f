// The running ECG, the heart rate against its ranges, and the breathing wave.

import { extent, waveTimes } from "../session/data.js";
import { fill, ticks } from "../session/format.js";
import { levelled } from "../session/paper.js";
import { blank, colour, label, stroke } from "./canvas.js";

const MM_PER_S = 25;
const PAPER_MM = 40;
const GAINS = [10, 5, 2.5]; // mm for each mV
const TREND_S = 600;
const SHORTEST_TREND_S = 120;
const LONGEST_JOIN_S = 3;
const BREATHING_S = 30;

/** The wave levelled, with the standard gain unless it would leave the paper. */
export function prepareEcg({ wave, calibrated, unusable_s: unusable }) {
  const level = levelled(wave);
  const [low, high] = extent(level.v, 0.002);
  const fitting = GAINS.find((gain) => (high - low) * gain <= PAPER_MM) ?? GAINS.at(-1);
  const gain = calibrated ? fitting : (0.7 * PAPER_MM) / (high - low || 1);
  // Whole large boxes, so that the baseline does not shift with every answer.
  const middleMm = 5 * Math.round((gain * (low + high)) / 10);
  return { values: level.v, times: waveTimes(level), gain, middleMm, calibrated, unusable };
}

/** Square boxes on paper that moves with the trace; `nowS` is at the right edge. */
export function drawEcg(canvas, { values, times, gain, middleMm, calibrated, unusable }, nowS, stamp) {
  const { pen, width, height } = blank(canvas);
  if (!height) return; // hidden: boxes of no size would never fill it
  const mm = height / PAPER_MM;
  const x = (timeS) => width - (nowS - timeS) * MM_PER_S * mm;
  Object.assign(pen, { fillStyle: "#fffafa" }).fillRect(0, 0, width, height);
  for (const [boxMm, ink] of [[1, "#f8e1e0"], [5, "#eab0ad"]]) {
    const lines = [];
    const firstX = width - ((nowS * MM_PER_S) % boxMm) * mm;
    for (let at = firstX; at >= 0; at -= boxMm * mm) lines.push([at, 0], [at, height], null);
    for (let at = 0; at <= height; at += boxMm * mm) lines.push([0, at], [width, at], null);
    stroke(pen, lines, ink, 0.8);
  }
  pen.fillStyle = "rgb(82 99 109 / 20%)";
  for (const [fromS, toS] of unusable) pen.fillRect(x(fromS), 0, x(toS) - x(fromS), height);
  const y = (value) => height / 2 - (gain * value - middleMm) * mm;
  stroke(pen, values.map((value, index) => (value === null ? null : [x(times[index]), y(value)])), "#101417", 1.3);
  if (calibrated) {
    Object.assign(pen, { fillStyle: "#fffafa" }).fillRect(0, 0, 10 * mm, height);
    const mark = [[1, 0], [2.5, 0], [2.5, gain], [7.5, gain], [7.5, 0], [9, 0]];
    stroke(pen, mark.map(([across, up]) => [across * mm, height - (10 + up) * mm]), "#101417", 1.3);
    label(pen, canvas.dataset.mv, 5 * mm, height - 7 * mm, colour("muted"), "center");
  }
  if (stamp) label(pen, stamp, width - 8, 12, colour("caution"), "right");
}

export function drawTrend(canvas, { heart_rate: points, stages, end_s: endS }, ceiling) {
  const { pen, width, height } = blank(canvas);
  const [left, bottom] = [30, height - 20];
  const toS = Math.max(endS, SHORTEST_TREND_S);
  const fromS = Math.max(toS - TREND_S, 0);
  const ranges = stages.filter((stage) => stage.low_bpm && stage.end_s > fromS && stage.start_s < toS);
  const shown = [...points.map(([, bpm]) => bpm), ...ranges.map((stage) => stage.low_bpm), ceiling ?? 100];
  const [low, high] = [20 * Math.floor((Math.min(...shown) - 5) / 20), 20 * Math.ceil((Math.max(...shown) + 5) / 20)];
  const x = (timeS) => left + ((width - left) * (Math.max(timeS, fromS) - fromS)) / (toS - fromS);
  const y = (bpm) => bottom - ((bottom - 8) * (bpm - low)) / (high - low);
  pen.fillStyle = "#d3ebdb";
  for (const { start_s: from, end_s: to, low_bpm: least, high_bpm: most } of ranges) {
    pen.fillRect(x(from), y(most), x(to) - x(from), y(least) - y(most));
  }
  for (let bpm = low; bpm <= high; bpm += 20) {
    stroke(pen, [[left, y(bpm)], [width, y(bpm)]], colour("line"));
    label(pen, bpm, left - 6, y(bpm), colour("muted"), "right");
  }
  for (const tick of ticks(fromS, toS, width / 90).filter(({ time }) => x(time) < width - 20)) {
    label(pen, tick.label, x(tick.time), height - 7, colour("muted"), "center");
  }
  if (ceiling) {
    pen.setLineDash([8, 6]);
    stroke(pen, [[left, y(ceiling)], [width, y(ceiling)]], colour("urgent"), 1.2);
    pen.setLineDash([]);
    label(pen, fill(canvas.dataset.ceiling, { bpm: ceiling }), width, y(ceiling) + 10, colour("urgent"), "right");
  }
  const line = points.flatMap(([timeS, bpm], index) => {
    const point = [x(timeS), y(bpm)];
    return timeS - points[index - 1]?.[0] > LONGEST_JOIN_S ? [null, point] : [point];
  });
  stroke(pen, line, colour("accent"), 2);
}

export function drawBreathing(canvas, wave, endS) {
  const { pen, width, height } = blank(canvas);
  const [low, high] = extent(wave.v, 0);
  const point = (timeS, value) => [
    width * (1 - (endS - timeS) / BREATHING_S),
    height - 4 - ((height - 8) * (value - low)) / (high - low || 1),
  ];
  const times = waveTimes(wave);
  stroke(pen, wave.v.map((value, index) => (value === null ? null : point(times[index], value))), colour("breaths"), 1.6);
}
