import numpy as np
import pytest

from analytics.formats.chunks import recording_from_chunks
from benchmarks.guidance.node import run_module
from tests.static.guide.leading import lead, said

STEP_TEST = {"kind": "step_test", "protocol": {"seconds": 180, "recovery_seconds": 210, "ascents_per_min": 24}}


def test_each_stage_is_marked_once_and_recovery_follows():
    views, markers = lead(range(430))
    assert markers == [[0, "stage", "0"], [100, "stage", "1"], [200, "stage", "2"]]
    assert [views[second]["part"] for second in (299, 300, 420, 425)] == ["stages", "recovery", "recovery", "ended"]
    assert views[300]["tempo"] is None


def test_a_pause_stops_the_beat_and_the_stages_clock_and_raises_nothing():
    views, markers = lead(range(260), commands={50: "pause", 150: "carryOn"})
    assert markers == [[0, "stage", "0"], [50, "timer_stop"], [150, "timer_start"], [201, "stage", "1"]]
    assert (views[100]["tempo"], said(views[100]), views[150]["tempo"]) == (None, "paused", 70)
    assert views[259]["totals"]["alarms"] == []


def test_a_stop_silences_the_beat_and_can_be_taken_back():
    views, markers = lead(range(60), commands={50: "askToStop", 54: "takeBackStop"})
    assert ([views[second]["tempo"] for second in (49, 50, 54)], markers) == ([70, None, 70], [[0, "stage", "0"]])


def test_a_hidden_page_is_a_pause_that_asks_a_question_unless_it_was_brief():
    views, _ = lead(range(90), commands={10: "hide", 14: "show", 20: "hide", 80: "show", 85: "carryOn"})
    assert [said(views[second]) for second in (10, 14, 50, 80, 85)] == ["hidden", "keep_beat", "hidden", "away", "away"]
    assert views[85]["tempo"] is None


def test_stages_walked_with_the_screen_off_are_marked_at_their_own_times():
    views, markers = lead([0, 1, 150, 151], commands={151: "keptGoing"})
    assert markers == [[0, "stage", "0"], [1, "timer_stop"], [1, "timer_start"], [100, "stage", "1"]]
    assert (views[151]["name"], views[151]["totals"]["selfReportedS"]) == ("training", 150)


def test_a_pause_left_for_hours_ends_where_it_was_left():
    assert lead([0, 1, 9000], commands={1: "pause"})[0][9000]["endS"] == 1


@pytest.mark.parametrize(("second", "ends_effort"), [(150, True), (250, False)])
def test_finishing_early_marks_the_end_of_effort_unless_the_cool_down_did(second, ends_effort):
    views, markers = lead(range(260), commands={second: "end"})
    assert ([second, "exercise_end"] in markers) == ends_effort
    assert (views[second]["part"], views[second]["tempo"]) == ("recovery", None)


def test_a_plan_that_needs_review_never_urges_the_patient_on():
    views, _ = lead(range(200), bpm=[[0, 70]], plan={"needs_review": True, "max_cadence": 70})
    assert {(view["tempo"], view["prompt"]["code"]) for view in views.values()} == {(70, "go_gently")}


def test_a_ride_has_no_beat():
    assert lead([0], plan={"on_foot": False})[0][0]["tempo"] is None


def test_strength_sets_come_in_turn_and_the_ceiling_still_holds():
    commands = {305: "startSet", 330: "endSet", 340: "startSet", 370: "endSet"}
    sets = {"strength_sets": [{"exercise": "squat", "sets": 2, "reps": 10}]}
    views, _ = lead(range(371), [[0, 90], [350, 135]], commands, sets)
    assert [(views[at]["set"]["number"], views[at]["set"]["underWay"]) for at in (300, 305, 330)] == [
        (1, False),
        (1, True),
        (2, False),
    ]
    assert views[350]["prompt"]["urgent"]
    assert views[370]["part"] == "recovery"


def test_the_step_test_keeps_its_pace_and_records_the_whole_recovery():
    views, markers = lead(range(410), **STEP_TEST)
    assert markers == [[10, "stage", "0"], [190, "exercise_end"]]
    assert {views[second]["tempo"] for second in range(10, 190)} == {96}
    assert [views[second]["part"] for second in (400, 405)] == ["recovery", "ended"]


@pytest.mark.parametrize(("bpm", "end_s", "code"), [(131, 101, "test_ceiling"), (None, 114, "test_signal")])
def test_the_step_test_stops_at_the_ceiling_or_when_it_cannot_be_watched(bpm, end_s, code):
    views, markers = lead(range(120), [[0, 120], [100, bpm]], **STEP_TEST)
    assert markers[-1] == [end_s, "exercise_end"]
    assert (views[end_s]["tempo"], views[end_s]["prompt"]["code"]) == (None, code)


def test_the_step_test_ends_when_the_page_is_hidden():
    views, markers = lead(range(60), commands={50: "hide"}, **STEP_TEST)
    assert (markers[-1], said(views[50])) == ([50, "exercise_end"], "test_hidden")


def test_the_walk_test_sets_no_pace_and_warns_over_the_ceiling():
    protocol = {"seconds": 360, "recovery_seconds": 0}
    views, markers = lead(range(372), [[0, 100], [50, 135], [60, 100]], kind="six_minute_walk", protocol=protocol)
    assert (views[50]["tempo"], views[50]["prompt"]["code"]) == (None, "over_ceiling")
    assert markers[-1] == [370, "exercise_end"]


def test_uneven_samples_and_a_dropout_become_a_recording_with_a_gap():
    source = """
    import { Recorder } from "./recorder.js";
    export default (times) => {
      const recorder = new Recorder();
      return Array.from({ length: 20 }, (_, second) => {
        for (const at of times) if (Math.floor(at) === second) recorder.addMotion(at, 0, 1, at);
        if (second < 8 || second >= 14) recorder.addReading(second + 0.9, { bpm: 120, intervalsS: [0.5, 0.5] });
        return recorder.cut(second + 1);
      }).flat();
    };
    """
    times_s = np.cumsum(np.random.default_rng(1).uniform(0.005, 0.06, 700))
    recording = recording_from_chunks(run_module(source, times_s[(times_s < 8) | (times_s > 14)].tolist()))
    late_s = recording.acc.values[:, 2] - recording.acc.times_s()
    assert np.isnan(late_s).sum() == pytest.approx(6 * 25, abs=3)
    assert np.nanmax(np.abs(late_s)) < 0.07
    assert len(recording.hr) == 14
    assert sorted(set(np.diff(recording.rr.times_s).round(3))) == [0.5, 6.5]
