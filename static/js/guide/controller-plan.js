// The plan that the controller follows, and the cadence model inside it.

export const SLOWEST_TEMPO = 50;
export const RISE_STEP = 4;
export const RISE_EVERY_S = 9;
export const EASED_SHARE = 0.9;
export const KEEPING_UP_SHARE = 0.9;
const LEAST_SLOPE = 0.1; // as in analytics/guidance/cadence.py

export const predict = ({ a, b, c }, cadence) => (a * cadence + b) * cadence + c;
export const slope = ({ a, b }, cadence) => 2 * a * cadence + b;
export const isPositive = (value) => Number.isFinite(value) && value > 0;

/** The fastest cadence on the rising part of the model's curve that is not expected to pass `bpm`, or null. */
export function cadenceFor(model, bpm, rising, maxCadence) {
  const curve = rising ? model.rising : model.falling;
  for (let cadence = Math.floor(Math.min(model.fastest_cadence, maxCadence)); cadence >= SLOWEST_TEMPO; cadence--) {
    if (slope(curve, cadence) >= LEAST_SLOPE && predict(curve, cadence) <= Math.min(bpm, model.max_bpm)) return cadence;
  }
  return null;
}

export function checkPlan(plan) {
  if (!Array.isArray(plan?.stages) || !plan.stages.length) throw new Error("The plan has no stages.");
  if (plan.max_cadence != null && !isPositive(plan.max_cadence)) throw new Error("The fastest cadence is not valid.");
  if (!isPositive(plan.ceiling_bpm) && !(plan.effort_only && plan.ceiling_bpm == null)) {
    throw new Error("A plan by heart rate needs a ceiling.");
  }
  plan.stages.forEach(({ seconds, low_bpm: low, high_bpm: high }, index) => {
    if (!isPositive(seconds)) throw new Error(`Stage ${index + 1} has no length.`);
    if (!plan.effort_only && !(isPositive(low) && low <= high && high <= plan.ceiling_bpm)) {
      throw new Error(`Stage ${index + 1} needs a heart-rate range that is not over the ceiling.`);
    }
  });
}
