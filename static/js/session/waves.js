// The waves under the ECG in the detail window, on its time axis: a mark on each step and each breath.

import { extent, waveAt, waveTimes } from "./data.js";
import { clock } from "./format.js";
import { GRID, RIGHT, shape, STRIP_S } from "./paper.js";

// In millimetres of the ECG's paper.
const [HEIGHT, PADDING, SECONDS_HEIGHT] = [11, 1.4, 4];
/** `least` is the smallest swing that fills the row, so that stillness is not magnified into movement. */
export const WAVES = { acc: { marks: "steps", least: 0.3 }, breathing: { marks: "breaths", least: 0 } };

export class Waves {
  start = null;

  constructor(root) {
    this.rows = Object.keys(WAVES).flatMap((name) => root.querySelector(`[data-wave="${name}"]`) ?? []);
    this.seconds = root.querySelector("[data-seconds]");
    for (const svg of this.rows) svg.setAttribute("viewBox", `-0.2 0 ${RIGHT + 0.4} ${HEIGHT}`);
    this.seconds.setAttribute("viewBox", `-0.2 0 ${RIGHT + 0.4} ${SECONDS_HEIGHT}`);
  }

  draw(start, data, shows, words) {
    this.start = start;
    const seconds = Array.from({ length: STRIP_S }, (_, second) => start + second);
    this.seconds.replaceChildren(...seconds.map((time) => shape("text", { x: this.#x(time), y: SECONDS_HEIGHT - 0.8 }, clock(time))));
    for (const svg of this.rows) {
      const [wave, { marks, least }] = [data[svg.dataset.wave], WAVES[svg.dataset.wave]];
      const [low, high] = extent(wave.v);
      const y = (value) => HEIGHT / 2 - ((HEIGHT - 2 * PADDING) * (value - (low + high) / 2)) / (Math.max(high - low, least) || 1);
      const path = this.#path(wave, y);
      const marked = ((shows(marks) && data[marks]) || []).filter((time) => this.#holds(time) && waveAt(wave, time) !== null);
      svg.replaceChildren(
        shape("path", { d: seconds.map((time) => `M${this.#x(time)} 0V${HEIGHT}`).join(""), class: "second-lines" }),
        path ? shape("path", { d: path, class: "wave" }) : shape("text", { x: RIGHT / 2, y: HEIGHT / 2 + 1 }, words.no_wave),
        ...marked.map((time) => shape("circle", { cx: this.#x(time), cy: y(waveAt(wave, time)), r: 0.95, class: "mark" })),
        shape("path", { class: "cursor" }),
      );
    }
  }

  drawCursor(time) {
    for (const svg of this.rows) svg.querySelector(".cursor").setAttribute("d", time === null ? "" : `M${this.#x(time)} 0V${HEIGHT}`);
  }

  #path(wave, y) {
    let path = "";
    waveTimes(wave).forEach((time, index) => {
      if (wave.v[index] === null || !this.#holds(time)) return;
      path += `${path && wave.v[index - 1] !== null ? "L" : "M"}${this.#x(time).toFixed(2)} ${y(wave.v[index]).toFixed(2)}`;
    });
    return path;
  }

  #x(time) {
    return GRID.left + ((time - this.start) * GRID.width) / STRIP_S;
  }

  #holds(time) {
    return time >= this.start && time <= this.start + STRIP_S;
  }
}
