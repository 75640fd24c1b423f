// What can stand in the chart's place above the detail window: beat shapes, full disclosure and the RR scatter plot.

import { RequestError, requestJson } from "../http.js";
import { drawScatter } from "./scatter.js";
import { LABEL_KEYS } from "./strip.js";

async function requestHtml(url) {
  const response = await fetch(url, { redirect: "manual" });
  if (response.ok) return new DOMParser().parseFromString(await response.text(), "text/html").body.childNodes;
  const answer = await response.json().catch(() => null);
  throw new RequestError(answer?.error?.message ?? response.statusText, response.status || 401);
}

/** Unlike scrollIntoView, this leaves the page where it is. */
function scrollWithin(box, part) {
  const [outer, inner] = [box, part].map((each) => each.getBoundingClientRect());
  if (inner.top < outer.top || inner.bottom > outer.bottom) box.scrollTop += inner.top - outer.top - (outer.height - inner.height) / 2;
}

export class RhythmViews {
  #view = "chart";
  #newest = 0;
  #page_s = 0;
  #strip = null;
  #examples = new Map();

  /** Calls `onPick(time)`, `onView(view)` and `onError(error)`. */
  constructor(root, session, handlers) {
    Object.assign(this, { root, session, handlers });
    root.addEventListener("click", (event) => this.#click(event));
    root.addEventListener("keydown", (event) => this.#relabelByKey(event));
    root.addEventListener("change", (event) => event.target.id === "disclosure-page" && this.#turn(0));
  }

  update(session) {
    this.session = session;
    return this.show(this.#view);
  }

  async show(view) {
    const mine = ++this.#newest;
    if (view !== this.#view) this.handlers.onView(view);
    this.#view = view;
    for (const button of this.root.querySelectorAll("[data-view]")) button.ariaPressed = String(button.dataset.view === view);
    if (view === "chart") return this.#reveal(view);
    const { url } = this.root.querySelector(`[data-view="${view}"]`).dataset;
    try {
      const content = await (view === "scatter" ? requestJson(url) : requestHtml(view === "disclosure" ? `${url}?at=${this.#page_s}` : url));
      if (mine !== this.#newest) return;
      this.#reveal(view);
      if (view === "scatter") await drawScatter(this.root.querySelector("div.scatter"), content, this.session.words, this.handlers.onPick);
      else this.#fill(this.root.querySelector(`[data-panel="${view}"]`), content);
    } catch (error) {
      this.handlers.onError(error);
    }
  }

  /** Shades the open strip's span in the full disclosure. */
  markStrip(span) {
    this.#strip = span;
    for (const line of this.root.querySelectorAll(".minute svg")) {
      const share = (time) => Math.max(0, Math.min(100, (100 * (time - line.dataset.start)) / line.dataset.length));
      const [left, right] = (span ?? [0, 0]).map(share);
      line.querySelector(".in-strip").setAttribute("x", `${left}%`);
      line.querySelector(".in-strip").setAttribute("width", `${right - left}%`);
      if (right > left) scrollWithin(line.closest(".scrolls"), line);
    }
  }

  #reveal(view) {
    for (const panel of this.root.querySelectorAll("[data-panel]")) panel.hidden = panel.dataset.panel !== view;
  }

  #fill(panel, nodes) {
    const focused = panel.contains(document.activeElement) && document.activeElement.id;
    const scrolled = panel.querySelector(".scrolls")?.scrollTop;
    panel.replaceChildren(...nodes);
    panel.querySelector(".scrolls")?.scrollTo(0, scrolled ?? 0);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    this.markStrip(this.#strip);
  }

  #click({ target, clientX }) {
    const { view, turn, examples } = target.closest("button")?.dataset ?? {};
    const line = target.closest(".minute svg");
    if (view === "disclosure" && this.#strip) this.#page_s = this.#strip[0];
    if (view) this.show(view);
    else if (turn) this.#turn(Number(turn));
    else if (examples) this.#nextExample(target.closest("button"));
    else if (line) {
      const { left, width } = line.getBoundingClientRect();
      this.handlers.onPick(Number(line.dataset.start) + (line.dataset.length * (clientX - left)) / width);
    }
  }

  #turn(pages) {
    const { options, selectedIndex } = document.getElementById("disclosure-page");
    if (!options[selectedIndex + pages]) return;
    this.#page_s = Number(options[selectedIndex + pages].value);
    this.show("disclosure");
  }

  /** The shape keeps the focus, so that Enter steps on and a key relabels it. */
  async #nextExample(shape) {
    const times = shape.dataset.examples.trim().split(" ").map(Number);
    const place = this.#examples.get(shape.id) ?? 0;
    this.#examples.set(shape.id, place + 1);
    await this.handlers.onPick(times[place % times.length]);
    shape.focus({ preventScroll: true });
  }

  #relabelByKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
    const kind = LABEL_KEYS[event.key.toLowerCase()];
    if (kind) event.target.closest("[data-group]")?.querySelector(`[name=kind][value=${kind}]`)?.click();
  }
}
