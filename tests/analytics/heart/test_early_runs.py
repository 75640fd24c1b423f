import numpy as np
import pytest

from analytics.heart.early_runs import whole_runs


def marked(intervals_s):
    """The beats called early, when the network has called only the eleventh to the fifteenth."""
    early = np.isin(np.arange(len(intervals_s)), range(10, 15))
    return np.flatnonzero(whole_runs(np.cumsum(intervals_s), early, np.zeros(len(early), bool))).tolist()


def test_a_run_that_jumps_in_lasts_until_the_rate_drops_back():
    assert marked([0.8] * 10 + [0.4] * 40 + [0.8] * 10) == list(range(10, 50))


@pytest.mark.parametrize("intervals_s", [np.linspace(0.8, 0.5, 40), [0.39] * 40, [0.39] * 15])
def test_the_fast_rate_of_effort_is_no_run(intervals_s):
    assert marked(intervals_s) == []


@pytest.mark.parametrize("after_s", [np.linspace(0.4, 0.8, 40), [0.3, 0.5] * 20 + [0.9], [0.4] * 40, []])
def test_a_run_is_not_drawn_out_if_it_fades_is_uneven_or_never_ends(after_s):
    assert marked([0.8] * 10 + [0.4] * 5 + list(after_s)) == list(range(10, 15))
