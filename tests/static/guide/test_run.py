"""The page's own loop, from the sensors to the chunks, on a made-up clock."""

import json

import pytest

from analytics.formats.chunks import recording_from_chunks, validate_chunk
from benchmarks.guidance.node import run_module
from tests.static.guide.leading import LONG, PLAN, SETUP

RUN = """
import { finishOf } from "./finish.js";
import { Run } from "./run.js";
export default ({ setup, script }) => {
  let nowMs = 0;
  Date.now = () => nowMs;
  const chunks = [];
  const record = { kind: "exercise", setup, originMs: 0, startedMs: 0, timeS: 0, steps: null, report: {} };
  const sensors = { reading: { bpm: null }, close() {} };
  const store = { save: async (_, made) => chunks.push(...made) };
  const run = new Run(record, { sensors, store, stepLengthFactor: 0.4, onView() {}, onKept() {} });
  const move = () => run.onMotion("phone", nowMs, [0, 1 + 0.2 * Math.sin(nowMs / 100), 0]);
  const steps = {
    walk(seconds) {
      for (let step = 1; step <= 20 * seconds && !record.ended; step++) {
        nowMs += 50;
        move();
        if (step % 20 === 0) run.tick();
      }
    },
    sleep: (seconds) => ((nowMs += 1000 * seconds), move(), (nowMs += 50), move()),
    feel: (text) => run.feel(text),
    name: (text) => run.nameFeeling(text),
  };
  run.tick();
  for (const [name, value] of script) (steps[name] ?? (() => run.command(name)))(value);
  return { chunks, record, finish: finishOf(record, { planned_days: 3, other_days: 1, shortest_s: 150, until_ms: 1 }) };
};
"""


def run(*script):
    setup = SETUP | {"plan": PLAN | LONG, "hasStrap": False, "byEffort": True}
    done = run_module(RUN, {"setup": setup, "script": [step if isinstance(step, tuple) else [step] for step in script]})
    assert done["record"]["ended"]
    assert max(len(json.dumps(chunk)) for chunk in done["chunks"]) < 3000
    return recording_from_chunks(done["chunks"]), done


@pytest.mark.parametrize(("locked_s", "warned"), [(35 * 60, ["hide"]), (9 * 3600, []), (5 * 86400, ["hide"])])
@pytest.mark.parametrize(("answer", "active_s", "self_reported_s"), [("keptGoing", 1800, 1779), ("rested", 21, 0)])
def test_a_long_lock_counts_only_on_the_patients_word(locked_s, warned, answer, active_s, self_reported_s):
    recording, done = run(("walk", 21), *warned, ("sleep", locked_s), "show", ("walk", 2), answer)
    assert (recording.duration_s, recording.active_s) == pytest.approx((active_s, active_s), abs=0.1)
    assert done["record"]["totals"]["selfReportedS"] == pytest.approx(self_reported_s, abs=0.1)


@pytest.mark.parametrize(("answers", "active_s"), [(["keptGoing"], 690), (["rested", "carryOn"], 90)])
def test_after_a_short_lock_the_session_goes_on(answers, active_s):
    recording, _ = run(("walk", 60), "hide", ("sleep", 600), "show", *answers, ("walk", 30), "end", "skipRecovery")
    assert (recording.duration_s, recording.active_s) == pytest.approx((690, active_s), abs=0.2)


def test_a_feeling_is_marked_once_at_the_moment_of_the_tap_named_or_not():
    named = (("feel", "Felt something"), ("walk", 8), ("name", "Flutter"))
    recording, _ = run(("walk", 30), *named, ("feel", "Felt something"), ("walk", 30), "end", "skipRecovery")
    assert [(event.time_s, event.text) for event in recording.events] == [(30, "Flutter"), (38, "Felt something")]


def test_a_session_ends_with_three_figures_and_what_comes_next():
    _, done = run(("walk", 180), "end", "skipRecovery")
    assert done["finish"] == {
        "figures": [["minutes", 3], ["steps", pytest.approx(286, abs=3)], ["days", 2]],
        "next": "one_more",
        "daysLeft": 1,
    }


def test_a_walk_too_short_for_the_weeks_goal_is_not_said_to_count():
    _, done = run(("walk", 120), "end", "skipRecovery")
    assert (done["finish"]["next"], "days" in dict(done["finish"]["figures"])) == ("keep_on", False)


def test_what_the_first_release_left_on_a_phone_can_be_sent():
    source = """
        import { isUnheard, revived, sendable } from "./records.js";
        export default (record) => {
          const values = [[0, 1, 0], [0, 1, 0], ...Array(9 * 3600 * 25).fill(null)];
          const chunk = { hr: [[21, null]], acc: { start_s: 20, rate_hz: 25, unit: "g", values } };
          return [revived(record).ended, isUnheard(record), sendable(chunk)];
        };"""
    record = {"ended": False, "report": {"symptoms": ["chest_pain"]}, "reported": '{"symptoms":[]}'}
    ended, is_unheard, chunk = run_module(source, record)
    validate_chunk(chunk)
    assert (ended, is_unheard, chunk["hr"], len(chunk["acc"]["values"])) == (True, True, [[21, None]], 2)
