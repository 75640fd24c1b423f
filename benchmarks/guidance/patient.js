// A simulated patient who steps to the beat, a second at a time. cohort.py draws their traits.

import { HEARTS, STRAPS } from "./faults.js";

const CLEAN_BEFORE_S = 70; // the strap's chance faults would blur when a scripted one begins

function seeded(seed) {
  let state = seed >>> 0;
  const uniform = () => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (((mixed ^ (mixed >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

/** Walk a whole plan with a guide, and return each second's tempo, readings, true rate and prompt. */
export function walk(patient, guide, seconds, seed, fault = null) {
  const { uniform, normal } = seeded(seed);
  const resting = patient.resting_bpm + 2 * normal();
  const form = 1 + 0.05 * normal();
  const wandering = (value, spread, constantS) =>
    value * (1 - 1 / constantS) + spread * Math.sqrt(2 / constantS) * normal();
  const trace = { tempo: [], bpm: [], cadence: [], true_bpm: [], prompt: [], halted: [] };
  let before = null;
  let [tempo, pace, fast, slow, drift, wander, stray, silentS] = [0, 0, 0, 0, 0, 0, 0, 0];

  for (let timeS = 0; timeS < seconds; timeS++) {
    stray = wandering(stray, 0.015, 20);
    pace += (Math.min(tempo * (patient.beat_bias + stray), patient.fastest_cadence) - pace) / 4;
    const demand = form * patient.rise_bpm[Math.round(pace)];
    const lagS = demand > fast ? patient.rise_s : patient.fall_s;
    fast += (demand - fast) / lagS;
    slow += (demand - slow) / (3 * lagS);
    drift += (patient.drift * demand - drift) / 600;
    wander = wandering(wander, patient.wander_bpm, 25);
    let trueBpm = resting + Math.min(0.75 * fast + 0.25 * slow + drift, patient.largest_rise_bpm) + wander;
    const faultS = timeS - (fault?.at_s ?? Infinity);
    if (faultS >= 0 && HEARTS[fault.name]) trueBpm = HEARTS[fault.name](faultS + 1, before.trueBpm, fault.ceiling_bpm);

    silentS = uniform() < patient.dropouts_per_s ? 5 + 55 * uniform() : silentS - 1;
    const blip = uniform() < patient.blips_per_s ? 25 * normal() : 0;
    const isClean = faultS > -CLEAN_BEFORE_S;
    const bpm = silentS > 0 && !isClean ? null : Math.max(Math.round(trueBpm + normal() + (isClean ? 0 : blip)), 30);
    const intervalS = bpm && patient.sends_intervals ? Math.round(1024 * (60 / trueBpm + 0.005 * normal())) / 1024 : null;
    let reading = { bpm, intervalS, locked: false };
    if (faultS < 0) before = { trueBpm, reading };
    else reading = STRAPS[fault.name]?.(faultS, reading, before.reading) ?? reading;
    const cadence = patient.senses_steps ? Math.round(pace + (pace > 1 ? 1.5 * normal() : 0)) : null;

    const view = guide.update(timeS, reading, cadence);
    tempo = view.tempo ?? 0;
    const [prompt, halted] = [view.prompt?.code ?? "", view.halted ?? ""];
    const row = { tempo: view.tempo, bpm: reading.bpm, cadence, true_bpm: trueBpm, prompt, halted };
    for (const [name, value] of Object.entries(row)) trace[name].push(value);
  }
  return trace;
}
