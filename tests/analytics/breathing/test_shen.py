from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from analytics.breathing.shen import beat_kurtosis, kalman_rate
from analytics.breathing.tilt import chest_tilt
from tests.analytics.breathing.signals import (
    beat_times,
    belt,
    breathing,
    clock,
    ecg,
    heart,
    noise,
    rocking,
    swing,
)


def test_the_kalman_fusion_equals_the_papers_matrix_form():
    rng = np.random.default_rng(0)
    rates, variances = rng.uniform(10, 20, (60, 5)), rng.uniform(1, 100, (60, 5))
    state, variance, h = 0.0, 1.0, np.ones(5)
    for measured, noises in zip(rates, variances, strict=True):
        variance += 1
        gain = variance * h @ np.linalg.inv(variance * np.outer(h, h) + np.diag(noises))
        state, variance = state + gain @ (measured - state), variance - gain @ h * variance
    precision = (1 / variances).sum(axis=1)
    assert kalman_rate((rates / variances).sum(axis=1) / precision, precision)[-1] == pytest.approx(state)


@pytest.mark.parametrize(("method", "share"), [("naive-bayes", 1), ("kalman-dynamic", 1), ("kalman-static", 0.5)])
def test_only_the_variance_fusions_favour_the_steady_source(method, share):
    recording = replace(rocking(0.01 * noise(12000)), resp=belt(swing(15, clock(25))).resp)
    weights = {source.name: source.weight for source in breathing(recording, method=method).sources}
    assert np.median(weights["Impedance or belt"].values) == pytest.approx(share, abs=0.02)


def test_kurtosis_grows_with_the_fourth_power_of_the_beats():
    beats_s = beat_times(60, jitter_s=0)
    small, large = (beat_kurtosis(ecg(beats_s, np.full(len(beats_s), mv), noise_mv=0).ecg, 0, beats_s) for mv in (1, 2))
    assert len(small) == len(beats_s) - 1
    assert large == pytest.approx(16 * small, rel=1e-3)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_kurtosis_ignores_either_mains(mains_hz):
    beats_s = beat_times(60)
    clean = ecg(beats_s, np.ones(len(beats_s))).ecg
    humming = replace(clean, values=clean.values[:, 0] + 0.5 * swing(60 * mains_hz, clock(250)))
    assert beat_kurtosis(humming, 0, beats_s)[2:-2] == pytest.approx(beat_kurtosis(clean, 0, beats_s)[2:-2], rel=0.02)


def test_unusable_ecg_gives_no_rate():
    beats_s = beat_times(70)
    beats = heart(beats_s, unusable_s=((100.0, 130.0),))
    result = breathing(ecg(beats_s, 1 + 0.05 * swing(15, beats_s)), beats, method="kalman-dynamic")
    assert len(result.rate.between(100, 130)) == 0
    assert len(result.rate.between(150, 230)) == 40


def tilt_error_rad(tilt, truth_rad):
    found = tilt.values[250:, 0] - tilt.values[250:, 0].mean()
    return min(np.std(sign * found - truth_rad[250:]) for sign in (1, -1))


@pytest.mark.parametrize("seed", range(4))
def test_the_quaternion_filter_finds_the_pitch_whichever_way_up(seed):
    truth_rad = 0.05 * swing(20, clock(50))
    recording = rocking(truth_rad, turn=Rotation.random(random_state=seed).as_matrix())
    assert tilt_error_rad(chest_tilt(recording.acc, recording.gyro), truth_rad) < 0.002


def test_the_gyroscope_steadies_the_pitch_against_shaking():
    truth_rad = 0.05 * swing(20, clock(50))
    recording = rocking(truth_rad)
    shaken = replace(recording.acc, values=recording.acc.values + np.outer(0.2 * swing(110, clock(50)), [0, 0, 1]))
    alone, fused = (tilt_error_rad(chest_tilt(shaken, gyro), truth_rad) for gyro in (None, recording.gyro))
    assert fused < alone / 5


def test_the_quaternion_filter_starts_again_after_a_gap():
    recording = rocking(0.05 * swing(20, clock(50)))
    recording.acc.values[5000:5500] = np.nan
    tilt = chest_tilt(recording.acc, recording.gyro).values[:, 0]
    assert np.array_equal(np.flatnonzero(np.isnan(tilt)), np.arange(5000, 5500))
