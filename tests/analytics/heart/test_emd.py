import numpy as np
import pytest

from analytics.emd import decompose

TIMES_S = np.arange(2000) / 100


def test_two_tones_part_with_the_faster_first():
    fast, slow = np.sin(40 * TIMES_S), 2 * np.sin(4 * TIMES_S)
    modes = decompose(fast + slow + TIMES_S / 5, modes=2, sifts=5)
    assert modes[:, 400:-400] == pytest.approx(np.array([fast, slow])[:, 400:-400], abs=0.15)


@pytest.mark.parametrize("signal", [np.zeros(50), TIMES_S, np.empty(0)], ids=["flat", "ramp", "empty"])
def test_a_signal_that_does_not_oscillate_has_no_modes(signal):
    assert decompose(signal, modes=3, sifts=3).shape == (0, len(signal))
