// The demo's strap. It is shaped like a Web Bluetooth device and speaks a Polar H10's bytes, so the real code reads it.

import { HEART_RATE_MEASUREMENT } from "./heart-rate-measurement.js";
import { HEADER_BYTES, POLAR_CONTROL, POLAR_DATA, REPLY, START, STREAMS } from "./polar-frames.js";

const TICK_MS = 100;
const LONGEST_CATCH_UP_S = 5;
const FRAME_SAMPLES = { ecg: 73, acc: 36 };
const YEAR_2019_NS = 599_616_000_000_000_000n; // where the strap's clock starts
const IN_CONTACT_WITH_INTERVALS = 0x16;

const bytesOf = (value, count) => Array.from({ length: count }, (_, index) => (Math.round(value) >> (8 * index)) & 255);

class Characteristic extends EventTarget {
  async startNotifications() {}

  notify(bytes) {
    this.value = new DataView(Uint8Array.from(bytes).buffer);
    this.dispatchEvent(new Event("characteristicvaluechanged"));
  }
}

export class SimulatedStrap extends EventTarget {
  gatt = { connect: async () => this.#connect(), disconnect: () => clearInterval(this.#timer) };
  #body;
  #rate = new Characteristic();
  #control = Object.assign(new Characteristic(), { writeValueWithResponse: async (bytes) => this.#obey(...bytes) });
  #data = new Characteristic();
  #running = new Set();
  #sent = { ecg: 0, acc: 0, rate: 0 }; // samples, and readings
  #originMs;
  #timer;

  constructor(body) {
    super();
    this.#body = body;
  }

  #connect() {
    this.#originMs = Date.now();
    this.#timer = setInterval(() => this.#catchUp(), TICK_MS);
    const offered = { [HEART_RATE_MEASUREMENT]: this.#rate, [POLAR_CONTROL]: this.#control, [POLAR_DATA]: this.#data };
    return { getPrimaryService: async () => ({ getCharacteristic: async (id) => offered[id] }) };
  }

  #obey(command, type) {
    if (command === START) this.#running.add(type);
    else this.#running.delete(type);
    this.#control.notify([REPLY, command, type, 0]);
  }

  #catchUp() {
    const nowS = (Date.now() - this.#originMs) / 1000;
    for (const [name, count] of Object.entries(FRAME_SAMPLES)) {
      const due = Math.floor(nowS * STREAMS[name].rateHz);
      if (due - this.#sent[name] > LONGEST_CATCH_UP_S * STREAMS[name].rateHz) this.#sent[name] = due;
      while (this.#sent[name] + count <= due) this.#sendFrame(name, count);
    }
    if (Math.floor(nowS) === this.#sent.rate) return;
    this.#sent.rate = Math.floor(nowS);
    const intervals = this.#body.intervalsS.splice(0).flatMap((seconds) => bytesOf(1024 * seconds, 2));
    this.#rate.notify([IN_CONTACT_WITH_INTERVALS, Math.round(this.#body.bpm), ...intervals]);
  }

  #sendFrame(name, count) {
    const { type, frameType, rateHz } = STREAMS[name];
    const timesS = Array.from({ length: count }, () => this.#sent[name]++ / rateHz);
    const samples = timesS.flatMap((timeS) =>
      name === "ecg"
        ? bytesOf(1000 * this.#body.ecg(timeS, 1 / rateHz), 3)
        : this.#body.motion(timeS, 1 / rateHz).flatMap((g) => bytesOf(1000 * g, 2)),
    );
    const header = new DataView(new ArrayBuffer(HEADER_BYTES));
    header.setUint8(0, type);
    header.setBigUint64(1, YEAR_2019_NS + BigInt(Math.round(1e9 * timesS.at(-1))), true);
    header.setUint8(9, frameType);
    if (this.#running.has(type)) this.#data.notify([...new Uint8Array(header.buffer), ...samples]);
  }
}
