// Leads one session through its parts: the stages or a test, strength sets, and recovery. The guard watches them all.
// It has no DOM and no clock. Times are seconds on the recording's clock, which runs on through a pause.

import { Guard } from "./guard.js";
import { Stages } from "./stages.js";

const READY_S = 10;
const RECOVERY_S = 120;
const SPARE_S = 5; // the rate at a second is read from both sides of it
const BEATS_PER_ASCENT = 4;
const TEST_BLIP_S = 1;
const TEST_SIGNAL_S = 10;
const BRIEF_S = 10; // a shorter break, such as a reload, is not worth a question or a marker
const LAPSED_S = 30 * 60;

const calm = (code) => ({ code, urgent: false });

export class Workout {
  #state;
  #stages = null;
  #guard;
  #mark;

  /**
   * `setup` is {kind, plan, protocol, limits, ceilingBpm, restingBpm, isIrregular, hasStrap, byEffort}.
   * `mark(timeS, kind, text)` takes the recording's markers. Throws for a plan or limits that are not safe to follow.
   */
  constructor(setup, mark, saved = null) {
    this.setup = setup;
    this.#mark = mark;
    this.#guard = new Guard(setup, saved?.guard);
    if (setup.kind === "exercise") this.#stages = new Stages(setup, mark, saved?.stages);
    this.#state = structuredClone(saved?.state) ?? {
      part: null,
      sinceS: 0,
      timeS: 0,
      pause: null, // {why: asked, away, heart, hard or stopping; sinceS; marked}
      hidden: false,
      set: 0,
      heardS: 0,
      ending: null, // the prompt that says why the effort was cut short
      activeS: 0,
      selfReportedS: 0,
    };
  }

  save() {
    return { state: structuredClone(this.#state), guard: this.#guard.save(), stages: this.#stages?.save() };
  }

  /** ready, stages, test, strength, recovery or ended. */
  get part() {
    return this.#state.part;
  }

  /** Where the recording ends, once it has. */
  get endS() {
    return this.part === "ended" ? this.#state.sinceS : null;
  }

  get totals() {
    const { activeS, selfReportedS } = this.#state;
    return { activeS, selfReportedS, alarms: this.#guard.alarms, ...this.#stages?.totals };
  }

  /** Whether the session was left so long ago that nothing at `timeS` belongs to its recording. */
  hasLapsed(timeS) {
    const { part, pause, sinceS, timeS: lastS } = this.#state;
    return part !== null && timeS - (pause?.sinceS ?? (part === "recovery" ? sinceS : lastS)) > LAPSED_S;
  }

  /** Take the strap's {bpm, intervalS} and the cadence, with null for what is not measured; say what to show and play. */
  update(timeS, reading, cadence = null) {
    const state = this.#state;
    if (state.part === null) this.#begin(timeS);
    if (timeS - state.timeS > BRIEF_S) this.#leave(state.timeS);
    if (this.hasLapsed(timeS) && state.pause?.why !== "away") this.#enter("ended", state.timeS);
    if (this.#isAtEffort() && !state.pause) state.activeS += timeS - state.timeS;
    state.timeS = timeS;
    if (state.part === "ended") return this.#view(this.#guard.view());

    const working = ["stages", "test"].includes(state.part) && !state.pause;
    const watched = this.#guard.update(timeS, this.hasLapsed(timeS) ? { bpm: null } : reading, working);
    this.#heed(watched, timeS);
    if (state.pause) this.#markPause(timeS);
    else if (state.part === "ready") this.#getReady(timeS);
    else if (state.part === "test") this.#watchTest(timeS, watched);
    else if (state.part === "recovery") this.#watchRecovery(timeS, watched);
    if (state.part !== "stages" || state.pause) return this.#view(watched);

    const led = this.#stages.lead(timeS, reading.bpm, cadence, watched);
    if (this.#stages.leftS > 0) return this.#view(watched, led);
    this.#enter(this.#sets().length ? "strength" : "recovery", timeS);
    return this.#view(watched);
  }

  pause(timeS, why = "asked") {
    if (this.#isAtEffort() || this.part === "ready") this.#state.pause ??= { why, sinceS: timeS, marked: false };
  }

  /** The patient asks for the beat, which returns only if the guard allows. */
  carryOn(timeS) {
    const { pause, part } = this.#state;
    if (this.#state.hidden || pause?.why === "away" || !this.#guard.carryOn() || !pause) return;
    this.#state.pause = null;
    if (pause.marked) this.#mark(timeS, "timer_start");
    if (part === "stages") this.#stages.resume(timeS, timeS - pause.sinceS);
  }

  /** The stop button silences the beat at once, and until `end` it can be taken back. */
  askToStop(timeS) {
    this.pause(timeS, "stopping");
  }

  takeBackStop(timeS) {
    if (this.#state.pause?.why !== "stopping") return;
    this.#state.pause.why = "asked";
    if (!this.#guard.view().halted) this.carryOn(timeS);
  }

  /** The screen was locked, or the page put behind another. */
  hide(timeS) {
    this.#state.hidden = true;
    this.#leave(timeS);
  }

  show(timeS) {
    const state = this.#state;
    state.hidden = false;
    if (state.pause?.why !== "away" || timeS - state.pause.sinceS >= BRIEF_S) return;
    state.pause = null;
  }

  /** Time that nobody measured counts on the patient's word, up to what was left of the plan. */
  keptGoing(timeS) {
    const state = this.#state;
    if (state.pause?.why !== "away") return;
    const { sinceS, marked } = state.pause;
    const leftS = this.part === "stages" ? this.#stages.leftS : state.sinceS + this.setup.protocol.seconds - sinceS;
    const creditS = Math.min(timeS - sinceS, leftS);
    const isOver = this.hasLapsed(timeS) || (timeS - sinceS > leftS + BRIEF_S && !this.#sets().length);
    state.selfReportedS += creditS;
    state.activeS += creditS;
    Object.assign(state, { pause: null, timeS });
    if (marked) this.#mark(sinceS, "timer_start");
    this.#stages?.advance(sinceS + creditS);
    this.#stages?.resume(timeS, timeS - sinceS);
    if (!isOver && creditS < leftS) return;
    if (this.part === "test") this.#mark(sinceS + creditS, "exercise_end");
    this.#mark(sinceS + creditS, "timer_stop");
    if (isOver) return this.#enter("ended", sinceS + creditS);
    this.#mark(timeS, "timer_start");
    this.#enter(this.#sets().length ? "strength" : "recovery", timeS);
  }

  rested(timeS) {
    const { pause } = this.#state;
    if (pause?.why !== "away") return;
    pause.why = "asked";
    if (this.hasLapsed(timeS)) this.#enter("ended", pause.sinceS);
    else if (this.part === "test") this.end(timeS, "test_hidden");
  }

  /** The answer to a check of effort: easy, right or hard. */
  answer(timeS, feeling) {
    if (this.part === "stages" && this.#stages.answer(feeling)) this.pause(timeS, "hard");
  }

  /** After a symptom that need not stop the session. */
  riseNoMore() {
    this.#stages?.riseNoMore();
  }

  /** End the effort now, for the reason that the prompt `ending` gives. Recovery is still recorded. */
  end(timeS, ending = null) {
    const state = this.#state;
    const { part, pause } = state;
    state.ending = ending ?? state.ending;
    const working = part === "test" || (part === "stages" && !this.#stages.isCoolingDown);
    if (working) this.#mark(pause?.sinceS ?? timeS, "exercise_end");
    if (part === "ready" || this.hasLapsed(timeS)) this.#enter("ended", pause?.sinceS ?? state.timeS);
    else if (part !== "recovery" && part !== "ended") this.#enter("recovery", timeS);
  }

  skipRecovery(timeS) {
    if (this.part === "recovery") this.#enter("ended", timeS);
  }

  startSet(timeS) {
    if (this.part !== "strength" || this.#state.pause) return;
    this.#state.inSet = true;
    this.#mark(timeS, "lap");
  }

  endSet(timeS) {
    if (this.part !== "strength") return;
    this.#state.inSet = false;
    if (++this.#state.set >= this.#sets().length) this.#enter("recovery", timeS);
  }

  #begin(timeS) {
    this.#state.timeS = timeS;
    this.#enter(this.#stages ? "stages" : "ready", timeS);
    this.#stages?.resume(timeS);
  }

  #enter(part, timeS) {
    Object.assign(this.#state, { part, sinceS: timeS, pause: null });
  }

  #isAtEffort() {
    return ["stages", "test", "strength"].includes(this.part);
  }

  /** A step test cannot go on without its beat, and sets wait for the patient anyway. */
  #leave(timeS) {
    const { part, pause } = this.#state;
    if (pause) return;
    if (part === "test" && this.setup.kind === "step_test") this.end(timeS, "test_hidden");
    else this.pause(timeS, part === "stages" || part === "test" ? "away" : "asked");
  }

  #markPause(timeS) {
    const { pause } = this.#state;
    if (pause.marked || timeS - pause.sinceS < BRIEF_S) return;
    pause.marked = true;
    this.#mark(pause.sinceS, "timer_stop");
  }

  #heed({ halted, ends }, timeS) {
    const { part, pause } = this.#state;
    if (!halted || part === "recovery" || pause?.why === "away") return;
    if (ends || part === "test" || part === "ready") return this.#cutShort(timeS);
    this.pause(timeS, "heart");
    this.#stages.startGently();
    this.#stages.riseNoMore();
  }

  /** Even before a test has begun, the guard goes on watching. */
  #cutShort(timeS) {
    if (this.part === "ready") this.#enter("recovery", timeS);
    this.end(timeS, "session_over");
  }

  #sets() {
    return ((this.#stages && this.setup.plan.strength_sets) ?? []).flatMap(({ exercise, sets, reps }) =>
      Array.from({ length: sets }, (_, index) => ({ exercise, reps, number: index + 1, count: sets })),
    );
  }

  #leftS() {
    const { part, sinceS, timeS } = this.#state;
    const { protocol } = this.setup;
    const recovery = (protocol?.recovery_seconds || RECOVERY_S) + SPARE_S;
    const lengthS = { ready: READY_S, test: protocol?.seconds, recovery }[part];
    return lengthS === undefined ? null : Math.max(sinceS + lengthS - timeS, 0);
  }

  #getReady(timeS) {
    if (this.#leftS() > 0) return;
    this.#enter("test", timeS);
    this.#state.heardS = timeS;
    this.#mark(timeS, "stage", "0");
  }

  /** The step test's pace cannot be eased, so it stops at the ceiling, and when the ceiling cannot be watched. */
  #watchTest(timeS, { bpm, isOver }) {
    const state = this.#state;
    if (this.#leftS() === 0) return this.end(state.sinceS + this.setup.protocol.seconds);
    if (this.setup.kind !== "step_test") return;
    if (bpm !== null) state.heardS = timeS;
    state.overS = isOver ? (state.overS ?? timeS) : null;
    if (state.overS !== null && timeS - state.overS >= TEST_BLIP_S) this.end(timeS, "test_ceiling");
    else if (timeS - state.heardS > TEST_SIGNAL_S) this.end(timeS, "test_signal");
  }

  /** The recording does not end under a warning. */
  #watchRecovery(timeS, { warning }) {
    if (this.#leftS() === 0 && !warning?.urgent) this.#enter("ended", timeS);
  }

  #ownPrompt() {
    const { part, pause, hidden, inSet, ending } = this.#state;
    const { kind, hasStrap } = this.setup;
    if (pause) return calm({ away: hidden ? "hidden" : "away", hard: "too_hard" }[pause.why] ?? "paused");
    return {
      ready: calm(`ready_${kind}`),
      test: calm(kind),
      strength: calm(inSet ? "counted_set" : "before_set"),
      recovery: ending ? { code: ending, urgent: true } : calm(hasStrap ? "recovery" : "sit_down"),
    }[part];
  }

  #view(watched, led = null) {
    const { part, pause, set, inSet, ending } = this.#state;
    const { kind, protocol } = this.setup;
    const own = led?.prompt ?? this.#ownPrompt() ?? null;
    const warning = part === "recovery" && watched.warning?.code === "rate_back" ? null : watched.warning;
    const inDanger = Boolean(watched.halted && warning?.urgent);
    const asks = led?.asking || (pause && !watched.halted);
    const ownComesFirst = own?.urgent ? !inDanger : asks && !warning?.urgent;
    let zone = led?.zone ?? (watched.bpm === null ? "no_signal" : "no_range");
    if (watched.bpm !== null && watched.isOver) zone = "over_ceiling";
    else if (watched.bpm !== null && watched.isLow) zone = "too_low";
    else if (zone === "over_ceiling") zone = "no_range";
    return {
      name: part === "test" ? kind : part,
      tempo: part === "test" && kind === "step_test" && !pause ? BEATS_PER_ASCENT * protocol.ascents_per_min : null,
      leftS: this.#leftS(),
      asking: false,
      ...(part === "stages" ? (led ?? this.#stages.view()) : {}),
      part,
      bpm: watched.bpm,
      zone,
      set: part === "strength" ? { ...this.#sets()[set], underWay: Boolean(inSet) && !pause } : null,
      pause: pause?.why ?? null,
      awayS: pause?.why === "away" ? this.#state.timeS - pause.sinceS : null,
      halted: watched.halted,
      inDanger,
      mayCarryOn: watched.mayCarryOn,
      ending,
      prompt: ownComesFirst ? own : (warning ?? own),
    };
  }
}
