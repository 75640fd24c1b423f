import numpy as np
import pytest

from analytics.guidance.cadence import Minute, preset, retrain
from benchmarks.guidance.closed_loop import BREACHES, run_course
from benchmarks.guidance.cohort import NOT_RISING, RESPONDING, draw_cohort
from benchmarks.guidance.node import run_module

WARM_UP = {"kind": "warm_up", "seconds": 300, "low_bpm": 70, "high_bpm": 90, "cadence": 80}
TRAINING = {"kind": "training", "seconds": 600, "low_bpm": 100, "high_bpm": 120, "cadence": 115}
COOL_DOWN = {"kind": "cool_down", "seconds": 300, "low_bpm": 80, "high_bpm": 100, "cadence": 85}
PLAN = {"stages": [WARM_UP, TRAINING, COOL_DOWN], "ceiling_bpm": 130, "max_cadence": 125, "cadence_model": None}
FOLLOWS = "0.85 * tempo + 12"  # the middle of the first two ranges at their cadences


def guide(bpm, *, cadence="null", seconds=1210, each="", **plan):
    """Each second's view. `bpm` and `cadence` are JavaScript in the time `t` and the `tempo`; `each` runs first."""
    source = f"""
        import {{ Controller }} from "./controller.js";
        export default (plan) => {{
          let [controller, tempo, views] = [new Controller(plan), 80, []];
          for (let t = 0; t < {seconds}; t++) {{
            {each};
            views.push(controller.update(t, {bpm}, {cadence}));
            tempo = views.at(-1).tempo ?? 0;
          }}
          return views;
        }};"""
    return run_module(source, PLAN | plan)


def tempos(views):
    return np.array([view["tempo"] for view in views], dtype=float)


def codes(view):
    return [prompt["code"] for prompt in view["prompts"]]


def test_a_session_runs_through_its_stages_and_ends_in_silence():
    views = guide(FOLLOWS)
    assert [(views[t]["stageIndex"], views[t]["zone"], views[t]["tempo"]) for t in (100, 600, 1000)] == [
        (0, "within", 80),
        (1, "within", pytest.approx(115, abs=4)),
        (2, "within", pytest.approx(90, abs=5)),
    ]
    assert (views[400]["stageLeftS"], views[400]["totalLeftS"]) == (500, 800)
    assert (views[1200]["phase"], views[1200]["tempo"], codes(views[1200])) == ("finished", None, ["finished"])


@pytest.mark.parametrize(("bpm", "zone", "direction"), [(60, "below", 1), (100, "above", -1)])
def test_the_tempo_changes_after_a_minute_out_of_range_and_no_sooner(bpm, zone, direction):
    views = guide(bpm, seconds=70)
    assert views[30]["zone"] == zone
    assert set(tempos(views[:60])) == {80}
    assert np.sign(views[69]["tempo"] - 80) == direction


def test_the_tempo_rises_in_small_steps_well_apart():
    gains = np.diff(tempos(guide(FOLLOWS, seconds=900)))
    assert gains.max() == 4
    assert np.diff(np.flatnonzero(gains > 0)).min() >= 9


def test_the_tempo_stops_at_the_clinicians_cadence():
    views = guide("0.5 * tempo + 38", max_cadence=105)
    assert np.nanmax(tempos(views)) == 105
    assert codes(views[800]) == ["at_limit"]


def test_the_first_reading_over_the_ceiling_warns_and_slows():
    view = guide(f"t == 500 ? 131 : {FOLLOWS}")[500]
    assert (view["zone"], view["bpm"], codes(view)) == ("over_ceiling", 131, ["over_ceiling"])
    assert view["prompts"][0]["urgent"]
    assert view["tempo"] < 105


@pytest.mark.parametrize(("over_s", "returns"), [(1, True), (10, False)])
def test_a_tempo_is_barred_after_a_spell_over_the_ceiling_but_not_after_a_blip(over_s, returns):
    views = guide(f"t < 500 ? {FOLLOWS} : t < {500 + over_s} ? 135 : 0.85 * tempo + 5")
    assert (tempos(views[501:900]).max() >= views[499]["tempo"]) == returns


def test_the_lag_around_a_change_of_stage_brings_no_call_to_ease_off():
    views = guide("t < 280 ? 80 : t < 990 ? 105 : 90")
    assert [(views[t]["zone"], codes(views[t])) for t in (290, 930)] == [("changing", [])] * 2
    assert codes(views[980]) == ["slow_down"]


def test_losing_the_signal_does_not_clear_a_warning():
    assert codes(guide("t < 20 ? 140 : null", seconds=40)[-1]) == ["over_ceiling", "no_signal"]


@pytest.mark.parametrize("missing", ["null", "0", "NaN", "undefined"])
def test_the_tempo_never_rises_without_a_signal(missing):
    views = guide(f"t < 200 ? 80 : {missing}")
    assert np.nanmax(tempos(views)) == 80
    assert (views[400]["bpm"], views[400]["zone"], codes(views[400])) == (None, "no_signal", ["no_signal"])


def test_a_plan_by_effort_never_rises_but_keeps_its_ceiling():
    stages = [stage | {"low_bpm": None, "high_bpm": None} for stage in PLAN["stages"]]
    views = guide("t == 700 ? 140 : 60", stages=stages, effort_only=True)
    assert np.nanmax(tempos(views)) == 80
    assert (codes(views[400]), codes(views[700])) == (["by_effort"], ["over_ceiling"])


def test_rises_that_the_rate_does_not_answer_are_taken_back():
    views = guide(80)
    assert np.nanmax(tempos(views)) == 100
    assert set(tempos(views[500:900])) == {80}
    assert codes(views[600]) == ["not_following"]


def test_a_rate_that_stops_rising_stops_the_tempo():
    views = guide(f"Math.min({FOLLOWS}, 90)", max_cadence=160)
    assert np.nanmax(tempos(views)) <= 92 + 24
    assert "not_following" in codes(views[800])


def test_the_tempo_waits_for_a_patient_who_is_behind_the_beat():
    views = guide(65, cadence=60)
    assert np.nanmax(tempos(views)) == 80
    assert codes(views[400]) == ["behind_beat"]


def test_nothing_restarts_the_beat_after_the_stop_button():
    views = guide(FOLLOWS, each="if (t == 100) controller.stop()")
    assert {(view["phase"], view["tempo"]) for view in views[100:]} == {("stopped", None)}


def test_a_reload_every_second_changes_nothing():
    bpm = f"t % 400 > 390 ? 135 : t % 170 < 8 ? null : {FOLLOWS}"
    reload = "controller = new Controller(plan, JSON.parse(JSON.stringify(controller.save())))"
    assert guide(bpm, each=reload) == guide(bpm)


def test_a_restored_session_obeys_a_lowered_cadence():
    reload = "if (t == 500) controller = new Controller({ ...plan, max_cadence: 100 }, controller.save())"
    assert np.nanmax(tempos(guide(FOLLOWS, each=reload)[500:])) == 100


def test_after_a_long_gap_the_tempo_starts_low_again():
    views = guide(FOLLOWS, each="if (t == 500) t = 700")
    assert views[499]["tempo"] > 110
    assert views[500]["tempo"] == 80


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"stages": []}, "no stages"),
        ({"ceiling_bpm": None}, "needs a ceiling"),
        ({"ceiling_bpm": 110}, "Stage 2 needs a heart-rate range"),
        ({"stages": [WARM_UP | {"seconds": 0}]}, "Stage 1 has no length"),
        ({"max_cadence": "fast"}, "fastest cadence is not valid"),
    ],
)
def test_an_unsafe_plan_is_refused(plan, words):
    with pytest.raises(RuntimeError, match=f"Error: .*{words}"):
        guide(80, **plan)


def test_the_browser_inverts_a_model_as_the_server_does():
    fresh = preset("regular", 60, 160)
    models = [fresh, *(retrain(fresh, [[Minute(0, 100, bpm, True)] * 20]) for bpm in (60, 75, 110))]
    cases = [(model, bpm, rising) for model in models for bpm in range(60, 180, 7) for rising in (True, False)]
    source = 'import { cadenceFor } from "./controller-plan.js"; '
    source += "export default (cases) => cases.map((given) => cadenceFor(...given, 140));"
    assert run_module(source, [(model.to_dict(), bpm, rising) for model, bpm, rising in cases]) == [
        model.cadence_for(bpm, rising=rising, max_cadence=140) for model, bpm, rising in cases
    ]


@pytest.fixture(scope="module")
def course():
    return run_course(draw_cohort(30, seed=3), sessions=2, seed=3)


@pytest.mark.parametrize("rule", BREACHES)
@pytest.mark.xdist_group("course")
def test_no_simulated_patient_meets_a_breach(course, rule):
    assert not any(BREACHES[rule](session).any() for session in course)


def test_the_breach_checks_catch_a_guide_with_no_safety_rules():
    sessions = run_course(draw_cohort(10, seed=3), sessions=1, seed=3, guide="PaperRule")
    assert any(BREACHES["Tempo past the clinician's cadence"](session).any() for session in sessions)
    assert any(BREACHES["A rise of more than 4 steps/min"](session).any() for session in sessions)


@pytest.mark.xdist_group("course")
def test_simulated_patients_stay_in_range_or_are_told_that_they_cannot(course):
    assert np.median([s.stages[1].settled_percent for s in course if s.patient.group in RESPONDING]) > 95
    assert np.mean(["not_following" in s.prompts for s in course if s.patient.group in NOT_RISING]) > 0.8


@pytest.mark.xdist_group("course")
def test_no_well_patient_is_stopped(course):
    assert not [session.halts for session in course if session.halts]
