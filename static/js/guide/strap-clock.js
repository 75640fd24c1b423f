// Puts a Polar strap's samples on the phone's clock. Frames arrive late and in bunches, so only one anchors it.

import { STREAMS } from "./polar-frames.js";

const RATE_TOLERANCE = 0.04; // the rate is within 2% of its name; further off, frames were lost in between
const FURTHEST_AHEAD_MS = 3000;
const FURTHEST_BEHIND_MS = 5000;

export class StrapClock {
  #anchor = null; // {ns, atMs}
  #lateSinceMs = null;
  #streams = {}; // by name, {lastNs, periodMs}

  /** {firstMs, periodMs, follows} for a frame that arrived at `nowMs`; `follows` says that nothing was lost before it. */
  place({ name, lastNs, samples }, nowMs) {
    if (this.#hasSlipped(name, lastNs, nowMs)) {
      this.#anchor = { ns: lastNs, atMs: nowMs };
      this.#lateSinceMs = null;
      this.#streams = {};
    }
    const before = this.#streams[name];
    const namedMs = 1000 / STREAMS[name].rateHz;
    const measuredMs = before ? Number(lastNs - before.lastNs) / 1e6 / samples.length : NaN;
    const follows = Math.abs(measuredMs / namedMs - 1) <= RATE_TOLERANCE;
    const periodMs = follows ? measuredMs : (before?.periodMs ?? namedMs);
    this.#streams[name] = { lastNs, periodMs };
    return { firstMs: this.#phoneMs(lastNs) - (samples.length - 1) * periodMs, periodMs, follows };
  }

  // The stamps are too large for a Number to hold exactly, but their differences are not.
  #phoneMs(ns) {
    return this.#anchor.atMs + Number(ns - this.#anchor.ns) / 1e6;
  }

  /** The strap's clock starts again when it shuts down, and the phone's can be set. A backlog soon catches up. */
  #hasSlipped(name, lastNs, nowMs) {
    if (this.#anchor === null || lastNs < (this.#streams[name]?.lastNs ?? 0n)) return true;
    const lateMs = nowMs - this.#phoneMs(lastNs);
    this.#lateSinceMs = lateMs > FURTHEST_BEHIND_MS ? (this.#lateSinceMs ?? nowMs) : null;
    return lateMs < -FURTHEST_AHEAD_MS || nowMs - (this.#lateSinceMs ?? nowMs) > FURTHEST_BEHIND_MS;
  }
}
