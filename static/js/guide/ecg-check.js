// Says whether the last few seconds of a strap's ECG are worth recording. It judges the contact, never the heart.

import { STREAMS } from "./polar-frames.js";
import { median } from "./rates.js";

const WINDOW = 2 * STREAMS.ecg.rateHz; // long enough to hold a beat
const WINDOWS = 3;
const SLOPE_SAMPLES = 2;
const SWING_UV = [100, 8000];
const LEAST_CONTRAST = 7; // a beat's steepest slope, against the usual one

export class EcgCheck {
  /** The latest samples, in microvolts. */
  samples = [];

  push(microvolts) {
    this.samples = [...this.samples, ...microvolts].slice(-WINDOW * WINDOWS);
  }

  /** waiting, flat, noisy or good. */
  get verdict() {
    if (this.samples.length < WINDOW * WINDOWS) return "waiting";
    const windows = Array.from({ length: WINDOWS }, (_, index) => this.samples.slice(index * WINDOW, (index + 1) * WINDOW));
    const swingUv = median(windows.map((window) => Math.max(...window) - Math.min(...window)));
    if (swingUv < SWING_UV[0]) return "flat";
    const contrasts = windows.map((window) => {
      const slopes = window.slice(SLOPE_SAMPLES).map((value, index) => Math.abs(value - window[index]));
      return Math.max(...slopes) / Math.max(median(slopes), 1);
    });
    return swingUv <= SWING_UV[1] && median(contrasts) >= LEAST_CONTRAST ? "good" : "noisy";
  }
}
