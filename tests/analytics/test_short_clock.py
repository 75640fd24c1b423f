from dataclasses import replace

import numpy as np
import pytest

from analytics import analyze
from analytics.options import Edits
from analytics.recording import Recording, Series, Signal
from analytics.results import Activity
from analytics.short_clock import MARGIN_S, ShortClock
from analytics.simulation import Bout, Physiology, simulate

WALK_S, LATER_S = 90, 7200


def twice(signal):
    gap = np.full((round((LATER_S - WALK_S) * signal.rate_hz), signal.values.shape[1]), np.nan, np.float32)
    return replace(signal, values=np.concatenate([signal.values, gap, signal.values]))


def test_a_walk_after_a_long_gap_is_read_as_the_one_before_it():
    walk = simulate(Physiology(), [Bout("walk", WALK_S, speed_kmh=4)], sensors={"acc", "resp"}).recording
    both = Recording(LATER_S + WALK_S, acc=twice(walk.acc), resp=twice(walk.resp))
    assert ShortClock.of(both.duration_s, [both.acc]).at(both.duration_s) == 2 * (WALK_S + MARGIN_S)
    result = analyze(both, placement="chest", edits=Edits(activities=(Activity(LATER_S + 60, LATER_S + 80, "run"),)))
    for times_s in (result.motion.steps_s, result.breathing.breaths_s, result.breathing.rate.times_s):
        first, second = (times_s[(times_s > at_s + 20) & (times_s < at_s + 55)] - at_s for at_s in (0, LATER_S))
        assert len(first) > 5
        assert second == pytest.approx(first, abs=0.3)
    assert Activity(LATER_S + 60, LATER_S + 80, "run") in result.motion.activities
    assert not any(activity.start_s < 3600 < activity.end_s for activity in result.motion.activities)
    assert result.motion.attitude.end_s == pytest.approx(both.duration_s, abs=0.1)
    assert "missed 98%" in result.motion.source


def test_nothing_is_cut_where_any_channel_has_samples():
    minute = Signal(np.zeros(600), 10)
    assert ShortClock.of(3600, [minute])
    assert not ShortClock.of(3600, [minute, Signal(np.zeros(33_000), 10, offset_s=300)])
    assert not ShortClock.of(3600, [minute], Series(np.arange(3600.0), np.ones(3600)))
