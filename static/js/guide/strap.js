// A Bluetooth heart-rate strap, which reconnects by itself. A Polar H10 also gives its ECG and chest motion.

import { HEART_RATE_MEASUREMENT, HEART_RATE_SERVICE, parseHeartRateMeasurement } from "./heart-rate-measurement.js";
import { POLAR_SERVICE } from "./polar-frames.js";
import { PolarStreams } from "./polar.js";

const RETRY_MS = 2000;

export const hasBluetooth = () => Boolean(navigator.bluetooth);

/** Opens the browser's chooser, so it needs a tap. */
export const chooseDevice = () =>
  navigator.bluetooth.requestDevice({ filters: [{ services: [HEART_RATE_SERVICE] }], optionalServices: [POLAR_SERVICE] });

/** The device that was chosen before a reload, in a browser that remembers it. */
export async function knownDevice(id) {
  const devices = await navigator.bluetooth?.getDevices?.().catch(() => []);
  return devices?.find((device) => device.id === id);
}

export class Strap {
  /** connecting, connected, lost or closed. */
  status = "connecting";
  #listeners;
  #polar = null;

  /** `listeners` are {onReading(reading), onFrame(frame)}. */
  constructor(device, listeners) {
    this.device = device;
    this.#listeners = listeners;
  }

  /** The status of each of a Polar strap's streams, by name. */
  get streams() {
    return this.#polar?.status ?? {};
  }

  /** Rejects, with nothing left connected, if there is no heart rate to be had. */
  async connect() {
    try {
      await this.#listen();
    } catch (error) {
      await this.close();
      throw error;
    }
    this.device.addEventListener("gattserverdisconnected", this.#reconnect);
  }

  async close() {
    const wasConnected = this.status === "connected";
    this.status = "closed";
    this.#listeners = null;
    this.device.removeEventListener("gattserverdisconnected", this.#reconnect);
    if (wasConnected) await this.#polar.stop();
    this.device.gatt.disconnect();
  }

  async #listen() {
    const server = await this.device.gatt.connect();
    const service = await server.getPrimaryService(HEART_RATE_SERVICE);
    const measurement = await service.getCharacteristic(HEART_RATE_MEASUREMENT);
    measurement.addEventListener("characteristicvaluechanged", this.#receive);
    await measurement.startNotifications();
    if (this.status === "closed") return this.device.gatt.disconnect();
    this.status = "connected";
    this.#polar = new PolarStreams((frame) => this.#listeners?.onFrame(frame));
    this.#polar.start(server);
  }

  #receive = ({ target }) => {
    let reading;
    try {
      reading = parseHeartRateMeasurement(target.value);
    } catch {
      return; // one cut short is one missed; the next comes in a second
    }
    this.#listeners?.onReading(reading);
  };

  #reconnect = () => {
    if (this.status === "closed") return;
    this.status = "lost";
    this.#polar?.forget();
    this.#listen().catch(() => setTimeout(() => this.status === "lost" && this.#reconnect(), RETRY_MS));
  };
}
