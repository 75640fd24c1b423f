// Follows a session through the queue.

import { requestJson } from "../http.js";

const FIRST_WAIT_MS = 400;
const LONGEST_WAIT_MS = 5000;

export const isUnfinished = ({ status }) => ["recording", "queued", "running"].includes(status);

/** Resolves when the analysis has ended or the reader can no longer ask. It rides out a lost connection. */
export async function untilFinished(state, onState = () => {}) {
  for (let wait = FIRST_WAIT_MS; isUnfinished(state); wait = Math.min(LONGEST_WAIT_MS, 1.2 * wait)) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    try {
      state = await requestJson(state.url, { background: true });
      onState(state);
    } catch (error) {
      if (error.status === 401 || error.status === 404) return;
    }
  }
}
