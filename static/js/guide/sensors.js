// The strap and the phone's motion sensor, as one source of readings.

import { SimulatedStrap } from "./simulated-strap.js";
import { Strap } from "./strap.js";

const FRESH_MS = 2500;

export class Sensors {
  strap = null;
  /** The last attempt to connect came to nothing. */
  failed = false;
  /** Whoever is recording: {onReading(reading), onWave(name, atMs, value), onMotion(atMs, x, y, z)}, or null. */
  listener = null;
  #last = { bpm: null, atMs: 0 };

  /** The rate just now, or null. */
  get bpm() {
    return Date.now() - this.#last.atMs <= FRESH_MS ? this.#last.bpm : null;
  }

  connectStrap() {
    return this.#use(new Strap(this.#onReading));
  }

  simulate(restingBpm, bpm) {
    const onWave = (...sample) => this.listener?.onWave(...sample);
    const onMotion = (...sample) => this.listener?.onMotion(...sample);
    return this.#use(new SimulatedStrap({ onReading: this.#onReading, onWave, onMotion }, restingBpm, bpm));
  }

  /** iPhones ask the patient first, so call it from a tap too. A refusal leaves the steps uncounted. */
  async useMotion() {
    addEventListener("devicemotion", this.#onMotion);
    await globalThis.DeviceMotionEvent?.requestPermission?.().catch(() => "denied");
  }

  close() {
    this.strap?.close();
    this.strap = this.listener = null;
    removeEventListener("devicemotion", this.#onMotion);
  }

  async #use(strap) {
    this.strap?.close();
    this.strap = strap;
    this.failed = false;
    this.#last.bpm = null;
    try {
      await strap.connect();
    } catch {
      if (this.strap === strap) Object.assign(this, { strap: null, failed: true });
    }
  }

  #onReading = (reading) => {
    this.#last = { bpm: reading.bpm, atMs: Date.now() };
    this.listener?.onReading(reading);
  };

  #onMotion = ({ accelerationIncludingGravity: felt, timeStamp }) => {
    // Events come in bunches when the page is busy, so each is dated by its own stamp.
    const waitedMs = Math.min(Math.max(performance.now() - timeStamp, 0), 1000);
    if (Number.isFinite(felt?.x)) this.listener?.onMotion(Date.now() - waitedMs, felt.x, felt.y, felt.z);
  };
}
