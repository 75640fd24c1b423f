// Brings the page up to date in place: the reader keeps their scroll position, focus, open panels and typing.

import { RequestError } from "../http.js";

let newest = 0;

export async function refreshRegions() {
  const mine = ++newest;
  const response = await fetch(location.pathname, { redirect: "manual", headers: { "X-Background": "1" } });
  if (!response.ok) throw new RequestError(response.statusText, response.status || 401);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  if (mine !== newest) return;
  const anchor = document.getElementById("viewer");
  const before = anchor.getBoundingClientRect().top;
  for (const region of document.querySelectorAll("[data-region]")) {
    const replacement = fresh.getElementById(region.id);
    if (replacement) replace(region, replacement);
  }
  if (scrollY > 0 && anchor.getBoundingClientRect().bottom > 0) scrollBy(0, anchor.getBoundingClientRect().top - before);
}

function replace(region, replacement) {
  const focused = region.contains(document.activeElement) ? document.activeElement : null;
  const opened = [...region.querySelectorAll("details[id][open]")];
  const typed = [...region.querySelectorAll("textarea[id]")].filter((box) => box === focused || box.value !== box.defaultValue);
  region.replaceChildren(...replacement.childNodes);
  for (const { id } of opened) document.getElementById(id)?.setAttribute("open", "");
  // The very same box goes back, with its caret and its undo history.
  for (const box of typed) {
    const fresh = document.getElementById(box.id);
    // A box for additions starts empty again once its text stands in the record above it.
    const saved = fresh?.dataset.adds?.replace(/\s+/g, " ").endsWith(box.value.replace(/\s+/g, " ").trim());
    if (!saved) fresh?.replaceWith(box);
  }
  if (focused) {
    region.tabIndex = -1;
    (document.getElementById(focused.id) ?? region).focus({ preventScroll: true });
  }
}
