from dataclasses import replace

import numpy as np
import pytest

from analytics.recording import Marker, Recording, Series
from tests.analytics.heart.helpers import course, findings, heart_of, strap, watch, without


@pytest.mark.parametrize("false_bpm", [0, 255, 190, np.nan])
def test_zeros_and_spikes_are_not_readings(false_bpm):
    recording = watch((0, 100), (119, 100))
    recording.hr.values[[30, 31, 80]] = false_bpm
    heart = heart_of(recording)
    assert (heart.mean_bpm, heart.peak_bpm) == (100, 100)


def test_a_run_of_zeros_is_a_gap():
    recording = watch((0, 100), (300, 100), every_s=5)
    recording.hr.values[10:12] = 0
    assert heart_of(recording).unusable_s == ((46, 60),)


@pytest.mark.parametrize("every_s", [5, 10, 50])
def test_sparse_readings_give_a_rate_each_second(every_s):
    rate = heart_of(watch((0, 80), (100, 130), every_s=every_s)).rate
    assert rate.values == pytest.approx(80 + np.arange(101) / 2)


@pytest.mark.parametrize("steps_s", [[150, 150], [60, 62, 150, 58, 60, 140], [20, 30, 25, 100, 20]])
def test_a_device_that_is_always_sparse_is_bridged(steps_s):
    times_s = np.cumsum([0.0, *steps_s])
    assert heart_of(Recording(times_s[-1], hr=Series(times_s, 90 + times_s / 20))).usable_share == 1


def test_even_a_sparse_device_is_not_bridged_for_ever():
    heart = heart_of(Recording(900, hr=without(course((0, 100), (900, 100), every_s=60), 300, 480)))
    assert heart.unusable_s == ((301, 480),)


def test_nothing_is_drawn_across_a_gap():
    heart = heart_of(Recording(300, hr=without(course((0, 100), (299, 100)), 100, 120)))
    assert heart.unusable_s == ((101, 120),)
    assert heart.usable_share == pytest.approx(281 / 300)


def test_the_mean_is_weighted_by_time():
    times_s = np.concatenate([np.arange(0, 100), np.arange(100, 200, 5)]).astype(float)
    heart = heart_of(Recording(196, hr=Series(times_s, np.where(times_s < 100, 100.0, 110.0))))
    assert heart.mean_bpm == pytest.approx(105, abs=0.2)


@pytest.mark.parametrize("seed", range(20))
def test_the_mean_lies_among_the_readings(seed):
    rng = np.random.default_rng(seed)
    times_s = np.cumsum(rng.choice([0.2, 1, 7, 90], rng.integers(1, 60)))
    bpm = rng.uniform(60, 180) + rng.integers(2) * rng.normal(0, 8, len(times_s))
    heart = heart_of(Recording(times_s[-1] + rng.uniform(0, 500), hr=Series(times_s, bpm)))
    assert bpm.min() <= heart.mean_bpm <= heart.peak_bpm <= bpm.max()


def test_a_value_held_while_the_timer_is_stopped_is_not_a_reading():
    markers = Marker(100, "timer_stop"), Marker(200, "timer_start")
    heart = heart_of(watch((0, 140), (199, 140), (200, 100), (300, 100), markers=markers))
    assert heart.unusable_s == ((101, 200),)
    assert heart.mean_bpm == pytest.approx(120)


def test_intervals_give_beats_and_a_rate():
    heart = heart_of(strap([0.75] * 80))
    assert (heart.source, len(heart.beats_s)) == ("rr", 81)
    assert heart.rate.values == pytest.approx(80)


@pytest.mark.parametrize("fault", [[1.5], [0.3, 0.45], [0.05]], ids=["missed", "split", "impossible"])
def test_a_straps_mistake_does_not_move_the_rate(fault):
    assert heart_of(strap([0.75] * 40 + fault + [0.75] * 40)).rate.values == pytest.approx(80)


def test_bigeminy_is_not_taken_for_a_straps_mistakes():
    heart = heart_of(strap([0.8] * 20 + [0.5, 1.1] * 30 + [0.8] * 20))
    assert heart.mean_bpm == pytest.approx(75, abs=1)
    assert findings(heart, "premature_beats")[0].text.startswith("30 premature beats of unknown width")
    assert not findings(heart, "irregular_rhythm")


def test_a_break_in_the_intervals_is_no_pause():
    recording = strap([0.75] * 160)
    heart = heart_of(replace(recording, rr=without(recording.rr, 50, 55)))
    assert heart.findings == ()
    assert heart.rate.values == pytest.approx(80)
    assert len(heart.rate.between(51, 54)) == 0


def test_intervals_that_cover_part_of_a_file_give_way_to_its_heart_rate():
    heart = heart_of(replace(watch((0, 80), (600, 160)), rr=strap([0.75] * 200).rr))
    assert (heart.source, heart.mean_bpm) == ("hr", pytest.approx(120))
