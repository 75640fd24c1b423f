// Counts steps as they happen, from a phone held or worn any way up.
// A step is a peak of the smoothed size of the acceleration. It counts only as part of a regular run of them.

const GRAVITY_M_S2 = 9.81;
const SMOOTHING_S = 0.06;
const SWING_MEMORY_S = 1.5;
const LEAST_SWING_G = 0.025;
const SWING_SHARE = 0.9; // of the recent mean deviation; smaller bumps are echoes of a step
const SHORTEST_STEP_S = 0.25;
const LONGEST_STEP_S = 1.6;
const ECHO_SHARE = 0.6; // of the usual interval
const STEPS_TO_START = 5;
const LARGEST_UNEVENNESS = 1.8;
const CADENCE_STEPS = 8;
const SILENCE_S = 2.5;

export class StepDetector {
  #timeS = null;
  #filters = [];
  #mean = 1;
  #deviation = 0;
  #climbing = true;
  #extreme = { value: -Infinity, timeS: 0 };
  #run = [];
  #walking = false;

  /** `steps` is the count so far, after a reload. */
  constructor(steps = 0) {
    this.steps = steps;
  }

  /** Take a sample of `accelerationIncludingGravity` in m/s², and return the times of any steps that it confirms. */
  push(timeS, x, y, z) {
    if (![timeS, x, y, z].every(Number.isFinite) || (this.#timeS !== null && timeS <= this.#timeS)) return [];
    const value = this.#smooth(timeS, Math.hypot(x, y, z) / GRAVITY_M_S2);
    const moved = (value - this.#extreme.value) * (this.#climbing ? 1 : -1);
    if (moved > 0) this.#extreme = { value, timeS };
    if (-moved < Math.max(LEAST_SWING_G, SWING_SHARE * this.#deviation)) return [];

    const confirmed = this.#climbing ? this.#takePeak(this.#extreme.timeS) : [];
    this.#climbing = !this.#climbing;
    this.#extreme = { value, timeS };
    this.steps += confirmed.length;
    return confirmed;
  }

  /** Steps a minute: 0 when not walking, and null when the sensor has gone quiet. */
  cadence(timeS) {
    if (this.#timeS === null || timeS - this.#timeS > SILENCE_S) return null;
    return this.#walking && timeS - this.#run.at(-1) <= SILENCE_S ? 60 / this.#usualIntervalS() : 0;
  }

  #smooth(timeS, size) {
    if (this.#timeS === null || timeS - this.#timeS > SILENCE_S) {
      this.#filters = [size, size, size];
      this.#mean = size;
      this.#extreme = { value: size, timeS };
      this.#timeS = timeS;
    }
    // Browsers deliver samples unevenly, so each gain follows the time since the last.
    const gain = (constantS) => (timeS - this.#timeS) / (constantS + timeS - this.#timeS);
    const value = this.#filters.reduce(
      (input, held, index) => (this.#filters[index] = held + gain(SMOOTHING_S) * (input - held)),
      size,
    );
    this.#mean += gain(SWING_MEMORY_S) * (value - this.#mean);
    this.#deviation += gain(SWING_MEMORY_S) * (Math.abs(value - this.#mean) - this.#deviation);
    this.#timeS = timeS;
    return value;
  }

  #usualIntervalS() {
    return (this.#run.at(-1) - this.#run[0]) / (this.#run.length - 1);
  }

  #takePeak(peakS) {
    const sinceS = peakS - (this.#run.at(-1) ?? -Infinity);
    if (sinceS > LONGEST_STEP_S) {
      this.#run = [];
      this.#walking = false;
    }
    // The cap lets a count that has locked on to every second step find the others again.
    const echoS = this.#walking ? Math.min(ECHO_SHARE * this.#usualIntervalS(), 0.4) : 0;
    if (sinceS < Math.max(SHORTEST_STEP_S, echoS)) return [];
    this.#run = [...this.#run, peakS].slice(this.#walking ? -CADENCE_STEPS - 1 : -STEPS_TO_START);
    if (this.#walking) return [peakS];

    const intervalsS = this.#run.slice(1).map((stepS, index) => stepS - this.#run[index]);
    this.#walking =
      this.#run.length === STEPS_TO_START && Math.max(...intervalsS) <= LARGEST_UNEVENNESS * Math.min(...intervalsS);
    return this.#walking ? [...this.#run] : [];
  }
}
