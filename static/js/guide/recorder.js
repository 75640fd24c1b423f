// Gathers readings into the chunks that the server takes. It has no DOM and no clock.

const WAVES = {
  acc: { rate_hz: 25, unit: "g" },
  ecg: { rate_hz: 125, unit: "mV" },
  resp: { rate_hz: 25, unit: "au" },
};
const DECIMALS = 3;
const LONGEST_HOLD_S = 0.2; // a slow or late sensor's sample can stand this long; a longer wait is a gap
const BEAT_SLIP_S = 2.5;

const rounded = (value, decimals) => Number(value.toFixed(decimals));

/** Browsers deliver samples unevenly. Each even slot gets the mean of those that fell in it. */
class Wave {
  #slots = new Map();
  #next = null;

  constructor(format) {
    this.format = format;
  }

  add(timeS, values) {
    const slot = Math.floor(timeS * this.format.rate_hz + 1e-6);
    if (slot < (this.#next ?? 0) || !values.every(Number.isFinite)) return;
    this.#slots.set(slot, [...(this.#slots.get(slot) ?? []), values]);
  }

  /** The newest slot may still be filling, so it waits for the next cut. */
  cut() {
    const { rate_hz, unit } = this.format;
    const filled = [...this.#slots.keys()].sort((a, b) => a - b);
    if (filled.length < 2) return null;
    const values = filled.slice(0, -1).flatMap((slot, index) => {
      const samples = this.#slots.get(slot);
      this.#slots.delete(slot);
      const mean = samples[0].map((_, axis) => samples.reduce((sum, one) => sum + one[axis], 0) / samples.length);
      const value = mean.length > 1 ? mean.map((part) => rounded(part, DECIMALS)) : rounded(mean[0], DECIMALS);
      const empty = filled[index + 1] - slot - 1;
      return [value, ...Array(empty).fill(empty <= LONGEST_HOLD_S * rate_hz ? value : null)];
    });
    this.#next = filled.at(-1);
    return { start_s: filled[0] / rate_hz, rate_hz, unit, values };
  }
}

export class Recorder {
  #waves = Object.fromEntries(Object.entries(WAVES).map(([name, format]) => [name, new Wave(format)]));
  #events = { hr: [], rr: [], markers: [] };
  #beatS = null;

  addSample(name, timeS, ...values) {
    this.#waves[name].add(timeS, values);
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

  /** All that came since the last cut. With no reading, a point with no value tells the live view the time. */
  cut(timeS) {
    if (!this.#events.hr.length) this.#events.hr.push([rounded(timeS, 3), null]);
    const chunk = {};
    for (const [name, items] of Object.entries(this.#events)) if (items.length) chunk[name] = items.splice(0);
    for (const [name, wave] of Object.entries(this.#waves)) {
      const piece = wave.cut();
      if (piece) chunk[name] = piece;
    }
    return chunk;
  }
}
