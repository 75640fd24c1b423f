// The strap and the phone's motion sensor, as one source of readings.

import { EcgCheck } from "./ecg-check.js";
import { SimulatedBody } from "./simulated-body.js";
import { SimulatedStrap } from "./simulated-strap.js";
import { Strap, chooseDevice, knownDevice } from "./strap.js";

const FRESH_MS = 2500;
const GRAVITY_M_S2 = 9.80665;
const NOTHING = { bpm: null, intervalS: null, atMs: 0 };

export class Sensors {
  strap = null;
  /** The demo's made-up patient, while their strap is the one in use. */
  body = null;
  /** The last attempt to connect came to nothing. */
  failed = false;
  ecg = new EcgCheck();
  /** Whoever is recording: {onReading(reading), onEcg(frame), onMotion(source, atMs, [x, y, z] in g)}, or null. */
  listener = null;
  #last = NOTHING;
  #ecgMs = 0;

  /** {bpm, intervalS} just now, with null for what is not known. */
  get reading() {
    return Date.now() - this.#last.atMs <= FRESH_MS ? this.#last : NOTHING;
  }

  get hasChestMotion() {
    return this.strap?.streams.acc === "on";
  }

  /** The check's verdict, or failed or unread. Null for a strap that has no ECG. */
  get ecgState() {
    const status = this.strap?.streams.ecg ?? null;
    if (status !== "on" && status !== "starting") return status;
    return Date.now() - this.#ecgMs <= FRESH_MS ? this.ecg.verdict : "waiting";
  }

  async connectStrap() {
    const device = await chooseDevice().catch(() => null);
    if (device) await this.#use(device);
    else this.failed = !this.strap;
  }

  async reconnect(deviceId) {
    const device = await knownDevice(deviceId);
    if (device && !this.strap) await this.#use(device);
  }

  simulate(restingBpm, bpm) {
    const body = new SimulatedBody(restingBpm, bpm);
    return this.#use(new SimulatedStrap(body), body);
  }

  /** iPhones ask the patient first, so call it from a tap too. A refusal leaves the steps uncounted. */
  async useMotion() {
    addEventListener("devicemotion", this.#onMotion);
    await globalThis.DeviceMotionEvent?.requestPermission?.().catch(() => "denied");
  }

  dropStrap() {
    const closing = this.strap?.close();
    Object.assign(this, { strap: null, body: null, failed: false, ecg: new EcgCheck() });
    this.#last = NOTHING;
    return closing;
  }

  close() {
    this.dropStrap();
    this.listener = null;
    removeEventListener("devicemotion", this.#onMotion);
  }

  async #use(device, body = null) {
    await this.dropStrap();
    const strap = new Strap(device, { onReading: this.#onReading, onFrame: this.#onFrame });
    Object.assign(this, { strap, body });
    try {
      await strap.connect();
    } catch {
      if (this.strap === strap) Object.assign(this, { strap: null, failed: true });
    }
  }

  #onReading = (reading) => {
    this.#last = { bpm: reading.bpm, intervalS: reading.intervalsS.at(-1) ?? null, atMs: Date.now() };
    this.listener?.onReading(reading);
  };

  #onFrame = (frame) => {
    if (frame.name === "ecg") {
      this.#ecgMs = Date.now();
      this.ecg.push(frame.samples);
      return this.listener?.onEcg(frame);
    }
    for (const [index, milliG] of frame.samples.entries()) {
      this.listener?.onMotion("strap", frame.firstMs + index * frame.periodMs, milliG.map((part) => part / 1000));
    }
  };

  #onMotion = ({ accelerationIncludingGravity: felt, timeStamp }) => {
    if (!Number.isFinite(felt?.x)) return;
    // Events come in bunches when the page is busy, so each is dated by its own stamp.
    const waitedMs = Math.min(Math.max(performance.now() - timeStamp, 0), 1000);
    this.listener?.onMotion("phone", Date.now() - waitedMs, [felt.x, felt.y, felt.z].map((part) => part / GRAVITY_M_S2));
  };
}
