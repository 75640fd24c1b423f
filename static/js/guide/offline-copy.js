// The copy of the page that offline-worker.js serves when the network does not. It holds the patient's plan.
// If any of this fails, opening the page needs the network. A recording is kept either way.

const PAGE_CACHE = "steadybeat-guide-page";
const FILE_CACHE = "steadybeat-guide-files";
const OWNER = "X-Patient";
const IMPORT = /^import [^;]* from "([^"]+)";$/gm;

const marks = document.documentElement.dataset;
export const isKeptCopy = "kept" in marks;
/** Since this copy was made, something happened after which the patient must not start without the server's word. */
export const isHeldCopy = "held" in marks;

/** Styles, scripts and what those import. */
export async function keepFiles(workerUrl) {
  try {
    await navigator.serviceWorker.register(workerUrl);
    const cache = await caches.open(FILE_CACHE);
    const files = new Set([...document.querySelectorAll("link[href], script[src]")].map(({ href, src }) => href ?? src));
    for (const url of files) {
      await cache.add(url);
      const source = url.endsWith(".js") ? await (await cache.match(url)).text() : "";
      for (const [, path] of source.matchAll(IMPORT)) files.add(new URL(path, url).href);
    }
  } catch {}
}

/** `html` is the page as it was served. */
export async function keepPage(html, patient, isHeld) {
  const marked = html.replace("<html", `<html data-kept${isHeld ? " data-held" : ""}`);
  const headers = { "Content-Type": "text/html; charset=utf-8", [OWNER]: patient };
  try {
    await (await caches.open(PAGE_CACHE)).put(location.pathname, new Response(`<!doctype html>${marked}`, { headers }));
  } catch {}
}

export async function forgetPage() {
  await globalThis.caches?.delete(PAGE_CACHE).catch(() => {});
}

/** For a phone that is shared. */
export async function forgetOthersPage(url, patient) {
  const page = await globalThis.caches?.match(url).catch(() => null);
  if (page && page.headers.get(OWNER) !== patient) await forgetPage();
}

/** Another page has said not to exercise, or shows a newer plan or a lower ceiling. The copy then starts no session. */
export async function holdOutdatedPage(url) {
  try {
    const page = await caches.match(url);
    const copy = new DOMParser().parseFromString(await page.text(), "text/html");
    const kept = JSON.parse(copy.getElementById("guide-data").textContent);
    const shown = (name) => Number(document.querySelector(`[${name}]`)?.getAttribute(name));
    const isOutdated = shown("data-plan-version") > (kept.plan?.version ?? 0) || shown("data-ceiling-bpm") < kept.ceiling_bpm;
    if (!isOutdated && !document.querySelector("[data-no-exercise]")) return;
    copy.documentElement.toggleAttribute("data-held", true);
    const held = new Response(`<!doctype html>${copy.documentElement.outerHTML}`, { headers: page.headers });
    await (await caches.open(PAGE_CACHE)).put(url, held);
  } catch {}
}

/** Logging out takes the plan off the phone. What is unsent stays, and goes after the next login. */
export function forgetPageOnLogOut(logOutUrl) {
  document.querySelector(`form[action="${logOutUrl}"]`)?.addEventListener("submit", async (event) => {
    event.preventDefault();
    await forgetPage();
    event.target.submit();
  });
}
