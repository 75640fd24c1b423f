// Chooses the tempo of a guided session, after Lin 2019; docs/methods/guidance.md gives the rules and their evidence.
// It has no DOM and no clock: it is given the seconds of exercise so far, about once a second. guard.js stops the beat.

import { EASED_SHARE, KEEPING_UP_SHARE, RISE_EVERY_S, RISE_STEP, SLOWEST_TEMPO } from "./controller-plan.js";
import { cadenceFor, checkPlan, isPositive, predict, slope } from "./controller-plan.js";
import { rateBetween } from "./rates.js";

const CHECK_S = 3;
const PATIENCE_S = 60;
const SIGNAL_LOST_S = 5;
const MEMORY_S = 30;
const LONG_GAP_S = 60;

const FASTEST_OPENING = 90;
const DEFAULT_OPENING = 70;
const DEFAULT_MAX_CADENCE = 120;
const LEAD_IN_S = 75;
const LARGEST_CORRECTION = 15;
const MIDDLE_SHARE = 1 / 3; // of the range; a minute outside it is corrected before the rate drifts out

const FOLLOW_TEMPO = 20; // the most that the tempo may gain before the rate must answer
const BRISK_TEMPO = 100;
const FOLLOW_SLOPE = 0.1; // the least answer, in bpm for each step a minute
const BRISK_FOLLOW_SLOPE = 0.25;
const FOLLOW_WAIT_S = 90;

const CEILING_MARGIN_BPM = 2;
const CUT_EVERY_S = 15;

const USUAL_SLOPE = 0.6;
const URGENT_PROMPTS = new Set(["stopped", "over_ceiling"]);

const clamp = (value, lowest, highest) => Math.min(Math.max(value, lowest), highest);
const leastAnswer = (tempo) =>
  FOLLOW_SLOPE * tempo + (BRISK_FOLLOW_SLOPE - FOLLOW_SLOPE) * Math.max(tempo - BRISK_TEMPO, 0);

export class Controller {
  #plan;
  #state;
  #endsS = [];

  /** `saved` is what `save()` gave earlier in the session. */
  constructor(plan, saved = null) {
    checkPlan(plan);
    this.#plan = plan;
    for (const { seconds } of plan.stages) this.#endsS.push((this.#endsS.at(-1) ?? 0) + seconds);
    this.#state = saved ? JSON.parse(JSON.stringify(saved)) : this.#freshState();
    this.#state.fastest = Math.min(this.#state.fastest, this.#maxCadence());
    this.#state.tempo = Math.min(this.#state.tempo, this.#maxCadence());
  }

  /** Plain JSON, to keep across a reload. */
  save() {
    return JSON.parse(JSON.stringify(this.#state));
  }

  /** The patient pressed the stop button. Nothing restarts the beat. */
  stop() {
    this.#state.stopped = true;
    return this.view();
  }

  /** After a break. The tempo climbs back as it does to a new stage, once there are readings to go by. */
  startGently() {
    const state = this.#state;
    const { aim } = state;
    this.#lowerTo(this.#opening());
    Object.assign(state, { aim, readings: [], overS: null });
  }

  riseNoMore() {
    this.#state.fastest = Math.min(this.#state.fastest, this.#state.tempo);
  }

  /** Take a reading, with null for whatever is not measured, and say what to show and play. */
  update(timeS, bpm, cadence = null, mayRise = true) {
    const state = this.#state;
    if (!Number.isFinite(timeS)) throw new Error("A reading needs its time in seconds.");
    if (timeS < state.timeS) return this.view();
    if (timeS - state.timeS > LONG_GAP_S) this.#lowerTo(this.#opening());
    state.timeS = timeS;
    state.cadence = Number.isFinite(cadence) ? cadence : null;
    state.readings = state.readings.filter(([readS]) => readS > timeS - MEMORY_S);
    state.hasReading = isPositive(bpm);
    if (state.hasReading) state.readings.push([timeS, bpm]);

    if (state.hasReading) this.#guardCeiling(bpm);
    if (this.#exercising()) {
      this.#followStages();
      if (timeS - state.checkedS >= CHECK_S) this.#check();
      if (mayRise && this.#wantsToRise()) this.#rise();
    }
    return this.view();
  }

  #freshState() {
    return {
      timeS: 0,
      checkedS: 0,
      readings: [],
      hasReading: false,
      cadence: null,
      tempo: this.#opening(),
      aim: this.#opening(), // the tempo climbs to it in steps
      aimedStage: 0,
      fastest: this.#maxCadence(), // lowered for the day when a tempo proves too much
      changedS: 0,
      reached: this.#opening(),
      rises: [], // [tempo, bpm] before each rise past the fastest tempo reached so far
      offCentre: null, // {side, sinceS}
      unansweredS: null,
      notFollowing: false,
      overS: null, // since when the rate has been over the ceiling
      highS: null, // when it last was, for more than a blip
      cutS: null,
      beforeOver: null, // {tempo, aim}
      stopped: false,
    };
  }

  #maxCadence() {
    return Math.floor(this.#plan.max_cadence ?? DEFAULT_MAX_CADENCE);
  }

  #opening() {
    const { stages, effort_only: byEffort } = this.#plan;
    const planned = this.#plannedCadence(stages[0], true, 1) ?? DEFAULT_OPENING;
    return Math.round(Math.min(planned, this.#maxCadence(), byEffort ? Infinity : FASTEST_OPENING));
  }

  /** The cadence for the middle of a stage's range, when the rate rises `scale` times as far as the model expects. */
  #plannedCadence(stage, rising, scale) {
    const model = this.#plan.cadence_model;
    const given = isPositive(stage.cadence) ? stage.cadence : null;
    if (!model || this.#plan.effort_only) return given;
    const bpm = model.resting_bpm + ((stage.low_bpm + stage.high_bpm) / 2 - model.resting_bpm) / scale;
    const tooLow = predict(rising ? model.rising : model.falling, SLOWEST_TEMPO) > bpm;
    return cadenceFor(model, bpm, rising, this.#maxCadence()) ?? (tooLow ? SLOWEST_TEMPO : given);
  }

  #stageIndex(timeS = this.#state.timeS) {
    const index = this.#endsS.findIndex((endS) => timeS < endS);
    return index < 0 ? this.#endsS.length - 1 : index;
  }

  #exercising() {
    return !this.#state.stopped && this.#state.timeS < this.#endsS.at(-1);
  }

  /** The median of the readings between two ages, which one bad reading cannot move; null without any. */
  #bpm(oldestS, newestS = 0) {
    const { readings, timeS } = this.#state;
    return rateBetween(readings, timeS - oldestS, timeS - newestS);
  }

  /** Where the rate is heading, for it lags the pace by half a minute or more. */
  #comingBpm() {
    const now = this.#bpm(10);
    return now + 1.5 * (now - (this.#bpm(MEMORY_S, 20) ?? now));
  }

  #lowerTo(tempo) {
    const state = this.#state;
    const lowered = Math.min(state.tempo, Math.max(Math.round(tempo), SLOWEST_TEMPO));
    if (lowered < state.tempo) state.changedS = state.timeS;
    state.tempo = state.aim = lowered;
    state.offCentre = state.unansweredS = null;
  }

  #aimAt(tempo) {
    const state = this.#state;
    if (tempo <= state.tempo) this.#lowerTo(tempo);
    else state.aim = Math.round(tempo);
    state.offCentre = null;
  }

  /** One reading over the ceiling slows the beat. After a blip it climbs back; else that tempo is barred today. */
  #guardCeiling(bpm) {
    const state = this.#state;
    const ceiling = this.#plan.ceiling_bpm ?? Infinity;
    const usual = this.#bpm(SIGNAL_LOST_S);
    if (Math.max(bpm, usual) <= ceiling) {
      if (state.overS !== null && state.highS === null) state.aim = Math.max(state.aim, state.beforeOver.aim);
      state.overS = null;
      return;
    }
    if (state.cutS === null || state.timeS - state.cutS >= CUT_EVERY_S) {
      if (state.overS === null) state.beforeOver = { tempo: state.tempo, aim: state.aim };
      state.cutS = state.timeS;
      this.#lowerTo(state.tempo * EASED_SHARE);
    }
    state.overS ??= state.timeS;
    if (usual > ceiling) {
      state.highS = state.timeS;
      state.fastest = Math.min(state.fastest, state.beforeOver.tempo - RISE_STEP);
    }
  }

  /** An easier stage lowers the tempo as it begins. The climb to a harder one starts a little early, for the lag. */
  #followStages() {
    const state = this.#state;
    const { stages } = this.#plan;
    const now = this.#stageIndex();
    const soon = this.#stageIndex(state.timeS + Math.min(LEAD_IN_S, stages[now].seconds / 4));
    const index = stages[soon].low_bpm > stages[now].low_bpm ? soon : now;
    if (index <= state.aimedStage) return;
    const [from, to] = [stages[state.aimedStage], stages[index]];
    const easier = to.low_bpm < from.low_bpm;
    const planned = this.#plannedCadence(to, !easier, this.#todaysScale());
    const eased = Math.round(state.tempo * EASED_SHARE);
    if (to.kind === "cool_down") state.fastest = Math.min(state.fastest, eased);
    if (easier || to.kind === "cool_down") this.#lowerTo(Math.min(planned ?? eased, eased));
    else this.#aimAt(planned ?? state.tempo);
    if (state.beforeOver) state.beforeOver.aim = state.aim;
    state.aimedStage = index;
  }

  /** How far the rate has risen above rest at this tempo, against what the model expects. */
  #todaysScale() {
    const { tempo, timeS, aimedStage } = this.#state;
    const { cadence_model: model, stages } = this.#plan;
    const bpm = this.#bpm(MEMORY_S);
    if (!model || bpm === null || timeS < 2 * PATIENCE_S) return 1;
    const cameDown = stages[aimedStage].low_bpm < stages[aimedStage - 1]?.low_bpm;
    const expected = predict(cameDown ? model.falling : model.rising, tempo) - model.resting_bpm;
    // Near rest, a few beats of error would swamp the ratio, so both sides are padded.
    return clamp((bpm - model.resting_bpm + 15) / (Math.max(expected, 0) + 15), 0.9, 2);
  }

  #check() {
    const state = this.#state;
    state.checkedS = state.timeS;
    if (this.#plan.effort_only) return;
    const bpm = this.#bpm(SIGNAL_LOST_S);
    if (bpm === null) {
      state.offCentre = state.unansweredS = null;
      return;
    }
    const stage = this.#plan.stages[state.aimedStage];
    if (bpm >= this.#plan.ceiling_bpm - CEILING_MARGIN_BPM && state.timeS - state.changedS >= 2 * CUT_EVERY_S) {
      this.#lowerTo(state.tempo - RISE_STEP);
    }
    this.#watchResponse(stage);
    this.#correct(stage);
  }

  /** After a minute on one side of the middle of the range, move by as much as the model's slope calls for. */
  #correct({ low_bpm: low, high_bpm: high }) {
    const state = this.#state;
    const centre = (low + high) / 2;
    const error = centre - this.#bpm(15);
    const side = Math.abs(error) > (MIDDLE_SHARE * (high - low)) / 2 ? Math.sign(error) : 0;
    if (side !== state.offCentre?.side) state.offCentre = { side, sinceS: state.timeS };
    if (!side || state.timeS - state.offCentre.sinceS < PATIENCE_S) return;

    const model = this.#plan.cadence_model;
    const bpmPerStep = model ? Math.max(slope(model.rising, state.tempo), USUAL_SLOPE) : USUAL_SLOPE;
    const change = clamp((side * (centre - this.#comingBpm())) / bpmPerStep, 2, LARGEST_CORRECTION);
    this.#aimAt(side > 0 ? Math.max(state.tempo + change, state.aim) : state.tempo - change);
    state.offCentre = { side, sinceS: state.timeS };
  }

  #wantsToRise() {
    const state = this.#state;
    const { low_bpm: low, high_bpm: high } = this.#plan.stages[state.aimedStage];
    if (this.#plan.effort_only || state.tempo >= Math.min(state.aim, state.fastest)) return false;
    if (!state.hasReading || state.notFollowing || state.overS !== null || !this.#keepingUp()) return false;
    if (state.timeS - state.changedS < RISE_EVERY_S || this.#bpm(15, 10) === null) return false;
    if (state.highS !== null && state.timeS - state.highS < PATIENCE_S) return false;
    if (Math.max(this.#bpm(SIGNAL_LOST_S), this.#comingBpm()) >= this.#plan.stages[this.#stageIndex()].high_bpm) return false;
    if (this.#comingBpm() >= (low + high) / 2) {
      if (this.#bpm(10) >= low) state.aim = state.tempo;
      return false;
    }
    return this.#unansweredTempo() === undefined;
  }

  #nextTempo() {
    const { tempo, aim, fastest } = this.#state;
    return Math.min(tempo + RISE_STEP, aim, fastest);
  }

  /** The tempo from which the rises up to the next have gone unanswered by the rate, if any. */
  #unansweredTempo() {
    const { rises, tempo } = this.#state;
    const [next, bpm] = [Math.max(this.#nextTempo(), tempo), this.#bpm(10)];
    return rises.find(
      ([from, bpmThen]) => next - from > FOLLOW_TEMPO && bpm - bpmThen < leastAnswer(tempo) - leastAnswer(from),
    )?.[0];
  }

  /** If the rate stays below its range without answering the rises, they are taken back for the day. */
  #watchResponse({ low_bpm: low }) {
    const state = this.#state;
    const from = this.#unansweredTempo();
    const failing = from !== undefined && this.#keepingUp() && this.#bpm(10) < low;
    state.unansweredS = failing ? (state.unansweredS ?? state.timeS) : null;
    if (failing && state.timeS - state.unansweredS >= FOLLOW_WAIT_S) {
      state.notFollowing = true;
      this.#lowerTo(from);
    }
  }

  #keepingUp() {
    const { cadence, tempo } = this.#state;
    return cadence === null || cadence >= KEEPING_UP_SHARE * tempo;
  }

  #rise() {
    const state = this.#state;
    if (this.#nextTempo() > state.reached) state.rises.push([state.tempo, this.#bpm(10)]);
    state.tempo = this.#nextTempo();
    state.reached = Math.max(state.reached, state.tempo);
    state.changedS = state.timeS;
    state.unansweredS = null;
  }

  #zone(bpm, stage) {
    if (bpm === null) return "no_signal";
    if (this.#state.overS !== null) return "over_ceiling";
    if (this.#plan.effort_only || !this.#exercising()) return "no_range";
    if (bpm < stage.low_bpm) return "below";
    if (bpm <= stage.high_bpm) return "within";
    return this.#isBetweenRanges(bpm) ? "changing" : "above";
  }

  /** The rate lags the beat, so around a change of stage it may rightly lie in the harder stage's range. */
  #isBetweenRanges(bpm) {
    const { timeS, aimedStage } = this.#state;
    const index = this.#stageIndex();
    const harder = aimedStage > index ? aimedStage : timeS - this.#endsS[index - 1] < PATIENCE_S ? index - 1 : index;
    return bpm <= this.#plan.stages[harder].high_bpm;
  }

  #promptCodes(zone) {
    const { stopped, overS, notFollowing, cadence, tempo, fastest } = this.#state;
    if (stopped) return ["stopped"];
    // A warning stands until a reading clears it: losing the signal does not.
    if (overS !== null) return zone === "no_signal" ? ["over_ceiling", "no_signal"] : ["over_ceiling"];
    if (!this.#exercising()) return ["finished"];
    if (this.#plan.effort_only) return ["by_effort"];
    const settled = this.#state.timeS - this.#state.changedS >= RISE_EVERY_S;
    const applies = {
      no_signal: zone === "no_signal",
      not_following: notFollowing,
      slow_down: zone === "above",
      ahead_of_beat: settled && cadence * KEEPING_UP_SHARE > tempo,
      behind_beat: settled && zone === "below" && !notFollowing && !this.#keepingUp(),
      at_limit: zone === "below" && !notFollowing && tempo >= fastest,
    };
    return Object.keys(applies).filter((code) => applies[code]);
  }

  view() {
    const { timeS, tempo, stopped, overS, readings } = this.#state;
    const index = this.#stageIndex();
    const stage = this.#plan.stages[index];
    const usual = this.#bpm(SIGNAL_LOST_S);
    const bpm = usual === null ? null : Math.round(overS === null ? usual : Math.max(usual, readings.at(-1)[1]));
    const zone = this.#zone(bpm, stage);
    const ended = stopped ? "stopped" : "finished";
    return {
      phase: this.#exercising() ? "exercising" : ended,
      tempo: this.#exercising() ? tempo : null,
      bpm,
      zone,
      stageIndex: index,
      stage,
      stageLeftS: Math.max(this.#endsS[index] - timeS, 0),
      totalLeftS: Math.max(this.#endsS.at(-1) - timeS, 0),
      prompts: this.#promptCodes(zone).map((code) => ({ code, urgent: URGENT_PROMPTS.has(code) })),
    };
  }
}
