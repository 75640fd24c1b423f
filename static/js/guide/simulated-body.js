// The demo's made-up patient, who keeps to the beat. The signals come from formulas, and say nothing about real hearts.

import { predict } from "./controller-plan.js";

const LAG_S = 25;
const SURGE_LAG_S = 5;
const REPETITION_S = 3;
// P, Q, R, S and T: the time from the R wave in seconds, the width in seconds, and the height in mV.
const WAVES = [[-0.16, 0.022, 0.12], [-0.03, 0.009, -0.12], [0, 0.012, 1.15], [0.032, 0.01, -0.28], [0.22, 0.042, 0.3]];

const TURN = 2 * Math.PI;
const noise = (size) => size * (Math.random() - 0.5);
const complex = (sinceS) => WAVES.reduce((mv, [atS, widthS, top]) => mv + top * Math.exp(-(((sinceS - atS) / widthS) ** 2) / 2), 0);

export class SimulatedBody {
  /** Drives the rate over the ceiling, to show what happens then. */
  surging = false;
  /** Of the beats since the strap last took them. */
  intervalsS = [];
  #restingBpm;
  #doing = {};
  #setup = null;
  #beats = [-Infinity, -Infinity];
  #breath = 0;
  #stride = 0;

  constructor(restingBpm, bpm = null) {
    this.#restingBpm = restingBpm ?? 68;
    this.bpm = bpm ?? this.#restingBpm;
  }

  /** What the page is asking of the patient. */
  follow(view, setup) {
    this.#doing = view;
    this.#setup = setup;
  }

  /** Moves the heart and the lungs on by `stepS`, and gives the ECG in mV. */
  ecg(timeS, stepS) {
    this.bpm += ((this.#aimBpm() - this.bpm) * stepS) / (this.surging ? SURGE_LAG_S : LAG_S);
    this.#breath += (TURN * (14 + 0.22 * (this.bpm - this.#restingBpm)) * stepS) / 60;
    const chest = Math.sin(this.#breath);
    if (timeS - this.#beats[1] > 1) this.#beats = [timeS, timeS + 60 / this.bpm];
    if (timeS >= this.#beats[1]) {
      this.intervalsS.push(this.#beats[1] - this.#beats[0]);
      this.#beats = [this.#beats[1], this.#beats[1] + (60 / this.bpm) * (1 - 0.02 * chest + noise(0.01))];
    }
    const mv = this.#beats.reduce((sum, beatS) => sum + complex(timeS - beatS), 0);
    return mv * (1 + 0.05 * chest) + 0.04 * chest + noise(0.02);
  }

  /** In g on the chest, with y up: a bounce at each step, a sway at each stride, and a bow at each repetition. */
  motion(timeS, stepS) {
    const cadence = this.#cadence();
    const repetition = this.#doing.set?.underWay ? (TURN * timeS) / REPETITION_S : 0;
    this.#stride += ((TURN * cadence) / 120) * stepS;
    const size = cadence ? 0.05 + 0.16 * (cadence / 100) ** 2 : 0;
    const up = 1 + size * (Math.sin(2 * this.#stride) + 0.3 * Math.sin(4 * this.#stride + 1)) + 0.2 * Math.sin(repetition);
    const lean = (cadence ? 0.14 : 0.06) + 0.3 * (1 - Math.cos(repetition)) + 0.01 * Math.sin(this.#breath);
    const sway = 0.35 * size * Math.sin(this.#stride);
    const ahead = 0.45 * size * Math.cos(2 * this.#stride);
    return [sway, up * Math.cos(lean), ahead - up * Math.sin(lean)].map((g) => g + noise(0.02));
  }

  #cadence() {
    const { tempo, name, pause } = this.#doing;
    return tempo ?? (name === "six_minute_walk" && !pause ? 110 : 0);
  }

  #aimBpm() {
    const { part, stage, set, pause } = this.#doing;
    const model = this.#setup?.plan?.cadence_model;
    if (this.surging) return this.#setup.ceilingBpm + 15;
    if (pause) return this.#restingBpm;
    if (model && this.#cadence()) return predict(model.rising, this.#cadence());
    if (stage?.low_bpm) return (stage.low_bpm + stage.high_bpm) / 2;
    return this.#restingBpm + (stage || part === "test" || set?.underWay ? 28 : 0);
  }
}
