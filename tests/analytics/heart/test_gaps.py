import numpy as np
import pytest

from analytics.heart.ecg import read_ecg
from analytics.options import METHODS, BeatLabel, Edits
from analytics.recording import Recording, Signal
from analytics.simulation import Rhythm
from tests.analytics.heart.helpers import at_rest, findings, heart_of


def twice(gap_s, rhythm=None, offset_s=0.0):
    """The same minute on either side of a gap."""
    minute = at_rest(rhythm=rhythm).recording.ecg.values[:, 0]
    values = np.concatenate([minute, np.full(round(250 * gap_s), np.nan, np.float32), minute])
    ecg = Signal(values, 250, offset_s=offset_s)
    return Recording(ecg.end_s, ecg=ecg)


@pytest.mark.parametrize("method", METHODS["beats"])
@pytest.mark.parametrize("gap_s", [5, 17.3, 3600.5])
def test_beats_keep_their_times_and_none_lies_in_a_gap(gap_s, method):
    beats_s = heart_of(twice(gap_s, offset_s=2.25), methods={"beats": method}).beats_s - 2.25
    assert not np.any((beats_s > 60) & (beats_s < 60 + gap_s))
    before_s, after_s = (one[(one > 2) & (one < 58)] for one in (beats_s, beats_s - 60 - gap_s))
    assert len(before_s) > 55
    assert after_s == pytest.approx(before_s, abs=0.01)


def test_only_the_samples_are_read_however_long_the_gap():
    recording = twice(7200)
    assert read_ecg(recording.ecg, "default", Edits(), 7320).lead.duration_s < 140


def test_findings_rates_and_edits_after_a_gap_are_on_the_recordings_clock():
    recording = twice(1000, Rhythm(ventricular_fibrillation_s=((20, 30),)))
    heart = heart_of(recording)
    assert [one.start_s for one in findings(heart, "ventricular_fibrillation")] == pytest.approx([20, 1080], abs=2)
    assert (len(heart.rate.between(60, 1060)), len(heart.rate.between(1100, 1110))) == (0, 10)
    edits = Edits((500,), (heart.beats_s[-3],), ((1077, 1093),), relabelled_beats=(BeatLabel(heart.beats_s[-9], "V"),))
    edited = heart_of(recording, edits=edits)
    assert (len(edited.beats_s), edited.beat_kinds[-8]) == (len(heart.beats_s) - 1, "V")
    assert len(findings(edited, "ventricular_fibrillation")) == 1
