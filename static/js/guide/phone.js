// Keeps the phone usable for a whole session: its clock, its screen, and one tab only.

import { isKeptCopy } from "./offline-copy.js";
import { storeName } from "./store.js";

const LOCK_WAIT_MS = 1500;

/** How far the phone's clock is ahead of the server's. The time in a kept copy of the page is too old to tell. */
export function clockError(servedMs) {
  if (isKeptCopy) return 0;
  const receivedMs = performance.getEntriesByType("navigation")[0]?.responseStart ?? 0;
  return Date.now() - (performance.now() - receivedMs) - servedMs;
}

export class WakeLock {
  /** The screen may lock by itself, as the phone would not keep it on. */
  refused = false;
  #wanted = false;
  #lock = null;

  constructor() {
    // The browser lets go whenever the page is hidden.
    document.addEventListener("visibilitychange", () => !document.hidden && this.#wanted && this.hold());
  }

  /** Call it inside a tap, before anything is awaited: WebKit grants it only then. */
  async hold() {
    this.#wanted = true;
    if (this.#lock && !this.#lock.released) return;
    this.#lock = await navigator.wakeLock?.request("screen").catch(() => null);
    this.refused = !this.#lock;
    // A phone that is saving its battery takes it back.
    this.#lock?.addEventListener?.("release", () => (this.refused = this.#wanted && !document.hidden));
  }

  release() {
    this.#wanted = this.refused = false;
    this.#lock?.release();
  }
}

/** Resolves once no other tab has the patient's session, for two would number their chunks alike. */
export function onlyTab(patient, onWaiting) {
  if (!navigator.locks) return Promise.resolve();
  const waiting = setTimeout(onWaiting, LOCK_WAIT_MS);
  return new Promise((resolve) => {
    navigator.locks.request(storeName(patient), () => {
      clearTimeout(waiting);
      resolve();
      return new Promise(() => {});
    });
  });
}
