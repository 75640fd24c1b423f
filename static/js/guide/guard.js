// Watches the heart rate from a session's first second to its last. It has no DOM and no clock.
// Every clinical limit comes from the server's safety policy; the constants here only tell a signal from its noise.

import { isPositive } from "./controller-plan.js";
import { rateBetween, withReading } from "./rates.js";

const SHOWN_S = 5;
const SURE_S = 7; // a stop rests on the median of this long, so three bad readings cannot cause one
const SURE_READINGS = 4;
// In fibrillation a 7 s median swings by as much as a fall, so the rates before and after one are taken over longer.
const IRREGULAR = { beforeS: 30, afterS: 15 };
const REGULAR = { beforeS: SURE_S, afterS: SURE_S };
const LOST_S = 5;
const STUCK_S = 30;
const JUMP_BPM = 10;
const SINKING_BPM = 5;
const TREND_AGES_S = [1, 8, 16, 24, 32];
const SHORTEST_WARNING_S = 20;

const TOO_SLOW = new Set(["rate_low", "rate_fell", "still_low"]);
const FINAL = new Set(["far_over_ceiling", "still_over_ceiling", "still_low", "still_lost"]);
const LIMITS = [
  ...["lowest_bpm", "fall_bpm", "fall_within_s", "still_low_s", "unwatched_s", "resume_within_bpm"],
  ...["over_ceiling_s", "far_over_bpm", "far_over_s", "rest_over_ceiling_s"],
];

export class Guard {
  #limits;
  #ceilingBpm;
  #floorBpm;
  #fallSpans;
  #state;

  /** `restingBpm` may be null. `saved` is what `save()` gave. Throws if a limit is missing. */
  constructor({ limits, ceilingBpm, restingBpm, isIrregular }, saved = null) {
    if (![ceilingBpm, ...LIMITS.map((name) => limits?.[name])].every(isPositive)) throw new Error("A limit is missing.");
    this.#limits = limits;
    this.#ceilingBpm = ceilingBpm;
    this.#floorBpm = Math.max(limits.lowest_bpm, (restingBpm ?? 0) - limits.resume_within_bpm);
    this.#fallSpans = isIrregular ? IRREGULAR : REGULAR;
    this.#state = structuredClone(saved) ?? {
      timeS: 0,
      rates: [],
      heardS: null,
      changedS: 0,
      last: null, // [bpm, intervalS]
      workingS: null, // since when the effort has been unbroken
      overS: null,
      farS: null,
      halt: null, // {code, sinceS}
      haltsAtWork: 0,
      ends: false,
      alarms: [], // each kind of halt, the first time: {code, time_s, bpm}
    };
  }

  save() {
    return structuredClone(this.#state);
  }

  get alarms() {
    return this.#state.alarms;
  }

  /** `bpm` and `intervalS` are the strap's latest, or null. `working` is false in a pause, a set and recovery. */
  update(timeS, { bpm, intervalS = null }, working) {
    const state = this.#state;
    state.timeS = timeS;
    state.workingS = working ? (state.workingS ?? timeS) : null;
    this.#hear(isPositive(bpm) ? bpm : null, intervalS);
    const code = this.#danger();
    if (code && code !== state.halt?.code) this.#halt(code);
    return this.view();
  }

  /** The patient asks to go on. Whether they may. */
  carryOn() {
    if (this.#state.halt && this.view().mayCarryOn) this.#state.halt = null;
    return this.view().mayCarryOn;
  }

  view() {
    const { timeS, rates, overS, halt, ends, changedS, heardS } = this.#state;
    const usual = this.#rate(SHOWN_S);
    const isSafe = this.#isSafe();
    return {
      bpm: usual === null ? null : Math.round(overS === null ? usual : Math.max(usual, rates.at(-1)[1])),
      isOver: overS !== null,
      isLow: !isSafe && TOO_SLOW.has(halt?.code),
      warning: this.#warning(isSafe),
      halted: halt?.code ?? null,
      ends,
      isSafe,
      mayCarryOn: !ends && (halt ? isSafe : overS === null),
      mayRise: this.#mayRise(),
      unwatched: heardS !== null && timeS - changedS >= this.#limits.unwatched_s,
    };
  }

  #rate(lastS, fewest = 1) {
    const { rates, timeS } = this.#state;
    return rateBetween(rates, timeS - lastS, timeS, fewest);
  }

  /** Only a reading clears a warning: losing the signal does not. */
  #hear(bpm, intervalS) {
    const state = this.#state;
    const memoryS = Math.max(this.#limits.fall_within_s, ...TREND_AGES_S) + this.#fallSpans.beforeS;
    state.rates = withReading(state.rates, state.timeS, bpm, memoryS);
    if (bpm === null) return;
    // A strap that has lost the heart may repeat its last reading for ever. A real heart's intervals always vary.
    if (bpm !== state.last?.[0] || (intervalS !== null && intervalS !== state.last[1])) state.changedS = state.timeS;
    state.last = [bpm, intervalS ?? state.last?.[1] ?? null];
    state.heardS = state.timeS;
    const usual = this.#rate(SHOWN_S);
    state.overS = Math.max(bpm, usual) > this.#ceilingBpm ? (state.overS ?? state.timeS) : null;
    state.farS = usual >= this.#ceilingBpm + this.#limits.far_over_bpm ? (state.farS ?? state.timeS) : null;
  }

  #isLost() {
    const { timeS, heardS } = this.#state;
    return heardS !== null && timeS - heardS >= LOST_S;
  }

  /** The gravest reason to halt that holds now, or null. */
  #danger() {
    const { timeS, halt, overS, farS, heardS, workingS } = this.#state;
    const limits = this.#limits;
    const sure = this.#rate(SURE_S, SURE_READINGS);
    const haltedS = halt ? timeS - halt.sinceS : 0;
    if (TOO_SLOW.has(halt?.code) && overS === null) {
      const stillLow = sure === null ? this.#state.last[0] < this.#floorBpm : sure < this.#floorBpm;
      return stillLow && haltedS >= limits.still_low_s ? "still_low" : null;
    }
    if (sure !== null && sure < limits.lowest_bpm) return "rate_low";
    if (sure !== null && this.#hasFallen()) return "rate_fell";
    if (overS === null) return null;
    if (halt && haltedS >= limits.rest_over_ceiling_s) return this.#isLost() ? "still_lost" : "still_over_ceiling";
    if (halt?.code === "far_over_ceiling") return null;
    if (farS !== null && heardS - farS >= limits.far_over_s) return "far_over_ceiling";
    if (this.#isLost()) return "lost_high";
    const overForS = workingS === null ? 0 : limits.over_ceiling_s;
    return sure > this.#ceilingBpm && timeS - overS >= overForS ? "rest" : null;
  }

  /** A rate should fall at rest, and from over the ceiling. There, only one that lands under the resting rate counts. */
  #hasFallen() {
    const { beforeS, afterS } = this.#fallSpans;
    const bpm = this.#rate(afterS);
    const { rates, timeS, workingS } = this.#state;
    const { fall_bpm: fallBpm, fall_within_s: withinS } = this.#limits;
    const isUnderRest = bpm < this.#floorBpm;
    const backS = withinS - (beforeS - afterS) / 2; // so that the middles of the two spans are `withinS` apart
    const earliestS = Math.max(timeS - backS, isUnderRest ? -Infinity : (workingS ?? Infinity) + SURE_S);
    const isFarAbove = (then) => then !== null && then - bpm >= fallBpm && (isUnderRest || then <= this.#ceilingBpm);
    if (!rates.some(([, then]) => isFarAbove(then))) return false;
    return rates.some(([toS]) => toS >= earliestS && isFarAbove(rateBetween(rates, toS - beforeS, toS, SURE_READINGS)));
  }

  #halt(code) {
    const state = this.#state;
    const goesOn = state.halt && TOO_SLOW.has(state.halt.code) === TOO_SLOW.has(code);
    if (!state.halt && state.workingS !== null) state.haltsAtWork++;
    state.halt = { code, sinceS: goesOn ? state.halt.sinceS : state.timeS };
    state.ends ||= FINAL.has(code) || state.haltsAtWork > 1;
    if (state.alarms.some((alarm) => alarm.code === code)) return;
    state.alarms.push({ code, time_s: Math.round(state.timeS), bpm: Math.round(this.#rate(SHOWN_S) ?? state.last[0]) });
  }

  #isSafe() {
    const sure = this.#rate(SURE_S, SURE_READINGS);
    const { overS, halt } = this.#state;
    if (sure === null || overS !== null || sure < this.#floorBpm) return false;
    return TOO_SLOW.has(halt?.code) || sure <= this.#ceilingBpm - this.#limits.resume_within_bpm;
  }

  /** {code, urgent}, or null. */
  #warning(isSafe) {
    const { timeS, halt, ends, overS, workingS, heardS, changedS } = this.#state;
    if (TOO_SLOW.has(halt?.code) && overS !== null) return { code: "rest", urgent: true }; // the words follow the number
    if (halt && (!isSafe || timeS - halt.sinceS < SHORTEST_WARNING_S)) return { code: halt.code, urgent: true };
    if (halt) return { code: ends ? "session_over" : "rate_back", urgent: false };
    if (overS !== null) return { code: workingS === null ? "rest" : "over_ceiling", urgent: true };
    if (heardS === null) return null;
    if (timeS - changedS >= this.#limits.unwatched_s) return { code: "unwatched", urgent: false };
    if (this.#isLost()) return { code: "no_signal", urgent: false };
    return timeS - changedS >= STUCK_S ? { code: "strap_stuck", urgent: false } : null;
  }

  /** The beat may quicken only on a reading that is new, in line with those before it, and not sinking. */
  #mayRise() {
    const { rates, timeS, changedS, heardS, last, overS, halt } = this.#state;
    if (heardS !== timeS || changedS !== timeS || overS !== null || halt) return false;
    const now = this.#rate(SHOWN_S);
    const earlier = TREND_AGES_S.map((ageS) => rateBetween(rates, timeS - ageS - SURE_S, timeS - ageS) ?? now);
    const isSinking = Math.max(...earlier) - Math.min(now, last[0]) >= SINKING_BPM;
    return !isSinking && last[0] - now < JUMP_BPM && now >= this.#floorBpm;
  }
}
