// Chooses the tempo where no heart rate can: with no strap, or on a plan by effort. It has no DOM and no clock.
// The server sends today's paces from the patient's history. Only an answer of "easy" takes the beat past them.

import { EASED_SHARE, KEEPING_UP_SHARE, RISE_EVERY_S, RISE_STEP, SLOWEST_TEMPO } from "./controller-plan.js";

const HELD_S = 120; // a pace is asked about once it has been held this long
const ASK_EVERY_S = 180;
const ASK_AT_LIMIT_EVERY_S = 300;
const ASK_FOR_S = 40;
const PACE_MEMORY_S = 30;

export class EffortPacer {
  #paces;
  #state;

  /** `paces` are {gentle, training, fastest, step}, in steps a minute. */
  constructor(paces, saved = null) {
    this.#paces = paces;
    this.#state = structuredClone(saved) ?? {
      timeS: 0,
      tempo: paces.gentle,
      training: paces.training,
      fastest: paces.fastest,
      isTraining: false,
      changedS: 0,
      dueS: HELD_S,
      askedS: null,
      cadence: null,
      hardInARow: 0,
      held: null,
    };
  }

  save() {
    return structuredClone(this.#state);
  }

  /** The training pace that the patient called comfortable, or null. */
  get heldCadence() {
    return this.#state.held;
  }

  /** Gives {tempo, asking}. `cadence` is null where steps are not sensed. */
  update(timeS, stageKind, cadence, mayRise) {
    const state = this.#state;
    const share = Math.min((timeS - state.timeS) / PACE_MEMORY_S, 1);
    state.cadence = cadence === null ? null : (state.cadence ?? cadence) * (1 - share) + cadence * share;
    state.timeS = timeS;
    state.isTraining = stageKind === "training";
    const aim = Math.min(state.training, state.fastest, state.isTraining ? Infinity : this.#paces.gentle);
    const keepsUp = state.cadence === null || state.cadence >= KEEPING_UP_SHARE * state.tempo;
    if (aim < state.tempo) this.#setTempo(aim);
    else if (aim > state.tempo && mayRise && keepsUp && timeS - state.changedS >= RISE_EVERY_S) {
      this.#setTempo(Math.min(state.tempo + RISE_STEP, aim));
    }
    if (state.askedS !== null && timeS - state.askedS >= ASK_FOR_S) this.#askAgainIn(ASK_EVERY_S);
    const isDue = timeS >= state.dueS && timeS - state.changedS >= HELD_S && stageKind !== "cool_down";
    if (isDue) state.askedS ??= timeS;
    return { tempo: state.tempo, asking: state.askedS !== null };
  }

  /** easy, right or hard. Whether the patient should stop and rest, as easing the pace has not helped. */
  answer(feeling) {
    const state = this.#state;
    if (state.askedS === null) return false;
    const walked = Math.round(Math.min(state.tempo, state.cadence ?? Infinity));
    state.hardInARow = feeling === "hard" ? state.hardInARow + 1 : 0;
    if (feeling === "hard") this.ease();
    else if (state.isTraining && walked >= SLOWEST_TEMPO) state.held = walked;
    if (feeling === "easy") state.training = Math.max(state.training, Math.min(walked + this.#paces.step, state.fastest));
    this.#askAgainIn(feeling !== "hard" && state.tempo >= state.fastest ? ASK_AT_LIMIT_EVERY_S : ASK_EVERY_S);
    return state.hardInARow > 1;
  }

  /** Slower, for the rest of the day. */
  ease() {
    const state = this.#state;
    this.#setTempo(Math.min(Math.max(Math.round(state.tempo * EASED_SHARE), SLOWEST_TEMPO), state.tempo));
    state.fastest = state.tempo;
    if (state.isTraining) state.held = Math.min(state.held ?? Infinity, state.tempo);
  }

  riseNoMore() {
    this.#state.fastest = Math.min(this.#state.fastest, this.#state.tempo);
  }

  startGently() {
    this.#setTempo(Math.min(this.#state.tempo, this.#paces.gentle));
  }

  /** An answer would be about the old tempo, so an open question lapses. */
  #setTempo(tempo) {
    Object.assign(this.#state, { tempo, changedS: this.#state.timeS, askedS: null });
  }

  #askAgainIn(seconds) {
    Object.assign(this.#state, { askedS: null, dueS: this.#state.timeS + seconds });
  }
}
