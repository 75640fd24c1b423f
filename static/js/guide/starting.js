// From the tap on Start to a session's record: the resting check, the ECG's signal check, and the server's word.

import { showResting } from "./live-screen.js";
import { isKeptCopy } from "./offline-copy.js";
import { beginning, failureOf, post } from "./outbox.js";
import { newRecord } from "./records.js";
import { RestingCheck } from "./resting-check.js";
import { complain, data, showScreen, words } from "./screen.js";

const ASK_FIRST_MS = 4000;
const STALE_PLAN_MS = 7 * 86_400_000;

/** A plan that the phone has not been able to check for a week is followed as one that needs review. */
function gentle(plan) {
  const tempo = Math.min(plan.paces.gentle, plan.max_cadence);
  return { ...plan, needs_review: true, max_cadence: tempo, paces: { ...plan.paces, training: tempo, fastest: tempo } };
}

export class Starting {
  #parts;
  #check;
  #checkedStrap;
  #result = null;
  #wanted = null; // {kind, carried}, from the tap on Start until the session begins
  #isBeginning = false;
  #refusal = null;
  #wasRefused = false;

  /** `onRecord` takes the new session's record, and throws if it cannot be led. `onRefused` takes any words to say. */
  constructor(parts) {
    this.#parts = parts;
  }

  ask(wanted) {
    if (this.#isBeginning) return;
    this.#wanted = wanted;
    if (this.#parts.sensors.strap) this.tick();
    else this.begin();
  }

  /** Each second before the session, so that the check is often over by the time that it is wanted. */
  tick() {
    const { sensors } = this.#parts;
    if (sensors.strap !== this.#checkedStrap) this.checkAgain();
    this.#result = this.#check.update(Date.now() / 1000, sensors.reading.bpm);
    if (!this.#wanted) return;
    if (this.#result.verdict === "refused" && !this.#refusal) this.#refuse();
    const ecgIsUnclear = ["waiting", "flat", "noisy"].includes(sensors.ecgState);
    if (!this.#refusal && this.#result.verdict === "passed" && !ecgIsUnclear) this.begin();
    else showResting(this.#refusal ?? this.#result, ecgIsUnclear);
  }

  checkAgain() {
    this.#check = new RestingCheck(data.safety.limits, data.ceiling_bpm);
    this.#checkedStrap = this.#parts.sensors.strap;
    this.#refusal = null;
  }

  goBack() {
    this.#wanted = null;
    showScreen("setup");
  }

  async begin() {
    const wanted = this.#wanted;
    if (!wanted) return;
    this.#wanted = null;
    this.#isBeginning = true;
    await this.#open(wanted).finally(() => (this.#isBeginning = false));
  }

  /** The server has the last word, and today's plan. If it cannot be reached, the page's plan serves. */
  async #open({ kind, carried }) {
    const { sensors, clockErrorMs, onRecord } = this.#parts;
    const restingBpm = sensors.strap && this.#result?.verdict === "passed" ? this.#result.bpm : null;
    if (restingBpm === null && kind === "step_test") return this.#giveUp(words.step_test_needs_strap);
    if (restingBpm === null && this.#wasRefused) return this.#giveUp(data.safety.words.rate_at_start);
    if (this.#wasRefused) await this.#tell({ bpm: restingBpm });

    const record = newRecord(kind, { symptoms: [] }, clockErrorMs);
    Object.assign(record, { reported: JSON.stringify(record.report), timeS: 0, steps: null, distanceM: 0, carried });
    Object.assign(record, { simulated: Boolean(sensors.body), placement: sensors.hasChestMotion ? "chest" : carried });
    const isStale = isKeptCopy && data.plan && Date.now() - data.now_ms > STALE_PLAN_MS;
    let offer = isStale ? { ...data, plan: gentle(data.plan) } : data;
    try {
      offer = await post(data.urls.begin, beginning(record), ASK_FIRST_MS);
      record.urls = offer.urls;
    } catch (error) {
      if (failureOf(error) === "logged_out") return this.#giveUp(words.log_in_first);
      if (failureOf(error) === "refused") {
        this.#parts.onRefused();
        sensors.dropStrap();
        return this.#giveUp(error.message);
      }
    }
    record.setup = this.#setup(kind, offer, restingBpm);
    try {
      onRecord(record);
    } catch {
      sensors.dropStrap();
      this.#giveUp(words.bad_plan);
    }
  }

  #setup(kind, { plan, tests, ceiling_bpm: ceilingBpm, safety }, checkedBpm) {
    const hasStrap = checkedBpm !== null;
    const known = [checkedBpm, data.resting_bpm].filter(Boolean);
    const restingBpm = known.length ? Math.min(...known) : null;
    const protocol = tests.find((test) => test.kind === kind)?.protocol;
    const byEffort = !hasStrap || Boolean(plan?.effort_only);
    const { limits, known_fibrillation: isIrregular } = safety;
    return { kind, plan, protocol, limits, ceilingBpm, restingBpm, isIrregular, hasStrap, byEffort };
  }

  #refuse() {
    this.#refusal = this.#result;
    this.#wasRefused = true;
    this.#parts.onRefused(data.safety.words.rate_at_start);
    this.#tell({ bpm: this.#result.bpm, refused: true });
  }

  /** A rate out of range goes to the care team as a reading, and so does the normal one that ends the wait. */
  async #tell(report) {
    const { store, outbox, clockErrorMs } = this.#parts;
    await store.save(newRecord("resting", { ...report, final: true }, clockErrorMs));
    await Promise.race([outbox.send(), new Promise((resolve) => setTimeout(resolve, ASK_FIRST_MS))]);
  }

  #giveUp(text) {
    showScreen("setup");
    complain(text);
  }
}
