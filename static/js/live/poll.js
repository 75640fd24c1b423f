// Asks the portal again and again, one request at a time, and says when it cannot be reached.

import { requestJson } from "../http.js";

const TIMEOUT_MS = 20_000;

/** `onAnswer(answer)` may return false to stop. A hidden tab does not ask. */
export async function poll(url, everyMs, onAnswer) {
  for (let going = true; going; ) {
    const askedMs = performance.now();
    if (!document.hidden) {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      const { answer, error } = await requestJson(url(), { background: true, signal }).then(
        (answer) => ({ answer }),
        (error) => ({ error }),
      );
      const loggedOut = error?.status === 401;
      document.getElementById("live-logged-out").hidden = !loggedOut;
      document.getElementById("live-offline").hidden = Boolean(answer) || loggedOut;
      going = answer ? onAnswer(answer) !== false : !loggedOut;
    }
    await new Promise((resolve) => setTimeout(resolve, Math.max(askedMs + everyMs - performance.now(), everyMs / 5)));
  }
}
