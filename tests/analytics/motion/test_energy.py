from dataclasses import replace

import pytest

from analytics import acsm
from analytics.motion import analyze_motion, estimate_energy
from analytics.options import Edits, Stage, StepTestProtocol, Workload
from analytics.person import Person
from analytics.recording import Marker, Recording, Series, Totals
from analytics.results import Activity, Finding, Heart, Recovery
from tests.analytics.motion.scenes import PATIENT, options, scene, steady, walk


def spent(recording, bpm=None, recovery=None, **settings):
    chosen = options(**settings)
    heart = Heart(rate=bpm or Series(), recovery=recovery)
    return estimate_energy(recording, chosen, analyze_motion(recording, chosen), heart)


BLOCKED = replace(PATIENT.person, beta_blocker=True)


def mets_between(energy, start_s, end_s):
    return energy.mets.between(start_s, end_s).values.mean()


def ending_at(end_s):
    return Recovery(end_s, None, None, None, "heart_rate", "unknown")


def workout(seconds):
    return Recording(seconds, sport="other")


def ride():
    return scene("cycle", watts=60).recording


def sitting():
    return scene("rest", 560).recording


@pytest.mark.parametrize("speed_kmh", [2, 3, 4.5, 6])
def test_mets_from_movement_follow_walking_speed(speed_kmh):
    energy = spent(walk(speed_kmh).recording)
    assert mets_between(energy, 30, 130) == pytest.approx(acsm.walk_mets(speed_kmh / 3.6), abs=0.45)
    assert (mets_between(energy, 0, 15), energy.source) == (1, "movement")


def test_totals_add_up():
    energy = spent(Recording(600), workload=Workload(treadmill_kmh=4.8, grade_percent=5))
    assert (energy.mean_mets, energy.peak_mets) == pytest.approx((5.34, 5.34), abs=0.01)
    assert (energy.met_minutes, energy.kcal) == pytest.approx((53.4, 65.4), abs=0.1)
    assert (energy.light_min, energy.moderate_min, energy.vigorous_min) == (0, 10, 0)


def test_the_peak_is_the_hardest_minute():
    energy = spent(workout(600), steady((300, 60), (10, 120), (290, 60)))
    assert energy.peak_mets == pytest.approx(2, abs=0.1)


def test_an_entered_treadmill_wins_over_movement_but_not_over_the_rests():
    energy = spent(walk().recording, workload=Workload(treadmill_kmh=4.8, grade_percent=5))
    assert (mets_between(energy, 30, 130), mets_between(energy, 0, 15)) == pytest.approx((5.34, 1), abs=0.01)
    assert energy.source == "entered treadmill speed, movement"


def test_a_fast_treadmill_is_a_run():
    assert spent(Recording(60), workload=Workload(treadmill_kmh=9)).mean_mets == pytest.approx(9.57, abs=0.01)


@pytest.mark.parametrize(
    "entered",
    [
        {"workload": Workload(cycle_watts=50, span_s=(0, 300))},
        {"workload": Workload(cycle_watts=50), "stages": (Stage("training", 0, 300), Stage("cool_down", 300, 600))},
        {"workload": Workload(cycle_watts=50), "recovery": ending_at(300)},
    ],
)
def test_a_workload_holds_only_for_the_effort(entered):
    energy = spent(Recording(600), steady((600, 70)), **entered)
    assert (mets_between(energy, 0, 300), mets_between(energy, 300, 600)) == pytest.approx((4.25, 2), abs=0.01)


def test_a_step_test_costs_what_its_protocol_does():
    energy = spent(scene("step_test", 180).recording, recovery=ending_at(200), step_test=StepTestProtocol())
    assert (mets_between(energy, 25, 195), mets_between(energy, 205, 220)) == pytest.approx((8.12, 1), abs=0.01)


def test_cycling_takes_measured_power_before_heart_rate():
    energy = spent(replace(ride(), power=steady((160, 50))), steady((160, 120)))
    assert mets_between(energy, 30, 130) == pytest.approx(4.25, abs=0.01)
    assert energy.source.startswith("measured cycle power")


def test_cycling_without_power_takes_heart_rate():
    assert mets_between(spent(ride(), steady((160, 100))), 30, 130) == pytest.approx(5)


def test_cycling_with_neither_has_no_totals_and_says_why():
    energy = spent(ride())
    assert (energy.mean_mets, energy.met_minutes, len(energy.mets.between(30, 130))) == (None, None, 0)
    assert "Cycling needs" in energy.absent["mets"]


def test_a_still_chest_on_a_known_ride_is_not_rest():
    assert spent(replace(sitting(), sport="cycle")).mean_mets is None


def test_a_still_chest_with_a_working_heart_is_not_rest():
    energy = spent(sitting(), steady((120, 62), (480, 100)))
    assert (mets_between(energy, 0, 100), mets_between(energy, 150, 600)) == pytest.approx((1, 5))


def test_a_recovering_heart_in_a_still_chest_is_rest():
    assert spent(sitting(), steady((30, 140), (30, 120), (60, 100), (480, 88))).peak_mets == pytest.approx(1)


def test_running_power_is_not_taken_for_cycling():
    assert spent(Recording(60, sport="run", power=steady((60, 250)))).mean_mets is None


def test_a_watchs_speed_on_foot_gives_mets():
    energy = spent(Recording(60, sport="run", speed=steady((60, 2.5))))
    assert (energy.mean_mets, energy.source) == (pytest.approx(9.57, abs=0.01), "the device's speed or cadence")


def test_a_correction_changes_the_mets():
    edits = Edits(activities=(Activity(20, 80, "still"), Activity(80, 140, "upstairs")))
    energy = spent(walk().recording, edits=edits)
    assert mets_between(energy, 25, 75) == 1
    assert mets_between(energy, 85, 135) > 8


def test_under_a_beta_blocker_heart_rate_gives_no_mets_and_the_workload_is_asked_for():
    energy = spent(workout(600), steady((200, 60), (400, 110)), person=BLOCKED)
    assert (len(energy.mets), energy.would_help) == (0, ("workload",))
    assert "beta-blocker" in energy.absent["mets"]


def test_under_a_beta_blocker_a_still_chest_is_not_taken_for_rest():
    energy = spent(sitting(), steady((600, 64)), person=BLOCKED)
    assert len(energy.mets) == 0
    assert "cannot see a cycle's" in energy.absent["mets"]


@pytest.mark.parametrize(("usual", "source"), [(False, "entered cycle power"), (True, "the plan's usual cycle power")])
def test_under_a_beta_blocker_a_workload_gives_mets_and_is_named(usual, source):
    energy = spent(sitting(), steady((600, 64)), person=BLOCKED, workload=Workload(cycle_watts=50, usual=usual))
    assert (energy.mean_mets, energy.source, energy.would_help) == (pytest.approx(4.25, abs=0.01), source, ())


@pytest.mark.parametrize(
    ("recording", "told"),
    [
        (Recording(600, sport="walk", speed=steady((600, 0.5))), {}),
        (Recording(600, speed=steady((600, 0.5))), {}),
        (Recording(600, sport="walk", cadence=steady((600, 69))), {}),
        (Recording(600, sport="walk", totals=Totals(distance_m=300)), {}),
        (Recording(600, totals=Totals(steps=690)), {}),
        (Recording(600), {"known_distance_m": 300}),
        (Recording(900), {"known_distance_m": 180, "test_length_s": 360}),
        (walk(4.5).recording, {"known_distance_m": 60}),
    ],
)
def test_a_slow_walk_under_a_beta_blocker_has_mets_from_any_measure_of_pace(recording, told):
    energy = spent(recording, steady((600, 66)), person=BLOCKED, **told)
    assert energy.peak_mets == pytest.approx(acsm.walk_mets(0.5), abs=0.03)
    assert energy.would_help == ()


@pytest.mark.parametrize("sport", [None, "cycle"])
def test_a_distance_at_a_cycles_pace_is_not_taken_for_a_run(sport):
    assert spent(Recording(600, sport=sport, totals=Totals(distance_m=3000))).mean_mets is None
    assert spent(Recording(600, sport=sport, speed=steady((600, 5)))).mean_mets is None


def test_a_workload_gives_totals_though_the_warm_up_and_cool_down_are_longer():
    stages = (Stage("warm_up", 0, 200), Stage("training", 200, 320), Stage("cool_down", 320, 600))
    energy = spent(sitting(), steady((600, 64)), person=BLOCKED, workload=Workload(cycle_watts=50), stages=stages)
    assert energy.met_minutes == pytest.approx(2 * 4.25, abs=0.02)
    assert "cover 20%" in energy.caution


def test_a_paused_timer_is_neither_walked_nor_missed():
    pause = Marker(300, "timer_stop"), Marker(900, "timer_start")
    energy = spent(Recording(1200, sport="walk", markers=pause, totals=Totals(distance_m=600)))
    assert (energy.met_minutes, energy.caution) == (pytest.approx(10 * acsm.walk_mets(1)), "")


@pytest.mark.parametrize("bpm", [steady((1800, 105)), steady((900, 65), (900, 90))])
def test_a_resting_record_has_no_mets_however_high_its_rate(bpm):
    assert "Nothing shows that this was exercise" in spent(Recording(1800), bpm).absent["mets"]


def test_a_fast_rhythm_is_not_work():
    heart = Heart("ecg", rate=steady((300, 60), (300, 160)), findings=(Finding("sudden_fast_rhythm", 299, 600, ""),))
    recording = workout(600)
    assert estimate_energy(recording, options(), analyze_motion(recording, options()), heart).peak_mets < 1.01


def test_a_watchs_cadence_is_raised_by_the_heart_rate_unless_that_is_blunted():
    hill, bpm = Recording(600, sport="walk", cadence=steady((600, 100))), steady((300, 85), (300, 120))
    energy, blocked = spent(hill, bpm), spent(hill, bpm, person=BLOCKED)
    assert energy.source == "cadence and heart rate"
    assert mets_between(energy, 300, 600) > mets_between(energy, 0, 300) + 0.5 > blocked.peak_mets + 1
    assert blocked.peak_mets == pytest.approx(blocked.mean_mets)


@pytest.mark.parametrize(("bpm", "mets"), [(95, 3.7), (55, 1.6)])
def test_a_walk_with_no_pace_and_no_resting_rate_is_a_usual_one_and_says_so(bpm, mets):
    energy = spent(Recording(600, sport="walk"), steady((600, bpm)), person=Person(weight_kg=70))
    assert (energy.mean_mets, energy.would_help) == (pytest.approx(mets, abs=0.15), ("workload",))
    assert "usual walk is assumed" in energy.caution


def test_each_total_lies_in_its_range_which_is_wider_from_weaker_evidence():
    loaded, guessed = spent(Recording(600), workload=Workload(cycle_watts=50)), spent(workout(600), steady((600, 92)))
    assert set(loaded.ranges) == {"mean_mets", "peak_mets", "met_minutes", "kcal"}
    for name, narrow in loaded.ranges.items():
        assert guessed.ranges[name].low < narrow.low < getattr(loaded, name) < narrow.high < guessed.ranges[name].high


def test_a_paced_heart_gives_no_mets():
    assert "paced" in spent(Recording(160), steady((160, 90)), person=Person(paced=True)).absent["mets"]


def test_the_first_seconds_are_never_taken_as_rest():
    energy = spent(Recording(600), steady((20, 55), (400, 120), (180, 72)), person=Person())
    assert mets_between(energy, 100, 400) == pytest.approx(6 * 120 / 72 - 5)
    assert "72 bpm was assumed" in energy.caution


def test_a_recording_with_no_rest_in_it_is_not_taken_for_rest():
    assert spent(workout(600), steady((600, 120)), person=Person()).mean_mets == pytest.approx(4)


def test_a_gap_in_heart_rate_is_a_gap_in_mets():
    energy = spent(workout(600), steady((200, 90), (200, None), (200, 90)))
    assert len(energy.mets.between(205, 395)) == 0
    assert "cover 67%" in energy.caution


def test_kcal_need_a_weight():
    energy = spent(walk().recording, person=Person())
    assert (energy.kcal, list(energy.absent), energy.would_help) == (None, ["kcal"], ("weight",))


def test_inertial_work_rises_with_speed_from_the_papers_resting_value():
    slow, fast = (spent(walk(speed).recording, methods={"mets": "inertial-work"}) for speed in (3, 6))
    assert mets_between(slow, 0, 15) == pytest.approx(1.09)
    assert 1.09 < mets_between(slow, 30, 130) < mets_between(fast, 30, 130) - 0.2


def test_inertial_work_needs_an_accelerometer():
    assert "accelerometer" in spent(Recording(60), steady((60, 90)), methods={"mets": "inertial-work"}).absent["mets"]
