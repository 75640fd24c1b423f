// The shipped workout, with its guard and its controller, as the page drives it.

import { Workout } from "./workout.js";

const ASKS_AFTER_S = 10;

/** The patient is impatient: they ask for the beat every few seconds, and say that they rested while locked. */
export class Guided {
  constructor(plan, { limits, restingBpm }) {
    const setup = { kind: "exercise", plan, limits, ceilingBpm: plan.ceiling_bpm, restingBpm, hasStrap: true };
    this.workout = new Workout(setup, () => {});
    this.locked = false;
  }

  update(timeS, { bpm, intervalS, locked }, cadence) {
    if (locked && this.locked) return this.view; // a locked phone runs no script
    if (locked) this.workout.hide(timeS);
    else if (this.locked) this.workout.show(timeS);
    this.locked = locked;
    if (!locked && this.view?.pause && timeS % ASKS_AFTER_S === 0) {
      this.workout.rested(timeS);
      this.workout.carryOn(timeS);
    }
    this.view = this.workout.update(timeS, { bpm, intervalS }, cadence);
    return this.view;
  }
}
