import random
from dataclasses import asdict

import pytest

from benchmarks.guidance.cohort import LIMITS, draw_cohort
from benchmarks.guidance.faults import FAULTS, run_fault
from benchmarks.guidance.node import run_module
from prescriptions.safety.guiding import guide_limits
from prescriptions.safety.limits import Limits
from tests.static.guide.leading import LONG, first, lead, said

SETS = {"strength_sets": [{"exercise": "squat", "sets": 2, "reps": 10}]}


def test_the_benchmark_uses_the_policys_limits():
    assert asdict(guide_limits(Limits())) == LIMITS


def test_no_session_is_led_with_a_limit_missing():
    with pytest.raises(RuntimeError, match="A limit is missing"):
        lead([0], limits=LIMITS | {"lowest_bpm": None})


def test_a_fall_stops_the_beat_and_ends_the_session_if_the_rate_stays_low():
    views, markers = lead(range(500), [[0, 111], [400, 45]], {430: "carryOn"}, LONG)
    assert first(views, "rate_fell") == 403
    assert (views[403]["zone"], views[403]["prompt"]["urgent"]) == ("too_low", True)
    assert {views[second]["tempo"] for second in range(403, 500)} == {None}
    assert (first(views, "still_low"), views[463]["part"]) == (463, "recovery")
    assert [(alarm["code"], alarm["bpm"]) for alarm in views[499]["totals"]["alarms"]] == [
        ("rate_fell", 45),
        ("still_low", 45),
    ]
    assert [403, "exercise_end"] in markers


def test_the_words_follow_a_rate_that_falls_and_then_races():
    views, _ = lead(range(60), [[0, 111], [40, 45], [50, 185]], plan=LONG)
    assert [(said(views[second]), views[second]["bpm"]) for second in (49, 50)] == [("rate_fell", 45), ("rest", 185)]


def test_nobody_is_told_to_carry_on_in_recovery():
    views, _ = lead(range(400), [[0, 90], [320, 138], [335, 100]])
    assert (said(views[330]), said(views[399])) == ("rest", "recovery")


def test_the_limits_are_those_that_were_sent():
    assert first(lead(range(20), [[0, 48]], limits=LIMITS | {"lowest_bpm": 50})[0], "rate_low") == 3


def test_three_bad_readings_stop_nothing():
    views, _ = lead(range(90), [[0, 100], [40, 30], [43, 100], [60, 200], [63, 100]])
    assert all(view["tempo"] for view in views.values())


def test_known_fibrillation_is_no_fall_but_a_fall_in_it_is_still_heard_within_ten_seconds():
    draw = random.Random(1)
    beats_s = [draw.lognormvariate(0, 0.22) for _ in range(904)]
    bpm = [
        (second, round(4 * (108 if second < 880 else 48) / sum(beats_s[second : second + 4]))) for second in range(900)
    ]

    def first_stop_s(**setup):
        views, _ = lead(range(900), bpm, plan=LONG, ceilingBpm=160, **setup)
        return next(second for second, view in views.items() if view["halted"])

    assert first_stop_s() < 880 <= first_stop_s(isIrregular=True) <= 890


def test_the_fall_that_follows_effort_is_no_alarm_unless_it_lands_under_the_resting_rate():
    assert said(lead(range(330), [[0, 110], [305, 70]])[0][329]) == "recovery"
    assert first(lead(range(330), [[0, 110], [305, 45]])[0], "rate_fell") == 308


def test_after_a_rest_the_beat_returns_only_when_asked_for_and_allowed_and_then_does_not_rise():
    bpm = [[0, 110], [400, 140], [480, 125], [520, 90]]
    views, _ = lead(range(900), bpm, {470: "carryOn", 500: "carryOn", 600: "carryOn"}, LONG)
    assert (first(views, "over_ceiling"), first(views, "rest"), first(views, "rate_back")) == (400, 460, 523)
    assert {views[second]["tempo"] for second in range(460, 600)} == {None}
    assert len({views[second]["tempo"] for second in range(600, 900)}) == 1
    assert views[600]["tempo"] <= views[0]["tempo"]


def test_a_second_rest_ends_the_session():
    views, _ = lead(range(400), [[0, 140], [70, 100], [200, 140], [280, 90]], {100: "carryOn", 350: "carryOn"}, LONG)
    assert (views[150]["part"], views[260]["part"], views[350]["tempo"]) == ("stages", "recovery", None)


def test_three_minutes_at_190_grow_firmer_and_the_recording_goes_on():
    views, _ = lead(range(700), [[0, 110], [400, 190]], plan=LONG)
    assert [first(views, code) for code in ("over_ceiling", "far_over_ceiling", "still_over_ceiling")] == [
        400,
        412,
        592,
    ]
    assert (views[699]["part"], views[699]["bpm"], views[699]["inDanger"]) == ("recovery", 190, True)


@pytest.mark.parametrize(
    ("part", "plan", "commands"), [("recovery", {}, {}), ("strength", SETS, {}), ("stages", {}, {290: "pause"})]
)
def test_175_is_an_alarm_in_recovery_in_a_set_and_in_a_pause(part, plan, commands):
    views, _ = lead(range(340), [[0, 90], [320, 175]], commands, plan)
    assert (views[320]["part"], views[320]["prompt"]) == (part, {"code": "rest", "urgent": True})
    assert first(views, "far_over_ceiling") == 332


def test_a_strap_lost_while_high_stops_the_beat_and_then_the_session():
    views, _ = lead(range(620), [[0, 110], [400, 170], [404, None]], {450: "carryOn"}, LONG)
    assert (first(views, "lost_high"), first(views, "still_lost")) == (408, 588)
    assert {views[second]["tempo"] for second in range(408, 620)} == {None}


def test_a_strap_lost_in_training_brings_the_gentle_beat():
    plan = {"stages": [stage | {"cadence": stage["low_bpm"] - 10} for stage in LONG["stages"]]}
    views, _ = lead(range(500), [[0, 85], [260, 105], [400, None]], plan=plan)
    assert (first(views, "no_signal"), first(views, "unwatched")) == (404, 459)
    assert (views[399]["tempo"] > 75, views[459]["tempo"], views[499]["tempo"]) == (True, 70, 70)


def test_a_steady_rate_is_stuck_only_if_its_intervals_stand_still_too():
    assert first(lead(range(40), frozen=True)[0], "strap_stuck") == 30
    assert said(lead(range(40))[0][39]) == "keep_beat"


@pytest.mark.parametrize(
    ("bpm", "ceiling_bpm", "verdict", "at_s"),
    [
        ("70", 130, "passed", 16),
        ("36", 130, "refused", 16),
        ("148", 160, "refused", 16),
        ("112", 110, "refused", 16),
        ("Math.max(140 - t, 90)", 130, "passed", 61),
        ("60 + (t % 40)", 130, "passed", 120),
    ],
)
def test_the_resting_check_waits_for_a_settled_rate(bpm, ceiling_bpm, verdict, at_s):
    source = f"""
        import {{ RestingCheck }} from "./resting-check.js";
        export default (limits) => {{
          const check = new RestingCheck(limits, {ceiling_bpm});
          return Array.from({{ length: 130 }}, (_, t) => check.update(t, {bpm}).verdict);
        }};"""
    verdicts = run_module(source, LIMITS)
    assert set(verdicts[:at_s]) == {"settling"}
    assert verdicts[at_s] == verdict


def test_a_warning_is_spoken_again_and_again_and_a_calm_prompt_once():
    source = """
        import { Announcer } from "./announcer.js";
        export default (views) => {
          const announcer = new Announcer();
          return views.flatMap((view, t) => (announcer.next(view, view.name, view.prompt.code, 1000 * t) ? [t] : []));
        };"""
    views, _ = lead(range(70), [[0, 90], [10, 170], [14, None]])
    assert run_module(source, list(views.values())) == [0, 10, 18, 33, 48, 63]


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.title)
def test_simulated_patients_are_warned_in_time_and_never_hurried(fault):
    assert all(outcome.is_met for outcome in run_fault(fault, draw_cohort(20, seed=3), seed=3))


def test_the_benchmark_catches_a_guide_with_no_guard():
    (outcome,) = run_fault(FAULTS[1], draw_cohort(4, seed=3), seed=3, guide="PaperRule")
    assert (outcome.missed > 0, outcome.rises > 0, outcome.is_met) == (True, True, False)
