// Draws ten seconds of ECG on the standard grid. The drawing's unit is a millimetre of paper, so boxes stay square.

import { extent, waveTimes } from "./data.js";
import { clamp } from "./format.js";

export const STRIP_S = 10;
const MM_PER_S = 25;
const STANDARD_GAIN = 10;
export const GRID = { left: 10, top: 6, width: STRIP_S * MM_PER_S, height: 30 };
const BOTTOM = GRID.top + GRID.height;
export const RIGHT = GRID.left + GRID.width;
// Averaging twice over this long keeps waves above about 0.5 Hz, as a monitor's filter does.
const BASELINE_S = 1.5;

export function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function movingMean(values, reach) {
  const [sums, counts] = [[0], [0]];
  for (const value of values) {
    sums.push(sums.at(-1) + (value ?? 0));
    counts.push(counts.at(-1) + (value !== null));
  }
  return values.map((value, index) => {
    const [first, last] = [Math.max(0, index - reach), Math.min(values.length, index + reach + 1)];
    return value === null ? null : (sums[last] - sums[first]) / (counts[last] - counts[first]);
  });
}

/** The wave without its slow wander. The filter is symmetric, so nothing moves in time. */
export function levelled(wave) {
  const reach = Math.round(BASELINE_S / 2 / wave.step_s);
  const baseline = movingMean(movingMean(wave.v, reach), reach);
  return { ...wave, v: wave.v.map((value, index) => (value === null ? null : value - baseline[index])) };
}

/** The standard gain, unless the wave would leave the paper or be too small to read. */
function gainToFit(height, calibrated) {
  if (!calibrated) return (0.7 * GRID.height) / (height || 1);
  if (height && height * STANDARD_GAIN < 4) return 2 * STANDARD_GAIN;
  return [STANDARD_GAIN, 5].find((gain) => height * gain <= GRID.height) ?? 2.5;
}

function grid(step, className) {
  let path = "";
  for (let x = 0; x <= RIGHT; x += step) path += `M${x} ${GRID.top}V${BOTTOM}`;
  for (let y = GRID.top; y <= BOTTOM; y += step) path += `M0 ${y}H${RIGHT}`;
  return shape("path", { d: path, class: className });
}

export class Paper {
  constructor(svg) {
    this.svg = svg;
    this.ink = shape("g", {});
    this.tools = shape("g", {});
    const sheet = shape("rect", { y: GRID.top, width: RIGHT, height: GRID.height, class: "sheet" });
    svg.setAttribute("viewBox", `-0.2 0 ${RIGHT + 0.4} ${BOTTOM + 0.3}`);
    svg.append(sheet, grid(1, "small-boxes"), grid(5, "large-boxes"), this.ink, this.tools);
  }

  timeAt({ clientX, clientY }) {
    const { x } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return this.start + clamp(x - GRID.left, 0, GRID.width) / MM_PER_S;
  }

  /** Returns the gain that it used, in mm for each unit of the signal. */
  draw({ start, wave, beats, unusable, session, gain }) {
    this.start = start;
    const times = waveTimes(wave);
    const inside = wave.v.filter((_, index) => this.#holds(times[index]));
    const [low, high] = extent(inside, 0.001);
    const calibrated = session.ecg.unit === "mV";
    gain ||= gainToFit(high - low, calibrated);
    const y = (value) => GRID.top + GRID.height / 2 - gain * (value - (low + high) / 2);
    let path = "";
    wave.v.forEach((value, index) => {
      if (value === null || !this.#holds(times[index])) return;
      const joined = path && wave.v[index - 1] !== null;
      path += `${joined ? "L" : "M"}${this.#x(times[index]).toFixed(2)} ${y(value).toFixed(2)}`;
    });
    // A nested drawing clips the trace at the paper's edge, where bending it would invent a flat top.
    const frame = shape("svg", { y: GRID.top, width: RIGHT, height: GRID.height, viewBox: `0 ${GRID.top} ${RIGHT} ${GRID.height}` });
    frame.append(shape("path", { d: path, class: "trace", "data-trace": "" }));
    if (calibrated) frame.append(shape("path", { d: `M1 ${BOTTOM - 5}h1.5v${-gain}h5v${gain}h1.5`, class: "trace" }));
    this.ink.replaceChildren(
      ...this.#bars(unusable, GRID.top, GRID.height, "unusable"),
      frame,
      ...(calibrated ? [shape("text", { x: 5, y: BOTTOM - 1.5 }, `1 ${session.words.mv}`)] : []),
      ...(path ? [] : [shape("text", { x: RIGHT / 2, y: BOTTOM / 2, class: "measured" }, session.words.no_signal)]),
      ...this.#beats(beats, session.shows_kinds),
      ...this.#sessionMarks(session),
    );
    return gain;
  }

  /** The cursor, and calipers whose span is marched across the strip to show whether a rhythm keeps time. */
  drawTools(cursor, calipers, label) {
    const upright = (time, className) => shape("path", { d: `M${this.#x(time)} ${GRID.top}V${BOTTOM}`, class: className });
    const parts = cursor !== null && this.#holds(cursor) ? [upright(cursor, "cursor")] : [];
    if (calipers) {
      const [from, to] = calipers;
      const step = to - from;
      for (let count = Math.ceil((this.start - from) / step); step >= 0.2 && this.#holds(from + count * step); count++) {
        parts.push(shape("path", { d: `M${this.#x(from + count * step)} ${BOTTOM - 8}V${BOTTOM}`, class: "marched" }));
      }
      const [left, right] = [Math.max(GRID.left, this.#x(from)), Math.min(RIGHT, this.#x(to))];
      const middle = clamp((left + right) / 2, GRID.left + 16, RIGHT - 16);
      parts.push(...calipers.filter((time) => this.#holds(time)).map((time) => upright(time, "caliper")));
      if (left <= right) {
        parts.push(shape("path", { d: `M${left} ${BOTTOM - 3}H${right}`, class: "caliper" }));
        parts.push(shape("text", { x: middle, y: BOTTOM - 4, class: "measured" }, label));
      }
    }
    this.tools.replaceChildren(...parts);
  }

  #beats(beats, showsKinds) {
    return beats.flatMap(({ time, kind, interval_ms }) => {
      const parts = [];
      const middle = time - interval_ms / 2000;
      if (interval_ms && this.#holds(middle)) parts.push(shape("text", { x: this.#x(middle), y: 4.6, class: "interval" }, interval_ms));
      if (!this.#holds(time)) return parts;
      const x = this.#x(time);
      parts.push(shape("path", { d: `M${x} ${GRID.top - 2.4}v3.4`, class: "beat-tick" }));
      if (showsKinds) parts.push(shape("text", { x, y: 2.8, class: `kind ${kind}` }, kind === "Q" ? "?" : kind));
      return parts;
    });
  }

  #sessionMarks({ findings, moments, beat_edits, exercise_end_s, words }) {
    const parts = findings.flatMap((finding) => {
      const span = [finding.start_s, Math.max(finding.end_s, finding.start_s + 0.2)];
      return this.#bars([span], BOTTOM - 0.9, 0.9, finding.urgent ? "finding urgent" : "finding");
    });
    for (const { kind, start_s } of beat_edits.filter((edit) => this.#holds(edit.start_s))) {
      parts.push(shape("text", { x: this.#x(start_s), y: GRID.top + 4, class: "edited" }, kind === "add_beat" ? "+" : "×"));
    }
    moments.filter((moment) => this.#holds(moment.time_s)).forEach(({ kind, time_s, text }, place) => {
      const [x, y] = [this.#x(time_s), BOTTOM - 3 - 4 * (place % 4)];
      const label = shape("text", { x, y, class: "moment" }, `\u00a0${[words[kind], text === words[kind] ? "" : text.slice(0, 60)].filter(Boolean).join(": ")}\u00a0`);
      label.style.textAnchor = x < RIGHT / 2 ? "start" : "end";
      parts.push(shape("path", { d: `M${x} ${GRID.top}V${BOTTOM}`, class: "moment" }), label);
    });
    if (exercise_end_s !== null && this.#holds(exercise_end_s)) {
      parts.push(shape("path", { d: `M${this.#x(exercise_end_s)} ${GRID.top}V${BOTTOM}`, class: "moment" }));
      parts.push(shape("text", { x: this.#x(exercise_end_s), y: GRID.top + 8, class: "measured" }, words.effort_end));
    }
    return parts;
  }

  #bars(spans, y, height, className) {
    return spans.flatMap(([from, to]) => {
      const [left, right] = [Math.max(GRID.left, this.#x(from)), Math.min(RIGHT, this.#x(to))];
      return right > left ? [shape("rect", { x: left, y, width: right - left, height, class: className })] : [];
    });
  }

  #x(time) {
    return GRID.left + (time - this.start) * MM_PER_S;
  }

  #holds(time) {
    return time >= this.start && time <= this.start + STRIP_S;
  }
}
