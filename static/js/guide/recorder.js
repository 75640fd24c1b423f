// Gathers readings into the chunks that the server takes. It has no DOM and no clock.

import { STREAMS } from "./polar-frames.js";

const MOTION_HZ = 25;
const LONGEST_PIECE_S = 4; // the server measures the ECG's true rate from the starts of pieces that are this short
const DECIMALS = 3;
const LONGEST_HOLD_S = 0.2; // a slow or late sensor's sample can stand this long; a longer wait is a gap
const BEAT_SLIP_S = 2.5;

const rounded = (value, decimals) => Number(value.toFixed(decimals));

/** Browsers deliver samples unevenly. Each even slot gets the mean of those that fell in it. */
class Motion {
  #slots = new Map();
  #next = 0;

  get isBehind() {
    return this.#slots.size > 1;
  }

  add(timeS, values) {
    const slot = Math.floor(timeS * MOTION_HZ + 1e-6);
    if (slot < this.#next || !values.every(Number.isFinite)) return;
    this.#slots.set(slot, [...(this.#slots.get(slot) ?? []), values]);
  }

  /** A piece ends at a gap, so that no gap is ever spelt out. The newest slot may still be filling, so it waits. */
  cut() {
    const filled = [...this.#slots.keys()].sort((a, b) => a - b);
    const values = [];
    for (const [index, slot] of filled.slice(0, -1).entries()) {
      const samples = this.#slots.get(slot);
      this.#slots.delete(slot);
      const mean = samples[0].map((_, axis) => samples.reduce((sum, one) => sum + one[axis], 0) / samples.length);
      const empty = filled[index + 1] - slot - 1;
      const isGap = empty > LONGEST_HOLD_S * MOTION_HZ;
      values.push(...Array(isGap ? 1 : 1 + empty).fill(mean.map((part) => rounded(part, DECIMALS))));
      this.#next = filled[index + 1];
      if (isGap || values.length >= LONGEST_PIECE_S * MOTION_HZ) break;
    }
    return { start_s: filled[0] / MOTION_HZ, rate_hz: MOTION_HZ, unit: "g", values };
  }
}

/** Every sample is kept as the strap sent it. */
class Ecg {
  #pieces = [];

  get isBehind() {
    return this.#pieces.length > 0;
  }

  add(startS, periodS, microvolts, follows) {
    const early = Math.max(Math.ceil(-startS / periodS), 0);
    const values = microvolts.slice(early);
    const last = this.#pieces.at(-1);
    const { rateHz } = STREAMS.ecg;
    if (follows && last?.values.length < (LONGEST_PIECE_S - 1) * rateHz) last.values.push(...values);
    else if (values.length) this.#pieces.push({ start_s: rounded(startS + early * periodS, 4), rate_hz: rateHz, unit: "uV", values });
  }

  cut() {
    return this.#pieces.shift();
  }
}

export class Recorder {
  #waves = { acc: new Motion(), ecg: new Ecg() };
  #events = { hr: [], rr: [], markers: [] };
  #beatS = null;

  /** x, y and z are in g. */
  addMotion(timeS, ...values) {
    this.#waves.acc.add(timeS, values);
  }

  addEcg(startS, periodS, microvolts, follows) {
    this.#waves.ecg.add(startS, periodS, microvolts, follows);
  }

  /** A strap gives intervals without times. They are laid end to end, and begin afresh after a loss. */
  addReading(timeS, { bpm, intervalsS }) {
    this.#events.hr.push([rounded(timeS, 3), bpm]);
    const spanS = intervalsS.reduce((sum, seconds) => sum + seconds, 0);
    if (bpm === null) this.#beatS = null;
    if (!spanS) return;
    if (this.#beatS === null || timeS - (this.#beatS + spanS) > BEAT_SLIP_S) this.#beatS = timeS - spanS;
    if (this.#beatS + spanS - timeS > BEAT_SLIP_S) return;
    for (const seconds of intervalsS) {
      this.#beatS += seconds;
      if (this.#beatS >= seconds) this.#events.rr.push([rounded(this.#beatS, 4), rounded(seconds, 4)]);
    }
  }

  mark(timeS, kind, text = "") {
    this.#events.markers.push({ time_s: rounded(timeS, 3), kind, text });
  }

  /**
   * All that came since the last cut: one chunk, or more after a gap or a backlog.
   * With no reading, a point with no value tells the live view the time. `timeS` is null when there is none to tell.
   */
  cut(timeS) {
    if (!this.#events.hr.length && timeS !== null) this.#events.hr.push([rounded(timeS, 3), null]);
    const chunks = [];
    do {
      const chunk = {};
      for (const [name, items] of Object.entries(this.#events)) if (items.length) chunk[name] = items.splice(0);
      for (const [name, wave] of Object.entries(this.#waves)) if (wave.isBehind) chunk[name] = wave.cut();
      if (Object.keys(chunk).length) chunks.push(chunk);
    } while (Object.values(this.#waves).some((wave) => wave.isBehind));
    return chunks;
  }
}
