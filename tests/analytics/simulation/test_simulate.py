from dataclasses import replace

import numpy as np
import pytest

from analytics.errors import AnalyticsError
from analytics.simulation import ALL_SENSORS, WATCH, Bout, Noise, Physiology, Rhythm, simulate

BODY = Physiology()
WORKOUT = [Bout("rest", 30), Bout("walk", 120, speed_kmh=4.8), Bout("rest", 60)]


def rate_at(body, bouts, time_s):
    return simulate(body, bouts, WATCH).truth.heart_rate.between(time_s - 5, time_s + 5).values.mean()


def strongest_per_min(values, rate_hz):
    spectrum = np.abs(np.fft.rfft(values - values.mean()))
    return 60 * np.fft.rfftfreq(len(values), 1 / rate_hz)[spectrum.argmax()]


def test_a_seed_repeats_its_recording_and_another_does_not():
    first, again, other = (simulate(BODY, WORKOUT, seed=seed).recording for seed in (1, 1, 2))
    assert np.array_equal(first.ecg.values, again.ecg.values)
    assert np.array_equal(first.acc.values, again.acc.values)
    assert not np.array_equal(first.ecg.values, other.ecg.values)


def test_only_the_chosen_sensors_record_the_same_workout():
    full, watch = simulate(BODY, WORKOUT), simulate(BODY, WORKOUT, WATCH)
    assert set(full.recording.channels) == set(ALL_SENSORS)
    assert (set(watch.recording.channels), watch.recording.sport) == (set(WATCH), "walk")
    assert np.array_equal(full.truth.beats_s, watch.truth.beats_s)


@pytest.mark.parametrize(
    ("bout", "mets"),
    [
        (Bout("walk", 10, speed_kmh=4.8), 3.29),
        (Bout("walk", 10, speed_kmh=4.8, grade_percent=5), 5.34),
        (Bout("run", 10, speed_kmh=9), 9.57),
        (Bout("cycle", 10, watts=50), 4.25),
        (Bout("step_test", 10), 8.12),
    ],
)
def test_workloads_cost_what_the_acsm_equations_say(bout, mets):
    assert simulate(Physiology(weight_kg=70), [bout], WATCH).truth.mets.values[5] == pytest.approx(mets, abs=0.01)


@pytest.mark.parametrize("activity", ["walk", "cycle"])
def test_the_rate_lags_and_then_settles_at_a_target(activity):
    bouts = [Bout(activity, 900, target_bpm=112)]
    assert rate_at(BODY, bouts, 15) < 95
    assert rate_at(BODY, bouts, 500) == pytest.approx(112, abs=3)


def test_the_fit_recover_faster_from_the_same_rate():
    bouts = [Bout("cycle", 600, target_bpm=125), Bout("rest", 120)]
    unfit, fit = (rate_at(replace(BODY, capacity_mets=mets), bouts, 660) for mets in (5, 11))
    assert fit < unfit - 8


def test_beta_blockade_blunts_the_rise():
    assert rate_at(replace(BODY, beta_blockade=1), WORKOUT, 140) < rate_at(BODY, WORKOUT, 140) - 10


def test_the_ecg_peaks_at_each_true_beat():
    made = simulate(BODY, WORKOUT, ["ecg"], noise=Noise(level=0))
    ecg = made.recording.ecg.values[:, 0]
    peaks = np.flatnonzero((ecg[1:-1] > 0.8) & (ecg[1:-1] > ecg[:-2]) & (ecg[1:-1] >= ecg[2:])) + 1
    assert peaks / 250 == pytest.approx(made.truth.beats_s, abs=0.004)


def test_premature_beats_come_early_and_as_often_as_asked():
    truth = simulate(BODY, [Bout("rest", 1200)], WATCH, rhythm=Rhythm(wide_per_min=4, narrow_per_min=2)).truth
    kinds, intervals_s = np.array(list(truth.beat_kinds))[1:], np.diff(truth.beats_s)
    assert ((kinds == "V").sum(), (kinds == "S").sum()) == pytest.approx((80, 40), rel=0.3)
    assert intervals_s[kinds != "N"].max() < intervals_s[kinds == "N"].min()


def test_a_run_a_pause_and_fibrillation_happen_when_asked():
    rhythm = Rhythm(runs_at_s=(20,), pauses_at_s=(50,), fibrillation_s=((100, 200),))
    truth = simulate(BODY, [Bout("rest", 300)], WATCH, rhythm=rhythm).truth
    times_s, intervals_s = truth.beats_s[:-1], np.diff(truth.beats_s)
    assert truth.beats_s[truth.beat_kinds.index("VVVVV")] == pytest.approx(20, abs=1.5)
    assert times_s[intervals_s > 3] == pytest.approx([50], abs=1.5)
    assert intervals_s[(times_s > 100) & (times_s < 198)].std() > 4 * intervals_s[times_s > 203].std()


def test_a_lead_off_flattens_the_ecg_and_silences_the_rate():
    made = simulate(BODY, WORKOUT, ["ecg", "hr"], noise=Noise(lead_off_s=((40, 60),)))
    assert np.ptp(made.recording.ecg.values[42 * 250 : 60 * 250]) < 0.001
    assert len(made.recording.hr.between(40, 60)) == 0
    assert made.truth.unusable_s == ((40, 60),)


def test_the_belt_and_the_chest_tilt_move_at_the_true_breathing_rate():
    made = simulate(BODY, [Bout("rest", 120)])
    true_per_min = len(made.truth.breaths_s) / 2
    assert strongest_per_min(made.recording.resp.values[:, 0], 25) == pytest.approx(true_per_min, abs=1)
    assert strongest_per_min(made.recording.acc.values[:, 2], 100) == pytest.approx(true_per_min, abs=1)


def test_the_chest_bounces_once_for_each_true_step():
    made = simulate(BODY, [Bout("walk", 60, speed_kmh=4.8)])
    assert strongest_per_min(made.recording.acc.values[:, 0], 100) == pytest.approx(len(made.truth.steps_s), abs=2)
    assert made.truth.distance_m == pytest.approx(80, rel=0.02)


def test_pedalling_is_not_stepping():
    made = simulate(BODY, [Bout("rest", 5), Bout("cycle", 60), Bout("rest", 5)], WATCH)
    assert len(made.truth.steps_s) == 0
    assert made.recording.cadence.values[30] == pytest.approx(65, abs=4)


def test_the_gyroscope_turns_as_far_as_gravity_does():
    recording = simulate(BODY, [Bout("rest", 2), Bout("sit_up", 20, reps=4)], noise=Noise(level=0)).recording
    acc, lying = recording.acc.values, 399
    tilt_deg = np.degrees(np.arctan2(acc[:, 2], acc[:, 0]))
    assert recording.gyro.values[:lying, 1].sum() / 100 == pytest.approx(tilt_deg[lying] - tilt_deg[0], abs=2)


@pytest.mark.parametrize("exercise", ["squat", "sit_to_stand", "jump", "push_up", "sit_up"])
def test_a_set_is_in_the_truth_and_moves_the_chest(exercise):
    made = simulate(BODY, [Bout("rest", 5), Bout(exercise, 24, reps=8)])
    (found,) = made.truth.sets
    assert (found.start_s, found.end_s, found.exercise, found.reps) == (7, 27, exercise, 8)
    assert made.recording.acc.values[700:2700].std(axis=0).max() > 0.05


def test_effort_ends_where_training_gives_way_to_cool_down():
    bouts = [Bout("walk", 300, target_bpm=bpm) for bpm in (80, 105, 90)]
    assert simulate(BODY, bouts, WATCH).truth.exercise_end_s == 600


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Bout("swim", 60), "Unknown activity"),
        (lambda: Bout("walk", 60, target_bpm=100, speed_kmh=4), "not both"),
        (lambda: Bout("squat", 8, reps=10), "10 in 8 s"),
        (lambda: Physiology(resting_bpm=190), "below their maximum"),
        (lambda: simulate(BODY, []), "at least one bout"),
        (lambda: simulate(BODY, WORKOUT, ["eeg"]), "Unknown sensor"),
    ],
)
def test_an_impossible_scenario_names_its_fault(attempt, words):
    with pytest.raises(AnalyticsError, match=words):
        attempt()
