"""Floors on real recordings. The models were fitted on mitdb and noise, so those floors only guard against decay."""

from collections import Counter

import pytest

import analytics
from benchmarks.accuracy import beats, recovery, rhythm
from benchmarks.accuracy.cases import Case
from tests.analytics.heart.helpers import heart_of
from tests.corpus import corpus_cases, device_files

pytestmark = [pytest.mark.corpus, pytest.mark.slow]


def tallied(folder, pattern="*"):
    total = Counter()
    for case in (Case(*found) for found in corpus_cases(f"beats/{folder}", pattern)):
        recording = case.read()
        heart = beats.default_heart(case, recording)
        total.update(beats.tally(case, recording.duration_s, heart.beats_s, heart.rate))
        total.update(rhythm.tally(case, heart))
    return total


@pytest.mark.parametrize(
    ("folder", "pattern", "floor"),
    [("troika", "*", 99.9), ("fieldwiz", "*", 99.9), ("cpsc2019", "*", 98), ("mitdb", "10*", 99.7)],
)
def test_beats(folder, pattern, floor):
    total = tallied(folder, pattern)
    assert 200 * total["hits"] / (total["true"] + total["found"]) >= floor


def test_the_rate_in_heavy_noise_is_mostly_shown_and_seldom_wrong():
    total = tallied("noisemix")
    assert total["shown"] / total["windows"] >= 0.75
    assert total["wrong"] / total["shown"] <= 0.03


def test_pure_noise_gives_no_rate_and_no_finding():
    total = tallied("noise")
    assert total["shown"] / total["windows"] <= 0.005
    assert total["findings"] == 0


def test_healthy_runners_raise_no_finding():
    assert tallied("troika")["findings"] + tallied("fieldwiz")["findings"] == 0


def test_ventricular_beats():
    total = tallied("mitdb", "20*")
    assert total["V right"] >= 0.88 * max(total["V true"], total["V called"])


def test_every_flutter_episode_leads_to_its_strip():
    total = tallied("mitdb", "207")
    assert total["flagged"] == total["flutter"] == 6


def test_recovery_from_heart_rate_alone():
    found = [recovery.errors(Case(*case)) for case in corpus_cases("heart_rate/yoyo")]
    errors_bpm = [errors["default"][0] for errors in found if errors]
    assert sum(errors_bpm) / len(errors_bpm) <= 3.5


def test_a_recorder_that_was_never_worn_has_no_heartbeat():
    heart = heart_of(analytics.read(device_files() / "edf" / "bittium_faros.EDF"))
    assert (heart.mean_bpm, heart.absent["heart_rate"]) == (None, "No heartbeat found.")
