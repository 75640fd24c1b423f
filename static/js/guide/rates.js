// A heart rate's recent past, as [[timeS, bpm], ...] with the oldest first. It is plain JSON, so it can be saved.

const SAME_READING_S = 0.5;

export const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];

/** A reading that follows the last at once takes its place, so that it cannot count twice. */
export function withReading(rates, timeS, bpm, memoryS) {
  const kept = rates.filter(([readS]) => readS > timeS - memoryS);
  return bpm === null ? kept : [...kept.filter(([readS]) => readS <= timeS - SAME_READING_S), [timeS, bpm]];
}

/** The median after `fromS` and up to `toS`, which a bad reading cannot move. Null with fewer than `fewest`. */
export function rateBetween(rates, fromS, toS, fewest = 1) {
  const chosen = rates.filter(([readS]) => readS > fromS && readS <= toS);
  return chosen.length < fewest ? null : median(chosen.map(([, bpm]) => bpm));
}
