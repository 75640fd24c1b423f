// The ECG and chest motion of a Polar H10, over one connection. Whatever fails here, the heart rate still comes.

import { POLAR_CONTROL, POLAR_DATA, POLAR_SERVICE, STREAMS, UnreadFormError } from "./polar-frames.js";
import { parseControl, parseFrame, startCommand, stopCommand } from "./polar-frames.js";
import { StrapClock } from "./strap-clock.js";

const REPLY_MS = 4000;
const MOST_RESTARTS = 3;

export class PolarStreams {
  /** By name: starting, on, failed or unread (in a form that we do not read). Empty for any other strap. */
  status = {};
  #onFrame;
  #clock = new StrapClock();
  #control = null;
  #listening = new AbortController();
  #commands = Promise.resolve();
  #onReply = () => {};
  #restarts = 0;

  /** `onFrame` takes {name, samples, firstMs, periodMs, follows}. */
  constructor(onFrame) {
    this.#onFrame = onFrame;
  }

  async start(server) {
    try {
      const service = await server.getPrimaryService(POLAR_SERVICE);
      const control = await service.getCharacteristic(POLAR_CONTROL);
      const data = await service.getCharacteristic(POLAR_DATA);
      this.status = { ecg: "starting", acc: "starting" };
      await this.#subscribe(control, this.#onControl);
      await this.#subscribe(data, this.#onData);
      this.#control = control;
    } catch {
      for (const name of Object.keys(this.status)) this.status[name] = "failed";
      return;
    }
    await Promise.all(Object.keys(STREAMS).map((name) => this.#startStream(name)));
  }

  /** A strap whose streams are left running stays on until its battery is flat. */
  async stop() {
    this.#onFrame = () => {};
    if (this.#control) await Promise.all(Object.keys(STREAMS).map((name) => this.#send(stopCommand(name), name)));
    this.forget();
  }

  /** For a connection that has gone. */
  forget() {
    this.#listening.abort();
  }

  #subscribe(characteristic, listener) {
    characteristic.addEventListener("characteristicvaluechanged", listener, { signal: this.#listening.signal });
    return characteristic.startNotifications();
  }

  async #startStream(name) {
    this.status[name] = "starting";
    const succeeded = await this.#send(startCommand(name), name);
    if (this.status[name] === "starting") this.status[name] = succeeded ? "on" : "failed";
  }

  /** The strap takes one command at a time. Resolves to whether it was done. */
  #send(bytes, name) {
    const exchange = async () => {
      const replied = new Promise((resolve) => {
        setTimeout(resolve, REPLY_MS, false);
        this.#onReply = (reply) => reply.command === bytes[0] && reply.name === name && resolve(reply.succeeded);
      });
      // Bluetooth refuses a write until the last has ended, which can be after its reply.
      await this.#control.writeValueWithResponse(bytes);
      return replied;
    };
    return (this.#commands = this.#commands.then(exchange).catch(() => false));
  }

  #onControl = ({ target }) => {
    const message = parseControl(target.value);
    if (message && !message.stopped) this.#onReply(message);
    for (const name of message?.stopped ?? []) {
      if (this.#restarts++ < MOST_RESTARTS) this.#startStream(name);
      else this.status[name] = "failed";
    }
  };

  #onData = ({ target }) => {
    let frame;
    try {
      frame = parseFrame(target.value);
    } catch (error) {
      if (error instanceof UnreadFormError) this.#refuse(error.stream);
      return; // one that is cut short leaves a gap
    }
    if (!frame) return;
    this.status[frame.name] = "on";
    this.#onFrame({ name: frame.name, samples: frame.samples, ...this.#clock.place(frame, Date.now()) });
  };

  #refuse(name) {
    if (this.status[name] === "unread") return;
    this.status[name] = "unread";
    this.#send(stopCommand(name), name);
  }
}
