// The page of signals: joins the timeline, the rhythm views, the ECG strip and the forms that change the session.

import { pageData, requestJson } from "../http.js";
import { clock, parseClock } from "./format.js";
import { refreshRegions } from "./regions.js";
import { RhythmViews } from "./rhythm.js";
import { isUnfinished, untilFinished } from "./state.js";
import { LEAD_IN_S, Strip } from "./strip.js";
import { Timeline } from "./timeline.js";
import { phrases, say, sayError } from "./toast.js";

// How much of the timeline is shown around a moment when there is no ECG to open.
const AROUND_S = 90;
const FIRST_LANE_PX = 240;

const byId = (id) => document.getElementById(id);
const [from, to, tools] = ["stretch-start", "stretch-end", "tools"].map(byId);
let session = pageData("timeline-data");
let following = false;
let lastDone = "";

const timeline = new Timeline(byId("timeline"), session, {
  onError: sayError,
  onSelect: chooseStretch,
  onPick(time) {
    if (!tools.hidden) chooseStretch(time, null);
    else if (strip) goTo(time);
    else timeline.mark("cursor", [time, time]);
  },
});

const strip =
  byId("strip") &&
  new Strip(byId("strip"), session, {
    onError: sayError,
    onUndo: () => document.querySelector("[data-undo]")?.requestSubmit(),
    onEdit(url, fields) {
      const body = new FormData();
      for (const [name, value] of Object.entries(fields)) body.set(name, value);
      return send(url, body);
    },
    onMove(span, cursor) {
      timeline.mark("strip", span);
      rhythm?.markStrip(span);
      timeline.mark("cursor", cursor === null ? null : [cursor, cursor]);
      if (span) timeline.keepInView(span);
      remember(span && (cursor ?? span[0] + LEAD_IN_S));
    },
  });

const rhythm = byId("rhythm") && new RhythmViews(byId("rhythm"), session, { onError: sayError, onPick: showMoment });

/** The strip lies over the foot of the window, so the rhythm views stay where they are. */
function showMoment(time) {
  return strip ? strip.open(time) : goTo(time);
}

/** The address follows the strip, so that a reload or a copied link opens the same place. */
let remembering;
function remember(time) {
  clearTimeout(remembering);
  remembering = setTimeout(() => history.replaceState(null, "", time === null ? location.pathname : `?t=${time.toFixed(2)}`), 300);
}

function revealTimeline() {
  const { top, bottom } = byId("timeline").getBoundingClientRect();
  if (top > innerHeight / 10 || bottom < innerHeight / 3) byId("timeline").scrollIntoView();
}

/** In a low window the strip would cover the heart rate, so the switches above it give way. */
function uncoverFirstLane() {
  const top = (selector) => document.querySelector(selector).getBoundingClientRect().top;
  const covered = top(".lanes") + FIRST_LANE_PX - top("#strip");
  if (covered > 0) scrollBy(0, Math.min(covered, top(".timeline-head")));
}

function goTo(time) {
  revealTimeline();
  if (strip) return strip.open(time).then(uncoverFirstLane);
  timeline.mark("cursor", [time, time]);
  return timeline.show(time - AROUND_S, time + AROUND_S);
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

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-time], a[data-from]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (link.dataset.time) return (link.closest("#rhythm") ? showMoment : goTo)(Number(link.dataset.time));
  const [start, end] = [Number(link.dataset.from), Number(link.dataset.to)];
  byId("timeline").scrollIntoView();
  chooseStretch(start, end);
  timeline.show(start - (end - start) / 2, end + (end - start) / 2);
});

byId("open-strip")?.addEventListener("click", () => {
  const [start, end] = timeline.view;
  const finding = session.findings.find((each) => each.start_s >= start && each.start_s <= end);
  goTo(finding?.start_s ?? (start + end) / 2);
});

byId("toggle-tools")?.addEventListener("click", (event) => {
  tools.hidden = !tools.hidden;
  event.currentTarget.ariaExpanded = String(!tools.hidden);
  timeline.selecting = !tools.hidden;
  revealTimeline();
  markStretch();
});
for (const box of [from, to]) box.addEventListener("input", markStretch);

const linked = Number.parseFloat(new URLSearchParams(location.search).get("t"));
if (Number.isFinite(linked)) {
  history.scrollRestoration = "manual";
  // A message at the top of the page is about to be scrolled away.
  const message = document.querySelector("main .notice.success[role=status]");
  if (message) say(message.textContent, "success");
}
await Promise.all([timeline.draw(), Number.isFinite(linked) && goTo(linked)]);
// The lanes have only now taken their height, which may have pushed the strip away.
if (Number.isFinite(linked) && strip) byId("strip").scrollIntoView({ block: "nearest" });
else if (Number.isFinite(linked)) byId("timeline").scrollIntoView();
follow();
