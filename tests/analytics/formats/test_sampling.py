import numpy as np
import pytest

from analytics.formats.sampling import signal_from

INDEX = np.arange(6500)
TRUE_S = INDEX / 130.06
CLOCKS = {
    "exact": TRUE_S,
    "milliseconds": TRUE_S.round(3),
    "hundredths": TRUE_S.round(2),
    "whole seconds": np.floor(TRUE_S + 0.7),
    "a stamp a packet": TRUE_S[INDEX // 73 * 73],
    "bursts": TRUE_S[INDEX // 73 * 73] + INDEX % 73 * 1e-5,
    "jitter": TRUE_S + np.random.default_rng(0).uniform(0, 0.02, len(INDEX)),
    "a stall": np.maximum(TRUE_S, np.where(INDEX > 3000, TRUE_S[3030], 0)),
}


def signal(times_s, values):
    return signal_from(times_s, values[:, None].astype(np.float32), "au")


@pytest.mark.parametrize("clock", CLOCKS)
def test_the_true_rate_is_measured_and_samples_are_untouched(clock):
    found = signal(CLOCKS[clock], INDEX)
    assert found.rate_hz == pytest.approx(130.06, rel=1e-3)
    assert found.values[:, 0].tolist() == INDEX.tolist()


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_gap_stays_a_gap_and_does_not_lower_the_rate(clock):
    kept = (INDEX < 1460) | (INDEX >= 2190)
    found = signal(CLOCKS[clock][kept], INDEX[kept])
    assert found.rate_hz == pytest.approx(130.06, rel=2e-3)
    assert np.isnan(found.values).sum() == pytest.approx(730, abs=131 if clock == "whole seconds" else 5)


@pytest.mark.parametrize("clock", ["exact", "milliseconds"])
def test_single_lost_samples_keep_their_places(clock):
    kept = INDEX % 97 != 50
    found = signal(CLOCKS[clock][kept], INDEX[kept])
    assert np.flatnonzero(np.isnan(found.values)).tolist() == INDEX[~kept].tolist()


def test_a_rate_that_wanders_is_resampled_onto_true_time():
    times_s = np.cumsum(np.linspace(0.009, 0.011, 6000))
    found = signal(times_s, times_s)
    np.testing.assert_allclose(found.values[:, 0], found.times_s(), atol=2e-3)
