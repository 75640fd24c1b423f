// Our reading of Lin 2019's rule, for comparison. Each stage starts at the model's cadence; after a minute out of range
// the tempo moves by the model's difference between the rate and the target. It has none of the safety rules.

import { cadenceFor } from "./controller-plan.js";

export class PaperRule {
  constructor(plan) {
    this.plan = plan;
    this.index = -1;
    this.endS = 0;
  }

  update(timeS, { bpm }) {
    const { stages, cadence_model: model } = this.plan;
    const inverse = (rate) => cadenceFor({ ...model, fastest_cadence: 180 }, rate, this.rising, 180) ?? 50;
    if (timeS >= this.endS) {
      if (this.index === stages.length - 1) return { tempo: null };
      const stage = stages[++this.index];
      this.endS += stage.seconds;
      this.target = (stage.low_bpm + stage.high_bpm) / 2;
      this.rising = stage.kind !== "cool_down";
      this.tempo = inverse(this.target);
      this.inRangeS = timeS;
    }
    const { low_bpm: low, high_bpm: high } = stages[this.index];
    if (timeS % 3 === 0 && bpm !== null) {
      if (bpm >= low && bpm <= high) this.inRangeS = timeS;
      if (timeS - this.inRangeS >= 60) {
        this.tempo = Math.min(Math.max(this.tempo + inverse(this.target) - inverse(bpm), 50), 180);
        this.inRangeS = timeS;
      }
    }
    return { tempo: this.tempo };
  }
}
