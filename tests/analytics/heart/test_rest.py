import numpy as np
import pytest

from analytics.person import Person
from analytics.results import Motion
from analytics.simulation import Rhythm
from tests.analytics.heart.helpers import at_rest, course, heart_of, strap, watch

SWAYING_S = 1 + 0.03 * np.sin(np.arange(300) * np.pi / 3)


def test_the_resting_rate_leaves_out_the_first_minute():
    assert heart_of(watch((0, 85), (50, 62), (130, 62))).resting_bpm == 62


def test_a_short_recording_has_no_resting_rate():
    heart = heart_of(watch((0, 62), (70, 62)))
    assert heart.resting_bpm is None
    assert "still and settled" in heart.absent["resting_bpm"]


@pytest.mark.parametrize(("movement_g", "resting_bpm"), [(0.005, 78), (0.15, None)])
def test_a_slow_walk_is_not_rest(movement_g, resting_bpm):
    motion = Motion(movement=course((0, movement_g), (400, movement_g)))
    assert heart_of(watch((0, 78), (400, 78)), motion).resting_bpm == resting_bpm


def test_the_minutes_after_effort_are_not_rest():
    motion = Motion(movement=course((0, 0.3), (300, 0.3), (301, 0.005), (800, 0.005)))
    assert heart_of(watch((0, 130), (300, 130), (420, 80), (800, 80)), motion).resting_bpm is None


@pytest.mark.parametrize(("known_bpm", "resting_bpm"), [(None, None), (60, None), (76, 78)])
def test_with_no_movement_sensor_a_warm_up_is_not_taken_for_rest(known_bpm, resting_bpm):
    recording = watch((0, 78), (300, 78), (360, 120), (900, 120))
    assert heart_of(recording, person=Person(resting_bpm=known_bpm)).resting_bpm == resting_bpm


def test_variability_of_a_known_sway():
    heart = heart_of(strap(SWAYING_S))
    assert (heart.sdnn_ms, heart.rmssd_ms) == pytest.approx((30 / np.sqrt(2), 30 / np.sqrt(2)), rel=0.02)


def test_premature_beats_and_pauses_stay_out_of_variability():
    plain = heart_of(at_rest(240).recording)
    rhythm = Rhythm(wide_per_min=1, narrow_per_min=1, pauses_at_s=(150,))
    ectopic = heart_of(at_rest(240, rhythm).recording)
    assert (ectopic.sdnn_ms, ectopic.rmssd_ms) == pytest.approx((plain.sdnn_ms, plain.rmssd_ms), rel=0.15)


def test_an_irregular_or_paced_rhythm_has_no_variability():
    irregular = heart_of(strap(0.8 * np.random.default_rng(0).lognormal(0, 0.18, 400)))
    paced = heart_of(strap(SWAYING_S), person=Person(paced=True))
    assert (irregular.sdnn_ms, paced.sdnn_ms) == (None, None)
    assert "paced" in paced.absent["variability"]
