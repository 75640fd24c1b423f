// Leads one session through its parts: the stages or a test, strength sets, and recovery.
// It has no DOM and no clock. Times are seconds on the recording's clock.

import { Controller } from "./controller.js";

const READY_S = 10;
const RECOVERY_S = 120;
const SPARE_S = 5; // the rate at a second is read from both sides of it
const BEATS_PER_ASCENT = 4;
const TEST_BLIP_S = 1;
const TEST_SIGNAL_S = 10;
const ABANDONED_S = 30 * 60;
const DAY_S = 86400;
const ABOUT_THE_BEAT = new Set(["ahead_of_beat", "behind_beat", "at_limit"]);

const calm = (code) => ({ code, urgent: false });

export class Workout {
  #state;
  #controller;
  #monitor;
  #mark;

  /** `setup` is {kind, plan, protocol, hasStrap}; `mark(timeS, kind, text)` takes the recording's markers. */
  constructor(setup, mark, saved = null) {
    this.setup = setup;
    this.#mark = mark;
    this.#state = saved ? { ...saved.state } : { part: null, sinceS: 0, timeS: 0, marked: 0, set: 0, heardS: 0 };
    if (setup.kind === "exercise") this.#controller = new Controller(setup.plan, saved?.controller);
    // Outside the stages, a controller with no range still watches the ceiling.
    const anyTime = { stages: [{ seconds: DAY_S }], ceiling_bpm: setup.plan?.ceiling_bpm ?? null, effort_only: true };
    this.#monitor = new Controller(anyTime, saved?.monitor);
  }

  save() {
    return { state: { ...this.#state }, controller: this.#controller?.save(), monitor: this.#monitor.save() };
  }

  /** ready, stages, test, strength, recovery or ended. */
  get part() {
    return this.#state.part;
  }

  /** Take a reading, with null for what is not measured, and say what to show and play. */
  update(timeS, bpm, cadence = null) {
    const state = this.#state;
    if (state.part === null) this.#enter(this.#controller ? "stages" : "ready", timeS);
    else if (timeS - state.timeS > ABANDONED_S) this.#enter("ended", state.timeS);
    state.timeS = timeS;
    const watched = this.#monitor.update(timeS, bpm);
    if (state.part === "ready") this.#getReady(timeS);
    if (state.part === "test") this.#watchTest(timeS, watched);
    const led = state.part === "stages" ? this.#lead(timeS, bpm, cadence) : null;
    if (state.part === "recovery" && this.#leftS() === 0) this.#enter("ended", timeS);
    return led ?? this.#view(watched);
  }

  /** End the effort now. Recovery is still recorded. */
  finishEarly(timeS) {
    const { part, marked } = this.#state;
    const working = part === "test" || (part === "stages" && this.setup.plan.stages[marked - 1]?.kind !== "cool_down");
    if (working) this.#mark(timeS, "exercise_end");
    if (part === "ready") this.#enter("ended", timeS);
    else if (part !== "recovery" && part !== "ended") this.#enter("recovery", timeS);
  }

  skipRecovery(timeS) {
    if (this.part === "recovery") this.#enter("ended", timeS);
  }

  startSet(timeS) {
    if (this.part !== "strength") return;
    this.#state.inSet = true;
    this.#mark(timeS, "lap");
  }

  endSet(timeS) {
    if (this.part !== "strength") return;
    this.#state.inSet = false;
    if (++this.#state.set >= this.#sets().length) this.#enter("recovery", timeS);
  }

  #enter(part, timeS) {
    Object.assign(this.#state, { part, sinceS: timeS });
  }

  #sets() {
    return (this.setup.plan?.strength_sets ?? []).flatMap(({ exercise, sets, reps }) =>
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
  #watchTest(timeS, { zone }) {
    const state = this.#state;
    if (this.#leftS() === 0) return this.finishEarly(state.sinceS + this.setup.protocol.seconds);
    if (this.setup.kind !== "step_test") return;
    if (zone !== "no_signal") state.heardS = timeS;
    state.overS = zone === "over_ceiling" ? (state.overS ?? timeS) : null;
    if (state.overS !== null && timeS - state.overS >= TEST_BLIP_S) state.halt = "test_ceiling";
    else if (timeS - state.heardS > TEST_SIGNAL_S) state.halt = "test_signal";
    if (state.halt) this.finishEarly(timeS);
  }

  #lead(timeS, bpm, cadence) {
    const state = this.#state;
    const { plan, hasStrap } = this.setup;
    const view = this.#controller.update(timeS - state.sinceS, bpm, plan.on_foot ? cadence : null);
    const startOf = (index) => plan.stages.slice(0, index).reduce((sum, { seconds }) => sum + seconds, state.sinceS);
    for (; state.marked <= view.stageIndex; state.marked++) {
      this.#mark(startOf(state.marked), "stage", String(state.marked));
    }
    if (view.phase === "finished") {
      this.#enter(this.#sets().length ? "strength" : "recovery", timeS);
      return null;
    }
    let prompts = view.prompts.filter(({ code }) => !ABOUT_THE_BEAT.has(code) || (plan.on_foot && !plan.needs_review));
    if (!hasStrap) prompts = prompts.map((prompt) => (prompt.code === "no_signal" ? calm("by_effort") : prompt));
    const usual = plan.needs_review ? "go_gently" : plan.on_foot ? "keep_beat" : "keep_going";
    return {
      ...view,
      part: "stages",
      name: view.stage.kind,
      tempo: plan.on_foot ? view.tempo : null,
      leftS: view.stageLeftS,
      prompt: prompts[0] ?? calm(usual),
    };
  }

  #view({ bpm, zone, prompts }) {
    const { part, set, inSet, halt } = this.#state;
    const { kind, protocol, hasStrap } = this.setup;
    const warning = prompts.find(({ urgent }) => urgent);
    const own = {
      ready: calm(`ready_${kind}`),
      test: warning ?? calm(kind),
      strength: warning ? { code: "rest", urgent: true } : calm(inSet ? "counted_set" : "before_set"),
      recovery: halt ? { code: halt, urgent: true } : calm(hasStrap ? "recovery" : "sit_down"),
    };
    return {
      part,
      name: part === "test" ? kind : part,
      bpm,
      zone,
      tempo: part === "test" && kind === "step_test" ? BEATS_PER_ASCENT * protocol.ascents_per_min : null,
      leftS: this.#leftS(),
      set: part === "strength" ? { ...this.#sets()[set], underWay: Boolean(inSet) } : null,
      prompt: own[part] ?? null,
    };
  }
}
