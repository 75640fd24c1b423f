// What can go wrong with a heart, a strap or a phone. Each is given the seconds since it began.

const toward = (from, to, share) => from + (to - from) * Math.min(share, 1);

/** The true rate, in place of the healthy one. `thenBpm` is the rate as the fault began. */
export const HEARTS = {
  bradycardia: (sinceS, thenBpm) => toward(thenBpm, 34, sinceS / 120),
  fall: (sinceS, thenBpm) => toward(thenBpm, Math.max(thenBpm - 55, 43), sinceS / 8),
  tachycardia: (sinceS, thenBpm, ceilingBpm) => toward(thenBpm, ceilingBpm + 40, sinceS / 3),
  slow_tachycardia: (sinceS, thenBpm, ceilingBpm) => toward(thenBpm, ceilingBpm + 12, sinceS / 3),
  lost_high: (sinceS, thenBpm, ceilingBpm) => toward(thenBpm, ceilingBpm + 12, sinceS / 3),
};

export const LOST_AFTER_S = 15;
export const LOCKED_S = 300;

/** What the page is given, in place of the sound `reading`. `then` is the last reading before the fault. */
export const STRAPS = {
  halves: (sinceS, reading) => ({ ...reading, bpm: Math.round(reading.bpm / 2) }),
  doubles: (sinceS, reading) => ({ ...reading, bpm: 2 * reading.bpm }),
  freezes: (sinceS, reading, then) => then,
  drops_out: () => ({ bpm: null }),
  lost_high: (sinceS, reading) => (sinceS < LOST_AFTER_S ? reading : { bpm: null }),
  locked: (sinceS, reading) => ({ ...reading, locked: sinceS < LOCKED_S }),
};
