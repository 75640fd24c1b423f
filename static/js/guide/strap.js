// A standard Bluetooth heart-rate strap, which reconnects by itself.

import { HEART_RATE_MEASUREMENT, HEART_RATE_SERVICE, parseHeartRateMeasurement } from "./heart-rate-measurement.js";

const RETRY_MS = 2000;

export const hasBluetooth = () => Boolean(navigator.bluetooth);

export class Strap {
  simulated = false;
  /** connecting, connected or lost. */
  status = "connecting";
  #device = null;
  #onReading;

  constructor(onReading) {
    this.#onReading = onReading;
  }

  /** Opens the browser's chooser, so it needs a tap. Rejects if no strap was connected. */
  async connect() {
    const device = await navigator.bluetooth.requestDevice({ filters: [{ services: [HEART_RATE_SERVICE] }] });
    await this.#listen(device);
    this.#device = device;
    device.addEventListener("gattserverdisconnected", this.#reconnect);
  }

  close() {
    const device = this.#device;
    this.#device = null;
    this.#onReading = () => {};
    device?.gatt.disconnect();
  }

  async #listen(device) {
    const server = await device.gatt.connect();
    const service = await server.getPrimaryService(HEART_RATE_SERVICE);
    const measurement = await service.getCharacteristic(HEART_RATE_MEASUREMENT);
    measurement.addEventListener("characteristicvaluechanged", this.#receive);
    await measurement.startNotifications();
    this.status = "connected";
  }

  #receive = ({ target }) => {
    let reading;
    try {
      reading = parseHeartRateMeasurement(target.value);
    } catch {
      return; // one cut short is one missed; the next comes in a second
    }
    this.#onReading(reading);
  };

  #reconnect = () => {
    if (!this.#device) return;
    this.status = "lost";
    this.#listen(this.#device).catch(() => setTimeout(this.#reconnect, RETRY_MS));
  };
}
