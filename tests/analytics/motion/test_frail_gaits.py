"""Slow and uneven walks, drawn from their kinematics so that the truth is exact."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from analytics.motion.shank import LEVER_M, walking_strides
from analytics.recording import Recording, Signal
from tests.analytics.motion.scenes import moved, steady, walk

RATE_HZ, SECONDS = 100, 60
TIMES_S = np.arange(SECONDS * RATE_HZ) / RATE_HZ
ANY_WAY_UP = Rotation.from_euler("xyz", [40, -70, 15], degrees=True).as_matrix()


def worn(force_g, spin_deg_s=None):
    gyro = None if spin_deg_s is None else Signal(np.column_stack(spin_deg_s) @ ANY_WAY_UP, RATE_HZ)
    return Recording(SECONDS, acc=Signal(np.column_stack(force_g) @ ANY_WAY_UP, RATE_HZ, "g"), gyro=gyro)


def rate_of(values):
    return np.gradient(values, TIMES_S)


def shank(stride_m, stride_s, swing_share=0.35):
    """A lever that leans forward over a resting foot, and is then carried on by one stride."""
    strides, phase = np.divmod(TIMES_S / stride_s, 1)
    swing = np.minimum(phase / swing_share, 1)
    carried = strides + swing - np.sin(2 * np.pi * swing) / (2 * np.pi)
    lean = (0.5 + 0.3 * stride_m) * (TIMES_S / stride_s - carried - 0.35 + swing_share)
    ahead_g = rate_of(rate_of(stride_m * carried + LEVER_M * np.sin(lean))) / 9.80665
    up_g = 1 + rate_of(rate_of(LEVER_M * np.cos(lean))) / 9.80665
    force_g = ahead_g * np.cos(lean) - up_g * np.sin(lean), 0 * lean, ahead_g * np.sin(lean) + up_g * np.cos(lean)
    return worn(force_g, (0 * lean, np.degrees(rate_of(lean)), 0 * lean))


def waist(stride_s, bounce_g, sway_g):
    turn = 2 * np.pi * TIMES_S / stride_s
    return worn((0.5 * bounce_g * np.sin(2 * turn), sway_g * np.sin(turn), 1 + bounce_g * np.cos(2 * turn)))


@pytest.mark.parametrize(("stride_m", "stride_s"), [(0.6, 2.15), (0.8, 1.5), (1.0, 1.3)])
def test_the_shank_gives_steps_and_distance_down_to_1_km_h(stride_m, stride_s):
    motion = moved(shank(stride_m, stride_s), placement="ankle", step_length_scale=0.7)
    assert motion.steps == pytest.approx(2 * SECONDS / stride_s, abs=2)
    assert motion.distance_m == pytest.approx(SECONDS * stride_m / stride_s, rel=0.04)
    assert (motion.distance_source, motion.would_help) == ("the shank's swing", ())
    assert {activity.label for activity in motion.activities if activity.end_s - activity.start_s > 2} == {"walk"}


def test_a_shank_that_swings_evenly_is_not_walking():
    assert walking_strides(shank(1.0, 1.2, swing_share=0.98)) is None
    swing = np.sin(2 * np.pi * TIMES_S)
    assert walking_strides(worn((0.3 * swing, 0 * swing, 1 + 0 * swing), (0 * swing, 120 * swing, 0 * swing))) is None


def test_no_stride_is_measured_across_a_gap():
    recording = shank(0.8, 1.5)
    recording.gyro.values[2000:3000] = np.nan
    strides = walking_strides(recording)
    assert not ((strides.ends_s > 20) & (strides.starts_s < 30)).any()
    assert strides.lengths_m == pytest.approx(0.8, rel=0.04)


def test_an_ankle_without_a_gyroscope_counts_both_feet_and_asks_for_a_measured_walk():
    motion = moved(replace(shank(0.8, 1.5), gyro=None), placement="ankle")
    assert (motion.steps, motion.would_help) == (pytest.approx(80, abs=2), ("measured_walk",))


def test_sway_shortens_the_steps_widens_the_range_and_asks_for_a_measured_walk():
    even, swaying = (moved(waist(1.1, 0.25, sway_g), placement="waist") for sway_g in (0.05, 0.2))
    assert swaying.steps == even.steps
    assert swaying.distance_m < 0.9 * even.distance_m
    assert swaying.distance_range.high / swaying.distance_m > even.distance_range.high / even.distance_m > 1
    assert (even.would_help, swaying.would_help) == ((), ("measured_walk",))


def test_a_measured_walk_narrows_the_range_of_a_slow_one_and_is_not_asked_for_again():
    plain, calibrated = moved(walk(2).recording), moved(walk(2).recording, step_length_scale=1)
    assert (plain.would_help, calibrated.would_help) == (("measured_walk",), ())
    assert plain.distance_range.low < calibrated.distance_range.low < plain.distance_m


def test_a_watchs_cadence_can_be_calibrated_and_its_own_speed_has_no_range():
    watch = Recording(300, sport="walk", cadence=steady((300, 80)))
    assert moved(watch, step_length_scale=150 / moved(watch).uncalibrated_distance_m).distance_m == pytest.approx(150)
    with_speed = moved(replace(watch, speed=steady((300, 1))))
    assert (with_speed.distance_range, with_speed.would_help) == (None, ())


def test_a_rowers_trunk_takes_no_steps():
    stroke = 2 * np.pi * TIMES_S / 2
    assert moved(worn((0.45 * np.sin(stroke), 0 * stroke, 1 + 0.07 * np.cos(3 * stroke)))).steps == 0
