// The resting heart rate that must be in range before a session starts. It has no DOM and no clock.

import { rateBetween, withReading } from "./rates.js";

const HALF_S = 10;
const FEWEST_READINGS = 7;
const SETTLED_BPM = 4;
const PATIENCE_S = 120; // an irregular rhythm never settles, so by then its median serves

export class RestingCheck {
  #lowestBpm;
  #highestBpm;
  #rates = [];
  #sinceS = null;

  constructor(limits, ceilingBpm) {
    this.#lowestBpm = limits.start_lowest_bpm;
    this.#highestBpm = Math.min(limits.start_highest_bpm, ceilingBpm);
  }

  /** Takes a reading about once a second. The verdict is no_signal, settling, passed or refused. */
  update(timeS, bpm) {
    this.#rates = withReading(this.#rates, timeS, bpm, 2 * HALF_S);
    if (bpm === null) return { verdict: "no_signal", bpm };
    this.#sinceS ??= timeS;
    const [before, now] = [timeS - HALF_S, timeS].map((toS) => rateBetween(this.#rates, toS - HALF_S, toS, FEWEST_READINGS));
    if (before === null || now === null) return { verdict: "settling", bpm };
    const fits = (rate) => rate >= this.#lowestBpm && rate <= this.#highestBpm;
    const isSettled = Math.abs(now - before) <= SETTLED_BPM || timeS - this.#sinceS >= PATIENCE_S;
    if (!isSettled || fits(now) !== fits(bpm)) return { verdict: "settling", bpm };
    return { verdict: fits(now) ? "passed" : "refused", bpm: Math.round(now) };
  }
}
