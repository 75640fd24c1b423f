// The page of signals: joins the chart, the rhythm views, the detail window and the forms that change the session.

import { pageData, requestJson } from "../http.js";
import { clock, parseClock } from "./format.js";
import { refreshRegions } from "./regions.js";
import { RhythmViews } from "./rhythm.js";
import { isUnfinished, untilFinished } from "./state.js";
import { LEAD_IN_S, Strip } from "./strip.js";
import { Timeline } from "./timeline.js";
import { phrases, say, sayError } from "./toast.js";

// How much of the timeline is shown around a moment when there is no wave to show.
const AROUND_S = 90;

const byId = (id) => document.getElementById(id);
const [from, to, tools] = ["stretch-start", "stretch-end", "tools"].map(byId);
let session = pageData("timeline-data");
let following = false;
let lastDone = "";
// Until the reader has chosen a moment, the address names none.
let hasChosen = false;
let shownSpan = null;

const timeline = new Timeline(byId("viewer"), session, {
  onError: sayError,
  onSelect: chooseStretch,
  onSwitch: () => strip?.redraw(),
  onPoint: (time) => strip?.glance(time),
  onPick(time, byKey) {
    if (!tools.hidden && !byKey) chooseStretch(time, null);
    putCursor(time);
    if (byKey) timeline.keepInView([time, time]);
    else if (tools.hidden) strip?.root.focus({ preventScroll: true });
  },
});

const strip =
  byId("strip") &&
  new Strip(byId("strip"), session, {
    onError: sayError,
    shows: timeline.switches.shows,
    onUndo: () => document.querySelector("[data-undo]")?.requestSubmit(),
    onEdit(url, fields) {
      const body = new FormData();
      for (const [name, value] of Object.entries(fields)) body.set(name, value);
      return send(url, body);
    },
    onMove(span, cursor, isGlance) {
      timeline.mark("strip", span);
      if (isGlance) return;
      rhythm?.markStrip(span);
      timeline.mark("cursor", cursor === null ? null : [cursor, cursor]);
      if (String(span) !== String(shownSpan)) timeline.keepInView(span);
      if (shownSpan && String(span) !== String(shownSpan)) hasChosen = true;
      shownSpan = span;
      if (hasChosen) remember(cursor ?? span[0] + LEAD_IN_S);
    },
  });

const rhythm =
  byId("rhythm") &&
  new RhythmViews(byId("viewer"), session, {
    onError: sayError,
    onPick: (time) => (strip ? goTo(time) : rhythm.show("chart").then(() => goTo(time))),
    onView: (view) => strip?.showTools(view !== "chart"),
  });

/** The address follows the strip, so that a reload or a copied link opens the same place. */
let remembering;
function remember(time) {
  clearTimeout(remembering);
  remembering = setTimeout(() => history.replaceState(null, "", `?t=${time.toFixed(2)}`), 300);
}

function putCursor(time) {
  timeline.mark("cursor", [time, time]);
  return strip?.open(time);
}

/** Shows a moment that a link or a rhythm view points to, with the keys at hand to judge it. */
async function goTo(time) {
  hasChosen = true;
  strip?.root.focus({ preventScroll: true });
  await putCursor(time);
  if (!strip) await timeline.show(time - AROUND_S, time + AROUND_S);
  reveal();
}

/** Scrolls no more than it must, and to the first wave rather than the chart where there is no room for both. */
function reveal() {
  document.querySelector(".viewer-bar").scrollIntoView({ block: "nearest" });
  (document.querySelector(".wave-row") ?? byId("timeline")).scrollIntoView({ block: "nearest" });
}

function chooseStretch(start, end) {
  from.value = clock(start, 1);
  to.value = end === null ? "" : clock(end, 1);
  markStretch();
}

function markStretch() {
  const [start, end] = [parseClock(from.value), parseClock(to.value)];
  timeline.mark("selected", tools.hidden || Number.isNaN(start) ? null : [start, end > start ? end : start]);
}

/** Posts a change, then keeps the page in step with it. With `then`, goes there instead. True if it was made. */
async function send(url, body, then) {
  try {
    const { message } = await requestJson(url, { method: "POST", body });
    if (then) return location.assign(then);
    await refresh();
    if (isUnfinished(pageData("session-state"))) follow(message);
    else say(message, "success");
    return true;
  } catch (error) {
    sayError(error);
    // It may have been refused because the page was out of date.
    if (error.status === 400) await refresh().then(() => follow(), sayError);
  }
}

async function refresh() {
  await refreshRegions();
  const earlier = session;
  session = pageData("timeline-data");
  if (!session) return location.reload();
  const drawn = ({ run, findings, moments }) => JSON.stringify([run, findings, moments]);
  const changed = drawn(session) !== drawn(earlier);
  await Promise.all([strip?.update(session), changed && timeline.update(session), changed && rhythm?.update(session)]);
}

/** Waits for the analysis that is under way, and shows its figures. */
async function follow(message = "") {
  if (!isUnfinished(pageData("session-state"))) return;
  lastDone = message;
  say(`${lastDone} ${phrases.updating}`);
  if (following) return;
  following = true;
  try {
    while (isUnfinished(pageData("session-state"))) {
      await untilFinished(pageData("session-state"));
      await refresh();
    }
    if (pageData("session-state").status === "failed") say(phrases.failed, "error");
    else say(`${lastDone} ${phrases.updated}`, "success");
  } catch (error) {
    sayError(error);
  } finally {
    following = false;
  }
}

document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (!form.matches("[data-in-place]")) return;
  event.preventDefault();
  if (form.ariaBusy) return;
  const body = new FormData(form, submitter);
  if (form.matches("[data-stretch]")) {
    body.set("start", from.value);
    body.set("end", to.value);
  }
  form.ariaBusy = "true";
  await send(submitter?.getAttribute("formaction") ?? form.action, body, submitter?.dataset.then);
  form.ariaBusy = null;
});

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[data-time], a[data-from]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (link.dataset.time) return goTo(Number(link.dataset.time));
  const [start, end] = [Number(link.dataset.from), Number(link.dataset.to)];
  await rhythm?.show("chart");
  reveal();
  chooseStretch(start, end);
  putCursor(Math.min(start + LEAD_IN_S, end));
  timeline.show(start - (end - start) / 2, end + (end - start) / 2);
});

byId("toggle-tools")?.addEventListener("click", (event) => {
  tools.hidden = !tools.hidden;
  event.currentTarget.ariaExpanded = String(!tools.hidden);
  timeline.selecting = !tools.hidden;
  markStretch();
});
for (const box of [from, to]) box.addEventListener("input", markStretch);

const linked = Number.parseFloat(new URLSearchParams(location.search).get("t"));
if (Number.isFinite(linked)) {
  history.scrollRestoration = "manual";
  await Promise.all([timeline.draw(), goTo(linked)]);
  // The lanes have only now taken their height, which may have pushed the waves away.
  reveal();
  const message = document.querySelector("main .notice.success[role=status]");
  if (message?.getBoundingClientRect().top < 0) say(message.textContent, "success");
} else {
  await Promise.all([timeline.draw(), putCursor(session.opens_at_s)]);
}
follow();
