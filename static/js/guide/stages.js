// Leads the plan's stages, on a clock that stands still in a pause. It has no DOM and no clock of its own.
// The tempo is the controller's, or the effort pacer's where no heart rate can set it.

import { Controller } from "./controller.js";
import { EffortPacer } from "./effort-pacer.js";

const COOLED_S = 60; // after a longer break the beat starts gently
const EASE_EVERY_S = 15;
const ABOUT_THE_BEAT = new Set(["ahead_of_beat", "behind_beat", "at_limit"]);
const THE_GUARD_SAYS = new Set(["over_ceiling", "no_signal"]);

export class Stages {
  #plan;
  #mark;
  #controller;
  #pacer = null;
  #state;

  constructor({ plan, byEffort }, mark, saved = null) {
    this.#plan = plan;
    this.#mark = mark;
    this.#controller = new Controller(plan, saved?.controller);
    if (byEffort) this.#pacer = new EffortPacer(plan.paces, saved?.pacer);
    this.#state = { originS: 0, doneS: 0, marked: 0, easedS: null, unwatched: false, inRangeS: 0, ...saved?.state };
  }

  save() {
    return { state: { ...this.#state }, controller: this.#controller.save(), pacer: this.#pacer?.save() };
  }

  get leftS() {
    return Math.max(this.#startOf(this.#plan.stages.length) - this.#state.doneS, 0);
  }

  get isCoolingDown() {
    return this.#plan.stages[this.#state.marked - 1]?.kind === "cool_down";
  }

  get totals() {
    return { inRangeS: this.#state.inRangeS, heldCadence: this.#plan.on_foot ? (this.#pacer?.heldCadence ?? null) : null };
  }

  /** Sets the clock going at `timeS`, after a break of `breakS`. */
  resume(timeS, breakS = 0) {
    this.#state.originS = timeS - this.#state.doneS;
    if (breakS > COOLED_S) this.startGently();
  }

  /** Moves the clock on, and marks each stage that it passes at the stage's own time. */
  advance(timeS) {
    const state = this.#state;
    state.doneS = timeS - state.originS;
    for (; state.marked < this.#plan.stages.length && this.#startOf(state.marked) <= state.doneS; state.marked++) {
      this.#mark(state.originS + this.#startOf(state.marked), "stage", String(state.marked));
    }
  }

  startGently() {
    this.#controller.startGently();
    this.#pacer?.startGently();
  }

  riseNoMore() {
    this.#controller.riseNoMore();
    this.#pacer?.riseNoMore();
  }

  answer(feeling) {
    return this.#pacer?.answer(feeling) ?? false;
  }

  /** `watched` is the guard's view. */
  lead(timeS, bpm, cadence, watched) {
    const [plan, state] = [this.#plan, this.#state];
    const passedS = timeS - state.originS - state.doneS;
    this.advance(timeS);
    if (watched.unwatched && !state.unwatched) this.startGently();
    state.unwatched = watched.unwatched;
    const steps = plan.on_foot ? cadence : null;
    const view = this.#controller.update(state.doneS, bpm, steps, watched.mayRise);
    if (view.zone === "within") state.inRangeS += Math.min(passedS, 2);
    const { tempo, asking = false } = this.#pacer ? this.#byEffort(view, steps, watched) : view;
    return { ...this.view(view), tempo: plan.on_foot ? tempo : null, asking, prompt: this.#prompt(view, asking) };
  }

  view({ zone, stage, stageLeftS, totalLeftS } = this.#controller.view()) {
    return { zone, stage, name: stage.kind, leftS: stageLeftS, totalLeftS };
  }

  #startOf(index) {
    return this.#plan.stages.slice(0, index).reduce((sum, { seconds }) => sum + seconds, 0);
  }

  #byEffort({ stage, zone }, cadence, watched) {
    const state = this.#state;
    if (watched.isOver && state.doneS - (state.easedS ?? -Infinity) >= EASE_EVERY_S) {
      state.easedS = state.doneS;
      this.#pacer.ease();
    }
    const hasNoStrap = watched.bpm === null && watched.warning === null;
    return this.#pacer.update(state.doneS, stage.kind, cadence, hasNoStrap || (watched.mayRise && zone !== "above"));
  }

  #prompt({ prompts }, asking) {
    const plan = this.#plan;
    const fits = ({ code }) => {
      if (this.#pacer) return code === "slow_down";
      return !THE_GUARD_SAYS.has(code) && (!ABOUT_THE_BEAT.has(code) || (plan.on_foot && !plan.needs_review));
    };
    const steady = this.#pacer ? "by_effort" : plan.on_foot ? "keep_beat" : "keep_going";
    const usual = asking ? "effort_check" : plan.needs_review ? "go_gently" : steady;
    return prompts.find(fits) ?? { code: usual, urgent: false };
  }
}
