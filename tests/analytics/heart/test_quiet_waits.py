import numpy as np

from analytics.heart.conditioning import condition
from analytics.heart.detector import Candidates
from analytics.heart.quiet_waits import settle_quiet_waits
from tests.analytics.heart.helpers import drawn_ecg


def test_a_doubted_beat_in_a_quiet_wait_is_settled_by_its_shape():
    ecg = drawn_ecg(beats_s := np.array([1, 2, 3, 6, 9, 10.0]), 11).ecg
    times_s, chance = np.insert(beats_s, 4, 7.5), np.array([1, 1, 0.95, 0.3, 0.2, 0.95, 1])
    settled = settle_quiet_waits(condition(ecg.values[:, 0], ecg.rate_hz), Candidates(times_s, chance, 0 * chance))
    assert settled.chance.tolist() == [1, 1, 1, 1, 0, 1, 1]


def test_doubts_stand_in_a_noisy_wait():
    ecg = drawn_ecg(times_s := np.array([1, 2, 3, 6, 9, 10.0]), 11).ecg
    samples = ecg.values[:, 0] + np.random.default_rng(0).normal(0, 0.5, len(ecg.values)) * (
        np.abs(ecg.times_s() - 7.5) < 0.5
    )
    found = Candidates(times_s, np.array([1, 1, 0.95, 0.3, 0.95, 1]), np.zeros(6))
    assert settle_quiet_waits(condition(samples, ecg.rate_hz), found).chance.tolist() == found.chance.tolist()
