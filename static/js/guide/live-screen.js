// Writes the resting check and the session under way on to the page.

import { clock, fill } from "../session/format.js";
import { data, lengthInWords, number, one, reveal, showScreen, words, write } from "./screen.js";

/** A warning's words are the safety policy's. */
export function promptText({ prompt, set, reps }) {
  if (prompt.code !== "counted_set") return data.safety.words[prompt.code] ?? words.prompts[prompt.code];
  if (reps === null) return words.prompts.uncounted_set;
  return words.prompts[reps >= set.reps ? "set_reached" : "counted_set"];
}

export const stageName = ({ name, set }) => (set ? fill(words.set, set) : words.stages[name]);

function say(text, urgent) {
  write(urgent ? "warning" : "prompt", text);
  write(urgent ? "prompt" : "warning", "");
}

function showPulse(hasStrap, bpm, zone, aims = "") {
  one("#pulse").dataset.zone = hasStrap ? zone : "no_range";
  one("#pulse").hidden = !hasStrap && !aims;
  reveal("strap", hasStrap);
  write("bpm", bpm ?? "–");
  write("zone", words.zones[zone]);
  write("aims", aims);
}

/** `check` is the resting check's result. */
export function showResting({ verdict, bpm }, ecgIsUnclear) {
  const refused = verdict === "refused";
  write("heading", words.headings[refused ? "refused" : "resting"]);
  showPulse(true, bpm, refused ? "out_of_range" : bpm === null ? "no_signal" : "no_range");
  say(refused ? data.safety.words.rate_at_start : words.resting[verdict], refused);
  reveal("timed", false);
  reveal("grave", refused);
  reveal("refused-start", refused);
  reveal("checking", !refused);
  reveal("no-rate", verdict === "no_signal");
  reveal("unclear-ecg", verdict === "passed" && ecgIsUnclear);
  showScreen("resting");
}

function aims({ stage }, { plan, hasStrap, byEffort, ceilingBpm }) {
  const byRate = !byEffort && stage?.low_bpm && !plan.needs_review;
  return [
    byRate && fill(words.range, { low: stage.low_bpm, high: stage.high_bpm }),
    !byRate && stage && (stage.effort ? fill(words.effort, stage) : words.talk),
    hasStrap && fill(words.limit, { bpm: ceilingBpm }),
  ].filter(Boolean).join("\n");
}

function screenFor(view, record, isNaming) {
  if (record.stopAskedMs || (record.stopWords && !record.recovered)) return "stopped";
  if (view.pause || view.halted || view.ending) return "paused";
  return isNaming ? "felt" : "run";
}

function heading(screen, view) {
  if (screen === "run") return stageName(view);
  if (screen !== "paused") return words.headings[screen];
  if (view.pause === "away" && !view.inDanger) return words.headings.away;
  return words.headings[view.halted || view.ending || view.pause === "hard" ? "rest" : "paused"];
}

/** `isNaming` while the patient is being asked what they felt. */
export function showView(view, record, isNaming) {
  const { setup } = record;
  const screen = screenFor(view, record, isNaming);
  const isAimless = view.pause || (setup.plan?.needs_review && view.zone === "below");
  const zone = isAimless && ["below", "within", "above", "changing"].includes(view.zone) ? "no_range" : view.zone;
  write("heading", heading(screen, view));
  showPulse(setup.hasStrap, view.bpm, zone, screen === "run" ? aims(view, setup) : "");
  const isQuiet = screen !== "paused" && screen !== "run" && !view.inDanger && view.zone !== "over_ceiling";
  say(isQuiet ? "" : promptText(view), view.prompt.urgent);
  write("left", view.leftS === null ? "" : clock(Math.ceil(view.leftS - 0.05)));
  reveal("timed", screen === "run" && view.leftS !== null);
  reveal("asking", view.asking);
  reveal("grave", screen === "stopped" || (screen === "paused" && (view.halted || view.ending === "session_over")));
  showPause(view);
  showMovement(view, record);
  showSet(view);
  showScreen(screen);
}

function showPause({ part, pause, awayS, halted, ending, mayCarryOn }) {
  const isAway = pause === "away";
  reveal("away", isAway);
  write("away", isAway ? fill(words.away, { time: lengthInWords(awayS) }) : "");
  reveal("can-resume", !isAway && part !== "recovery");
  one("[value=carryOn]").disabled = !mayCarryOn;
  reveal("not-yet", !isAway && part !== "recovery" && !mayCarryOn);
  reveal("ask-symptoms", !isAway && (halted || ending || pause === "hard"));
  reveal("can-pause", part === "stages" || part === "strength");
  reveal("working", part !== "recovery");
  reveal("recovering", part === "recovery");
}

function showMovement({ part, tempo, counting, totalLeftS }, { setup, steps, distanceM }) {
  const walking = part === "test" || (part === "stages" && setup.plan.on_foot);
  write("tempo", tempo ?? "–");
  write("steps", steps === null ? "–" : number(steps));
  write("distance", number(10 * Math.round(distanceM / 10)));
  reveal("walking", walking);
  reveal("paced", setup.kind !== "six_minute_walk");
  reveal("travelling", setup.kind !== "step_test" && steps !== null);
  reveal("uncounted", walking && !counting);
  reveal("stages", part === "stages");
  if (part !== "stages") return;
  one("progress").value = 1 - totalLeftS / setup.plan.stages.reduce((sum, { seconds }) => sum + seconds, 0);
  write("total-left", clock(Math.ceil(totalLeftS - 0.05)));
}

function showSet({ set, reps }) {
  reveal("set", set);
  if (!set) return;
  reveal("before-set", !set.underWay);
  reveal("in-set", set.underWay);
  write("reps", reps ?? "");
  write("reps-aim", fill(reps === null ? words.reps_uncounted : words.reps, set));
}
