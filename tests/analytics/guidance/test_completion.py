import numpy as np
import pytest

from analytics.guidance.completion import score_stages
from analytics.options import Stage
from analytics.recording import Series

TRAINING = Stage("training", 0, 600, 90, 110)


def score(bpm, stage=TRAINING, every_s=1.0):
    bpm = np.asarray(bpm, dtype=float)
    times_s = np.arange(len(bpm)) * every_s
    known = np.isfinite(bpm)
    return score_stages(Series(times_s[known], bpm[known]), [stage], len(bpm) * every_s)[0]


def test_minutes_are_split_into_below_within_and_above():
    scored = score([80] * 60 + [100] * 420 + [120] * 120)
    assert (scored.below_min, scored.within_min, scored.above_min, scored.unmeasured_min) == (1, 7, 2, 0)
    assert (scored.percent, scored.mean_bpm, scored.reason) == (70, 102, "")


def test_the_settled_percentage_leaves_out_the_first_minute():
    scored = score([80] * 60 + [100] * 540)
    assert (scored.percent, scored.settled_percent) == (90, 100)


def test_a_rate_that_shows_as_a_limit_is_in_range():
    assert score([89.6] * 300 + [110.4] * 300).percent == 100


def test_a_gap_is_unmeasured_and_not_scored():
    scored = score([100] * 200 + [np.nan] * 120 + [100] * 280)
    assert (scored.percent, scored.within_min, scored.unmeasured_min) == (100, 8, 2)


def test_a_mostly_unmeasured_stage_has_a_reason_and_no_percentage():
    scored = score([100] * 240 + [np.nan] * 360)
    assert (scored.percent, scored.settled_percent) == (None, None)
    assert "only 40%" in scored.reason


def test_no_heart_rate_gives_no_numbers():
    scored = score([np.nan] * 600)
    assert (scored.percent, scored.mean_bpm, scored.unmeasured_min) == (None, None, 10)


def test_a_stage_by_effort_has_a_mean_but_no_percentage():
    scored = score([100] * 600, Stage("training", 0, 600))
    assert (scored.percent, scored.mean_bpm) == (None, 100)
    assert "no heart-rate range" in scored.reason


def test_a_stage_cut_short_says_so():
    scored = score([100] * 420)
    assert (scored.percent, scored.cut_short, scored.unmeasured_min) == (100, True, 3)
    assert "7.0 of this stage's 10 minutes" in scored.reason


@pytest.mark.parametrize(("start_s", "words"), [(500, "too little"), (700, "before this stage began")])
def test_a_stage_barely_or_never_reached_has_no_percentage(start_s, words):
    scored = score([100] * 600, Stage("cool_down", start_s, start_s + 600, 90, 110))
    assert scored.percent is None
    assert words in scored.reason


def test_a_one_minute_interval_has_no_settled_percentage():
    scored = score([100] * 60, Stage("training", 0, 60, 90, 110))
    assert (scored.percent, scored.settled_percent) == (100, None)


def test_readings_every_five_seconds_cover_the_stage():
    assert score([100] * 120, every_s=5).within_min == 10


def test_a_pause_is_neither_scored_nor_held_against_the_signal():
    times_s = np.arange(1000.0)
    rate = Series(times_s, np.where((times_s >= 200) & (times_s < 900), 70.0, 100.0))
    (stage,) = score_stages(rate, [Stage("training", 0, 1000, 90, 110)], 1000, paused_s=[(200, 900)])
    assert (stage.percent, stage.settled_percent, stage.within_min) == (100, 100, pytest.approx(5, abs=0.02))
