// Counts the repetitions of one strength set as it goes, from a phone held or worn any way up. It needs no example:
// the set's period is found by autocorrelation, and its repetitions by matching its most typical one against the rest.
// So the count starts with the second repetition, and may correct itself as more of the set is seen.

const GRAVITY_M_S2 = 9.81;
const RATE_HZ = 10;
const LONGEST_SET_S = 300;
const RECOUNT_S = 0.5;
const SHORTEST_REP_S = 0.7;
const LONGEST_REP_S = 8;
const LEAST_MOVEMENT_G = 0.03;
const LEAST_REPEAT = 0.25;
const HARMONIC_SHARE = 0.8; // a shorter period wins if it repeats nearly as well as the best
const LEAST_MATCH = 0.5;
const LEAST_SIZE = 0.35;
const NEAREST_SHARE = 0.6; // of the period, between two repetitions
const POSTURE_S = 6;
const SIZE_WEIGHT = 2; // the size of the acceleration tells standing up from sitting down, which tilt alike
const CANDIDATES = 7;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const median = (values) => Float64Array.from(values).sort()[values.length >> 1];
const isPeak = (values, index) =>
  values[index] > (values[index - 1] ?? -1) && values[index] >= (values[index + 1] ?? -1);

/** Compare `length` samples from two starts, each less its own mean: their correlation and their spreads in g. */
function compare(axes, first, second, length) {
  let [shared, firstEnergy, secondEnergy] = [0, 0, 0];
  for (const axis of axes) {
    let [a, b, aa, bb, ab] = [0, 0, 0, 0, 0];
    for (let index = 0; index < length; index++) {
      const u = axis[first + index];
      const v = axis[second + index];
      a += u;
      b += v;
      aa += u * u;
      bb += v * v;
      ab += u * v;
    }
    shared += ab - (a * b) / length;
    firstEnergy += Math.max(aa - (a * a) / length, 0);
    secondEnergy += Math.max(bb - (b * b) / length, 0);
  }
  return {
    correlation: shared / (Math.sqrt(firstEnergy * secondEnergy) || 1),
    firstG: Math.sqrt(firstEnergy / length),
    secondG: Math.sqrt(secondEnergy / length),
  };
}

/** The period in samples, or null while nothing repeats. */
function findPeriod(axes) {
  const total = axes[0].length;
  const longest = Math.min(LONGEST_REP_S * RATE_HZ, Math.floor(total * 0.55));
  const repeats = Array.from({ length: longest + 1 }, (_, lag) => compare(axes, 0, lag, total - lag).correlation);
  // A change of posture correlates at every lag, so a peak counts by its height over the dip before it.
  const peaks = repeats
    .map((value, lag) => ({ lag, height: (value - Math.min(...repeats.slice(0, lag + 1))) / 2 + value / 2 }))
    .filter(({ lag }) => lag >= SHORTEST_REP_S * RATE_HZ && lag < longest && isPeak(repeats, lag))
    .filter(({ height }) => height >= LEAST_REPEAT);
  const best = Math.max(...peaks.map(({ height }) => height));
  return peaks.find(({ height }) => height >= HARMONIC_SHARE * best)?.lag ?? null;
}

/** How many repetitions resemble the stretch at `start`. It may span two, so those at the ends count in part. */
function countMatches(axes, start, period) {
  const matches = Array.from({ length: axes[0].length - period + 1 }, (_, at) => compare(axes, start, at, period));
  const scores = matches.map(({ correlation, firstG, secondG }) =>
    secondG >= Math.max(LEAST_MOVEMENT_G, LEAST_SIZE * firstG) ? correlation : 0,
  );
  const peaks = [...scores.keys()].filter((at) => scores[at] >= LEAST_MATCH && isPeak(scores, at));
  const kept = [];
  for (const at of peaks.sort((a, b) => scores[b] - scores[a])) {
    if (kept.every((other) => Math.abs(other - at) >= NEAREST_SHARE * period)) kept.push(at);
  }
  if (kept.length < 2) return 0;

  const explained = (at) => Math.max(scores[at] ?? 0, 0) ** 2;
  const whole = median(kept.map(explained));
  const [first, last] = [Math.min(...kept), Math.max(...kept)];
  const ends = [first - period, first, last, last + period];
  return kept.length - 2 + sum(ends.map((at) => Math.min(explained(at) / whole, 1)));
}

function countRepetitions(recorded) {
  // A running median follows a change of posture, such as getting down for push-ups, but not the repetitions.
  const reach = (POSTURE_S * RATE_HZ) / 2;
  const moving = recorded.map((axis) =>
    axis.map((value, at) => value - median(axis.slice(Math.max(at - reach, 0), at + reach + 1))),
  );
  const period = findPeriod(moving);
  if (period === null) return 0;
  const axes = recorded.map((axis) => [...Array(period).fill(axis[0]), ...axis, ...Array(period).fill(axis.at(-1))]);

  // Candidates are spread by movement rather than by time, so that a wait before or after the set gets none.
  const movement = [];
  for (let at = 0; at <= moving[0].length - period; at++) {
    movement.push((movement.at(-1) ?? 0) + compare(moving, at, at, period).firstG);
  }
  const counts = Array.from({ length: CANDIDATES }, (_, index) => {
    const start = movement.findIndex((moved) => moved >= (movement.at(-1) * (index + 1)) / (CANDIDATES + 1));
    return countMatches(axes, start + period, period);
  });
  return Math.round(median(counts));
}

/** Make a new one for each set. */
export class RepCounter {
  #axes = [[], [], [], []];
  #pending = [];
  #startS = null;
  #countedAt = 0;
  #reps = 0;

  /** Take a sample of `accelerationIncludingGravity` in m/s². */
  push(timeS, x, y, z) {
    if (![timeS, x, y, z].every(Number.isFinite)) return;
    this.#startS ??= timeS;
    const slot = Math.floor((timeS - this.#startS) * RATE_HZ);
    if (slot > LONGEST_SET_S * RATE_HZ || slot < this.#axes[0].length) return;
    if (slot > this.#axes[0].length) {
      this.#axes.forEach((axis, index) => {
        const mean = sum(this.#pending.map((sample) => sample[index])) / this.#pending.length / GRAVITY_M_S2;
        const smoothed = (mean + (axis.at(-1) ?? mean)) / 2;
        while (axis.length < slot) axis.push(smoothed);
      });
      this.#pending = [];
    }
    this.#pending.push([x, y, z, SIZE_WEIGHT * Math.hypot(x, y, z)]);
  }

  /** The repetitions so far. Cheap to read often. */
  get reps() {
    if (this.#axes[0].length - this.#countedAt >= RECOUNT_S * RATE_HZ) {
      this.#countedAt = this.#axes[0].length;
      this.#reps = countRepetitions(this.#axes);
    }
    return this.#reps;
  }
}
