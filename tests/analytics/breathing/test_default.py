from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from analytics.breathing import reasons
from analytics.person import Person
from analytics.recording import Recording, Series
from tests.analytics.breathing.signals import (
    DURATION_S,
    assert_reads,
    assert_withheld,
    beat_times,
    belt,
    breathing,
    clock,
    ecg,
    heart,
    noise,
    rocking,
    swing,
    walking,
)

T = clock(25)


@pytest.mark.parametrize("per_min", [5, 8, 15, 33, 60])
def test_a_belt_is_read_from_5_to_60_a_minute(per_min):
    assert_reads(breathing(belt(swing(per_min, T) + 0.2 * noise(len(T)))), per_min)


@pytest.mark.parametrize("per_min", [2, 75, 110])
def test_a_rhythm_outside_the_range_is_not_shown_as_one_inside(per_min):
    assert_withheld(breathing(belt(swing(per_min, T) + 0.05 * noise(len(T)))))


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_units_of_a_belt_do_not_matter(scale):
    assert_reads(breathing(belt(scale * (500 + swing(15, T)))), 15)


def test_a_rising_rate_is_followed():
    per_min = np.linspace(10, 45, len(T))
    result = breathing(belt(np.cos(2 * np.pi * np.cumsum(per_min) / 60 / 25)))
    assert_reads(result, np.interp(result.rate.times_s, T, per_min))


def test_marks_fall_on_the_crests_of_a_belt_that_starts_late():
    result = breathing(belt(swing(12, T), offset_s=31.0))
    assert len(result.breaths_s) >= 45
    assert np.abs((result.breaths_s - 31 + 2.5) % 5 - 2.5).max() < 0.2
    assert result.rate.times_s[0] >= 31


@pytest.mark.parametrize("slope", [0, 1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_pure_noise_gives_no_rate(slope, seed):
    assert_withheld(breathing(belt(noise(4 * len(T), slope, seed))), reasons.NO_RHYTHM)


@pytest.mark.parametrize("fault", [np.nan, 0.0], ids=["gap", "held breath"])
def test_no_rate_or_mark_is_drawn_where_the_belt_shows_no_breaths(fault):
    values = np.where((T > 101) & (T < 131), fault, swing(15, T)) + 0.02 * noise(len(T))
    result = breathing(belt(values))
    assert len(result.rate.between(102, 130)) == 0
    assert not np.any((result.breaths_s > 102) & (result.breaths_s < 130))
    assert_reads(result, 15, share=0.7)


def test_a_belt_that_slips_into_noise_shows_nothing_there():
    """The window that tests a rate is 30 s long, so the edges are known no better than that."""
    times_s = clock(25, 600)
    slipped = (times_s > 240) & (times_s < 360)
    result = breathing(belt(np.where(slipped, 2 * noise(len(times_s)), swing(15, times_s))))
    assert len(result.rate.between(270, 330)) == 0
    assert len(result.rate.between(0, 230)) > 100


def test_a_stride_larger_than_the_breath_does_not_capture_the_rate():
    recording = belt(swing(22, T) + 2 * swing(48, T) + 0.1 * noise(len(T)))
    assert breathing(recording).mean_per_min == pytest.approx(48, abs=1)
    assert_reads(breathing(recording, motion=walking(96)), 22)


def test_a_stride_alone_is_not_breathing():
    assert_withheld(breathing(belt(swing(48, T) + 0.1 * noise(len(T))), motion=walking(96)))


def test_pedalling_does_not_capture_the_rate():
    pedals = Series(clock(1), np.full(int(DURATION_S), 55.0))
    recording = replace(belt(swing(24, T) + 2 * swing(55, T)), cadence=pedals, sport="cycle")
    assert_reads(breathing(recording), 24)


def test_steps_seen_once_a_beat_do_not_capture_the_rate():
    beats_s = beat_times(100)
    recording = ecg(beats_s, 1 + 0.03 * swing(28, beats_s) + 0.1 * swing(114, beats_s))
    assert breathing(recording, heart(beats_s)).mean_per_min < 20
    assert_reads(breathing(recording, heart(beats_s), walking(114)), 28, within=2)


def test_the_rhythm_of_squats_is_not_shown_as_breathing():
    recording = replace(rocking(0.4 * swing(18, clock(50))), resp=belt(swing(18, T)).resp)
    assert_withheld(breathing(recording), reasons.MOVEMENT)


@pytest.mark.parametrize(("rate_hz", "bpm", "per_min"), [(125, 70, 14), (130, 60, 6), (250, 150, 55), (500, 90, 30)])
def test_breathing_is_read_from_the_height_of_beats(rate_hz, bpm, per_min):
    beats_s = beat_times(bpm)
    result = breathing(ecg(beats_s, 1 + 0.04 * swing(per_min, beats_s), rate_hz), heart(beats_s))
    assert_reads(result, per_min, within=1.5)
    assert result.sources[0].name == "ECG amplitude"


@pytest.mark.parametrize("rate_hz", [125, 250])
def test_the_sampling_of_a_fixed_pulse_is_not_breathing(rate_hz):
    beats_s = beat_times(60 / (1 + 0.25 / rate_hz), jitter_s=0)
    recording = ecg(beats_s, np.ones(len(beats_s)), rate_hz, noise_mv=0)
    assert_withheld(breathing(recording, heart(np.round(beats_s * rate_hz) / rate_hz)))


def test_regular_premature_beats_are_not_breathing():
    beats_s = beat_times(80)
    place = np.arange(len(beats_s)) % 5
    heights = np.choose(place, [2.0, 1.04, 1, 1, 1]) + 0.02 * noise(len(beats_s))
    kinds = "".join("VNNNN"[index] for index in place)
    assert_withheld(breathing(ecg(beats_s, heights), heart(beats_s, kinds=kinds)))


def test_unusable_ecg_gives_no_rate():
    beats_s = beat_times(70)
    result = breathing(ecg(beats_s, 1 + 0.05 * swing(15, beats_s)), heart(beats_s, unusable_s=((100.0, 130.0),)))
    assert len(result.rate.between(100, 130)) == 0
    assert_reads(result, 15, share=0.7)


def test_the_ecg_takes_over_while_the_belt_is_off():
    beats_s = beat_times(70)
    resp = belt(np.where(T < 120, swing(15, T), np.nan)).resp
    result = breathing(replace(ecg(beats_s, 1 + 0.05 * swing(15, beats_s)), resp=resp), heart(beats_s))
    weights = {source.name: source.weight for source in result.sources}
    assert_reads(result, 15)
    assert weights["Impedance or belt"].between(20, 100).values.min() > 0.8
    assert weights["ECG amplitude"].between(140, 220).values.min() > 0.8


def intervals(bpm, per_min):
    beats_s = beat_times(bpm, jitter_s=0.003)
    beats_s += 0.02 * swing(per_min, beats_s)
    return Recording(DURATION_S, rr=Series(beats_s[1:], np.diff(beats_s))), heart(beats_s, "rr")


def test_beat_intervals_alone_serve_at_rest():
    assert_reads(breathing(*intervals(65, 14)), 14)


def test_beat_intervals_alone_are_refused_in_exercise():
    assert_withheld(breathing(*intervals(125, 25)), reasons.INTERVALS_IN_EXERCISE)


def test_a_rate_well_above_the_persons_own_rest_is_exercise():
    result = breathing(*intervals(85, 20), person=Person(resting_bpm=55))
    assert_withheld(result, reasons.INTERVALS_IN_EXERCISE)


def test_the_blood_pressure_wave_in_beat_intervals_is_not_breathing():
    assert_withheld(breathing(*intervals(70, 6)), reasons.BLOOD_PRESSURE_WAVE)


@pytest.mark.parametrize(("rate_hz", "seed"), [(20, 0), (50, 1), (250, 2)])
def test_chest_tilt_is_read_whichever_way_up(rate_hz, seed):
    turn = Rotation.random(random_state=seed).as_matrix()
    recording = replace(rocking(0.01 * swing(16, clock(rate_hz)), rate_hz, turn), gyro=None)
    assert_reads(breathing(recording, placement="chest"), 16)


def test_the_gyroscope_gives_tilt_where_gravity_was_removed():
    recording = rocking(0.01 * swing(16, clock(50)))
    recording = replace(recording, acc=replace(recording.acc, values=0 * recording.acc.values), gravity_removed=True)
    assert_reads(breathing(recording, placement="chest"), 16)


@pytest.mark.parametrize("placement", ["wrist", None])
def test_motion_from_elsewhere_is_not_chest_tilt(placement):
    assert_withheld(breathing(rocking(0.01 * swing(16, clock(50))), placement=placement), reasons.NO_CHANNEL)


def test_a_runners_stride_adds_no_breaths_to_a_belt():
    assert_reads(breathing(belt(swing(34, T) + 3 * swing(78, T) + 3 * swing(156, T))), 34)


@pytest.mark.parametrize(("bpm", "shown"), [(110, True), (165, False)])
def test_a_slow_wave_in_the_ecg_is_not_breathing_during_hard_work(bpm, shown):
    beats_s = beat_times(bpm, jitter_s=0.002)
    result = breathing(ecg(beats_s, 1 + 0.1 * swing(12, beats_s)), heart(beats_s))
    assert (result.mean_per_min is not None) is shown


def test_the_mean_has_a_range_that_is_wider_from_an_ecg_in_exercise():
    beats_s = beat_times(100)
    recording = ecg(beats_s, 1 + 0.1 * swing(22, beats_s))
    resting, moving = (breathing(recording, heart(beats_s), motion).mean_range for motion in (None, walking(110)))
    assert moving.low < resting.low < 22 < resting.high < moving.high


def test_a_workout_has_the_wide_range_though_the_ecg_alone_shows_no_exercise():
    beats_s = beat_times(80)
    recording = ecg(beats_s, 1 + 0.1 * swing(22, beats_s))
    resting, riding = (breathing(replace(recording, sport=sport), heart(beats_s)) for sport in (None, "cycle"))
    assert riding.mean_range.low < 19 < 21 < resting.mean_range.low


def test_gentle_pedalling_that_rocks_the_chest_is_not_taken_for_breaths():
    beats_s = beat_times(85)
    chest = rocking(0.004 * swing(24, clock(50)) + 0.02 * swing(58, clock(50)))
    recording = replace(ecg(beats_s, 1 + 0.03 * swing(24, beats_s)), acc=chest.acc)
    assert_reads(breathing(recording, heart(beats_s)), 24)
