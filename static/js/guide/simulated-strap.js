// The demo's made-up patient, who keeps to the beat and wears a strap with ECG, breathing and an accelerometer.
// The signals are drawn from formulas, and say nothing about real hearts.

import { predict } from "./controller-plan.js";

const RATE_HZ = 125;
const SLOW_EVERY = 5;
const TICK_MS = 100;
const LONGEST_CATCH_UP_S = 5;
const LAG_S = 25;
const SURGE_LAG_S = 5;
const GRAVITY_M_S2 = 9.81;
const REPETITION_S = 3;
// P, Q, R, S and T: the time from the R wave in seconds, the width in seconds, and the height in mV.
const WAVES = [[-0.16, 0.022, 0.12], [-0.03, 0.009, -0.12], [0, 0.012, 1.15], [0.032, 0.01, -0.28], [0.22, 0.042, 0.3]];

const TURN = 2 * Math.PI;
const noise = (size) => size * (Math.random() - 0.5);
const complex = (sinceS) => WAVES.reduce((mv, [atS, widthS, top]) => mv + top * Math.exp(-(((sinceS - atS) / widthS) ** 2) / 2), 0);

export class SimulatedStrap {
  simulated = true;
  status = "connected";
  /** Drives the rate over the ceiling, to show what happens then. */
  surging = false;
  #listeners;
  #restingBpm;
  #bpm;
  #doing = {};
  #plan = null;
  #sample;
  #beats;
  #intervalsS = [];
  #breath = 0;
  #stride = 0;
  #timer;

  /** `listeners` are {onReading(reading), onWave(name, atMs, value), onMotion(atMs, x, y, z)}. */
  constructor(listeners, restingBpm, bpm = null) {
    this.#listeners = listeners;
    this.#restingBpm = restingBpm ?? 68;
    this.#bpm = bpm ?? this.#restingBpm;
  }

  async connect() {
    this.#restart();
    this.#timer = setInterval(() => this.#catchUp(), TICK_MS);
  }

  close() {
    clearInterval(this.#timer);
  }

  /** What the page is asking of the patient. */
  follow(view, plan) {
    this.#doing = view;
    this.#plan = plan;
  }

  #restart() {
    this.#sample = Math.floor((Date.now() / 1000) * RATE_HZ);
    this.#beats = [this.#sample / RATE_HZ, this.#sample / RATE_HZ + 60 / this.#bpm];
  }

  #catchUp() {
    const due = (Date.now() / 1000) * RATE_HZ;
    if (due - this.#sample > LONGEST_CATCH_UP_S * RATE_HZ) this.#restart();
    while (this.#sample < due) this.#step(this.#sample++);
  }

  #cadence() {
    const { tempo, name } = this.#doing;
    return tempo ?? (name === "six_minute_walk" ? 110 : 0);
  }

  #aimBpm() {
    const { part, stage, set, phase } = this.#doing;
    const model = this.#plan?.cadence_model;
    if (this.surging) return (this.#plan?.ceiling_bpm ?? 150) + 15;
    if (model && this.#cadence()) return predict(model.rising, this.#cadence());
    if (phase === "exercising" && stage.low_bpm) return (stage.low_bpm + stage.high_bpm) / 2;
    return this.#restingBpm + (phase === "exercising" || part === "test" || set?.underWay ? 28 : 0);
  }

  #step(sample) {
    const timeS = sample / RATE_HZ;
    const { onReading, onWave } = this.#listeners;
    this.#bpm += (this.#aimBpm() - this.#bpm) / ((this.surging ? SURGE_LAG_S : LAG_S) * RATE_HZ);
    this.#breath += (TURN * (14 + 0.22 * (this.#bpm - this.#restingBpm))) / 60 / RATE_HZ;
    const chest = Math.sin(this.#breath);
    if (timeS >= this.#beats[1]) {
      this.#intervalsS.push(this.#beats[1] - this.#beats[0]);
      this.#beats = [this.#beats[1], this.#beats[1] + (60 / this.#bpm) * (1 - 0.02 * chest + noise(0.01))];
    }
    const mv = this.#beats.reduce((sum, beatS) => sum + complex(timeS - beatS), 0);
    onWave("ecg", 1000 * timeS, mv * (1 + 0.05 * chest) + 0.04 * chest + noise(0.02));
    if (sample % SLOW_EVERY === 0) {
      onWave("resp", 1000 * timeS, chest + noise(0.05));
      this.#move(timeS);
    }
    if (sample % RATE_HZ === 0) onReading({ bpm: Math.round(this.#bpm), intervalsS: this.#intervalsS.splice(0) });
  }

  /** On the chest, with y up: a bounce at each step, a sway at each stride, and a bow at each repetition. */
  #move(timeS) {
    const walking = this.#cadence() ? 1 : 0;
    const repetition = this.#doing.set?.underWay ? (TURN * timeS) / REPETITION_S : 0;
    this.#stride += ((TURN * this.#cadence()) / 120) * (SLOW_EVERY / RATE_HZ);
    const size = walking * (0.05 + 0.16 * (this.#cadence() / 100) ** 2);
    const up = 1 + size * (Math.sin(2 * this.#stride) + 0.3 * Math.sin(4 * this.#stride + 1)) + 0.2 * Math.sin(repetition);
    const lean = 0.06 + 0.08 * walking + 0.3 * (1 - Math.cos(repetition));
    const sway = 0.35 * size * Math.sin(this.#stride);
    const ahead = 0.45 * size * Math.cos(2 * this.#stride);
    const inG = [sway, up * Math.cos(lean), ahead - up * Math.sin(lean)];
    this.#listeners.onMotion(1000 * timeS, ...inG.map((g) => GRAVITY_M_S2 * (g + noise(0.01))));
  }
}
