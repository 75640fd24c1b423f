"""Burdens, patterns and groups of beats, and how they follow a reviewer's labels."""

import numpy as np
import pytest

from analytics.errors import AnalyticsError
from analytics.options import BeatLabel, Edits, Stage
from analytics.results import NO_GROUP, Burden, RateAt
from analytics.simulation import Noise, Rhythm
from tests.analytics.heart.helpers import at_rest, findings, heart_of, watch


def relabelled(kinds, first=10, **options):
    """A minute of sinus rhythm whose beats a reviewer has given these kinds."""
    recording = at_rest().recording
    times_s = heart_of(recording).beats_s[first:]
    labels = tuple(BeatLabel(time_s + 0.03, kind) for time_s, kind in zip(times_s, kinds, strict=False))
    return heart_of(recording, edits=Edits(relabelled_beats=labels), **options)


def test_labels_set_the_kinds_counts_and_burdens():
    heart = relabelled("VNNNSNQ")
    assert heart.beat_kinds[10:17] == "VNNNSNQ"
    assert (heart.premature_wide, heart.premature_narrow) == (1, 1)
    clear = len(heart.beats_s) - 2
    assert heart.rhythm.burden == Burden(clear, 0, 1 / clear, 1 / clear)


@pytest.mark.parametrize(
    ("kinds", "kind", "wide"),
    [
        ("VNVNV", "bigeminy", True),
        ("SNSNS", "bigeminy", False),
        ("VNNVNNV", "trigeminy", True),
        ("VV", "couplets", True),
    ],
)
def test_patterns(kinds, kind, wide):
    heart = relabelled(kinds)
    (finding,) = (one for one in heart.findings if one.kind != "premature_beats")
    assert (finding.kind, finding.wide, finding.urgent) == (kind, wide, False)
    assert (finding.start_s, finding.end_s) == (heart.beats_s[10], heart.beats_s[9 + len(kinds)])


@pytest.mark.parametrize("kinds", ["VNV", "VNVQV", "VNNVNV"])
def test_too_few_or_broken_cycles_are_no_pattern(kinds):
    assert {one.kind for one in relabelled(kinds).findings} <= {"premature_beats"}


def test_a_slow_wide_run_is_no_tachycardia():
    heart = relabelled("VVVVNNVV")
    (finding,) = findings(heart, "premature_run")
    assert (finding.beats, finding.wide, finding.urgent) == (4, True, False)
    assert (heart.rhythm.wide_runs, heart.rhythm.wide_couplets, heart.rhythm.longest_wide_run.beats) == (1, 1, 4)


def test_each_stage_has_its_own_burden():
    stages = Stage("warm_up", 0, 30), Stage("training", 30, 60), Stage("cool_down", 60, 90)
    warm_up, training, cool_down = (stage.burden for stage in relabelled("VNNNV", stages=stages).rhythm.stages)
    assert (warm_up.wide, training.wide, cool_down) == (2 / warm_up.clear_beats, 0, Burden())


def test_the_last_label_stands_and_one_near_no_beat_is_ignored():
    recording = at_rest().recording
    time_s = heart_of(recording).beats_s[5]
    labels = BeatLabel(time_s, "V"), BeatLabel(time_s, "S"), BeatLabel(time_s + 0.4, "V")
    heart = heart_of(recording, edits=Edits(relabelled_beats=labels))
    assert (heart.premature_wide, heart.premature_narrow) == (0, 1)


def test_an_unknown_label_is_refused():
    with pytest.raises(AnalyticsError, match="Unknown kind of beat 'X'"):
        BeatLabel(1, "X")


def test_fibrillation_burden_and_longest_pause():
    summary = heart_of(at_rest(240, Rhythm(fibrillation_s=((80, 180),), pauses_at_s=(30,))).recording).rhythm
    assert summary.burden.fibrillation == pytest.approx(100 / 240, abs=0.08)
    assert (summary.longest_pause.start_s, summary.longest_pause.length_s) == pytest.approx((30, 3.4), abs=1)


def test_a_watch_gives_only_its_lowest_and_highest_rate():
    summary = heart_of(watch((0, 90), (50, 70), (200, 130), (300, 100))).rhythm
    assert (summary.lowest, summary.highest) == (RateAt(50, 70), RateAt(200, 130))
    assert (summary.beats, summary.burden, summary.wide_couplets) == (None, Burden(), None)


def test_beats_are_grouped_by_shape_and_stay_so_when_relabelled():
    recording = at_rest(240, Rhythm(wide_per_min=3), Noise(bursts_s=((100, 115),))).recording
    heart = heart_of(recording)
    kinds = np.array(list(heart.beat_kinds))
    assert set(heart.beat_groups[kinds == "V"]) == {1}
    assert np.mean(heart.beat_groups[kinds == "N"] == 0) > 0.98
    assert set(heart.beat_groups[(heart.beats_s > 102) & (heart.beats_s < 113)]) <= {NO_GROUP}
    labels = tuple(BeatLabel(time_s, "N") for time_s in heart.beats_s[heart.beat_groups == 1])
    after = heart_of(recording, edits=Edits(relabelled_beats=labels))
    assert (after.premature_wide, findings(after, "premature_beats")) == (0, [])
    assert list(after.beat_groups) == list(heart.beat_groups)
