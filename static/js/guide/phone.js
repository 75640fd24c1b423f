// Keeps the page usable for a whole session: the screen awake, one tab only, and a reload without a network.

const PAGE_CACHE = "steadybeat-guide-page";
const FILE_CACHE = "steadybeat-guide-files";
const LOCK_WAIT_MS = 1500;
const IMPORT = /^import [^;]* from "([^"]+)";$/gm;

const asServed = `<!doctype html>${document.documentElement.outerHTML.replace("<html", "<html data-kept")}`;
let wakeLock = null;
let wantsAwake = false;
let pageIsKept = null;

/** How far the phone's clock is ahead of the server's. The time in a kept copy of the page is too old to tell. */
export function clockError(servedMs) {
  if ("kept" in document.documentElement.dataset) return 0;
  const receivedMs = performance.getEntriesByType("navigation")[0]?.responseStart ?? 0;
  return Date.now() - (performance.now() - receivedMs) - servedMs;
}

export async function keepAwake(wanted) {
  wantsAwake = wanted;
  await wakeLock?.release();
  wakeLock = wanted ? await navigator.wakeLock?.request("screen").catch(() => null) : null;
}

// The browser lets go whenever the page is hidden.
document.addEventListener("visibilitychange", () => document.hidden || keepAwake(wantsAwake));

/** Resolves once no other tab has the patient's session, for two would number their chunks alike. */
export function onlyTab(patient, onWaiting) {
  if (!navigator.locks) return Promise.resolve();
  const waiting = setTimeout(onWaiting, LOCK_WAIT_MS);
  return new Promise((resolve) => {
    navigator.locks.request(`steadybeat-guide-${patient}`, () => {
      clearTimeout(waiting);
      resolve();
      return new Promise(() => {});
    });
  });
}

/** Styles, scripts and what those import hold nothing of the patient's, so they are kept from the first visit. */
export async function prepareForOffline(workerUrl) {
  try {
    await navigator.serviceWorker.register(workerUrl);
    const cache = await caches.open(FILE_CACHE);
    const files = new Set([...document.querySelectorAll("link[href], script[src]")].map(({ href, src }) => href ?? src));
    for (const url of files) {
      await cache.add(url);
      const source = url.endsWith(".js") ? await (await cache.match(url)).text() : "";
      for (const [, path] of source.matchAll(IMPORT)) files.add(new URL(path, url).href);
    }
  } catch {
    // Without this, a reload needs the network. The recording is kept either way.
  }
}

/** The page holds the patient's plan, so it is kept only while a session is. */
export async function keepPage(wanted) {
  if (wanted === pageIsKept) return;
  pageIsKept = wanted;
  try {
    const cache = await caches.open(PAGE_CACHE);
    const page = new Response(asServed, { headers: { "Content-Type": "text/html; charset=utf-8" } });
    await (wanted ? cache.put(location.pathname, page) : cache.delete(location.pathname));
  } catch {
    // As above.
  }
}
