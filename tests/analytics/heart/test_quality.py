from dataclasses import replace

import numpy as np
import pytest

from analytics.options import METHODS, Edits
from analytics.recording import Recording
from analytics.simulation import Noise, Rhythm
from analytics.spans import inside
from benchmarks.accuracy.noise import SHAPES, interference
from tests.analytics.heart.helpers import at_rest, course, ecg_recording, findings, heart_of, with_ecg

TIMES_S = np.arange(0, 60, 1 / 250)
NO_HEART = {
    "flat": np.full(len(TIMES_S), 512.0),
    "missing": np.full(len(TIMES_S), np.nan),
    "hum": np.sin(2 * np.pi * 50 * TIMES_S) + 0.2 * np.sin(2 * np.pi * 150.3 * TIMES_S),
    "hiss": np.random.default_rng(0).normal(size=len(TIMES_S)),
    "drift": np.random.default_rng(0).normal(size=len(TIMES_S)).cumsum(),
    "sway": np.sin(2 * np.pi * 1.3 * TIMES_S),
}


@pytest.mark.parametrize("method", METHODS["beats"])
@pytest.mark.parametrize("name", NO_HEART)
def test_a_signal_with_no_heart_in_it_gives_no_rate(name, method):
    heart = heart_of(ecg_recording(NO_HEART[name]), methods={"beats": method})
    assert (heart.mean_bpm, len(heart.rate), heart.usable_share, heart.findings) == (None, 0, 0, ())
    assert heart.absent["heart_rate"] == "No heartbeat found."


@pytest.mark.parametrize("shape", SHAPES)
def test_steady_interference_of_any_frequency_gives_no_rate_and_no_alarm(shape):
    for samples in interference(np.random.default_rng(0), SHAPES[shape], count=14):
        heart = heart_of(ecg_recording(samples))
        assert (len(heart.rate), heart.findings) == (0, ())


@pytest.mark.parametrize(
    ("shape", "hertz"), [("square", 124), ("triangle", 49.468), ("pulses", 3.852), ("pulses", 67.198)]
)
@pytest.mark.parametrize("hiss", [0.03, 0.06, 0.1])
def test_interference_that_hiss_and_sampling_leave_uneven_gives_no_rate_and_no_alarm(shape, hertz, hiss):
    samples = SHAPES[shape](2 * np.pi * hertz * TIMES_S) + np.random.default_rng(1).normal(0, hiss, len(TIMES_S))
    heart = heart_of(ecg_recording(samples))
    assert (len(heart.rate), heart.findings) == (0, ())


def test_an_ecg_too_short_to_judge_says_so():
    assert "must last 3 s" in heart_of(ecg_recording(np.arange(250.0))).absent["heart_rate"]


def test_a_recording_with_no_heart_channel_says_so():
    heart = heart_of(Recording(60))
    assert heart.usable_share is None
    assert "no ECG" in heart.absent["heart_rate"] == heart.absent["recovery"]


def test_a_gap_gives_no_rate_and_no_finding():
    recording = at_rest().recording
    values = recording.ecg.values.copy()
    values[20 * 250 : 26 * 250] = np.nan
    heart = heart_of(with_ecg(recording, values))
    assert len(heart.rate.between(20, 26)) == 0
    assert heart.rate.values == pytest.approx(64, abs=5)
    assert heart.usable_share > 0.8
    assert heart.findings == ()


def test_noise_never_shows_a_wrong_rate():
    heart = heart_of(at_rest(120, noise=Noise(bursts_s=((40, 70),))).recording)
    assert heart.rate.values == pytest.approx(64, abs=7)
    assert inside(np.array([55.0]), heart.unusable_s).all()
    assert not inside(np.array([20.0, 100.0]), heart.unusable_s).any()


def test_time_marked_as_noise_loses_its_rate_and_findings():
    recording = at_rest(rhythm=Rhythm(pauses_at_s=(30,))).recording
    assert findings(heart_of(recording), "pause")
    heart = heart_of(recording, edits=Edits(noise_s=((25, 40),)))
    assert (heart.unusable_s, heart.findings, len(heart.rate.between(25, 40))) == (((25, 40),), (), 0)
    assert {kind for kind, time_s in zip(heart.beat_kinds, heart.beats_s, strict=True) if 25 < time_s < 40} == {"Q"}


@pytest.mark.parametrize("source", ["ecg", "rr"])
def test_removed_beats_leave_a_pause_and_lower_the_rate(source):
    recording = at_rest(sensors=(source,)).recording
    before = heart_of(recording)
    after = heart_of(recording, edits=Edits(removed_beats_s=tuple(before.beats_s[30:33] + 0.03)))
    assert len(after.beats_s) == len(before.beats_s) - 3
    assert after.mean_bpm == pytest.approx(before.mean_bpm - 3, abs=0.7)
    assert [finding.start_s for finding in findings(after, "pause")] == [before.beats_s[29]]


def test_added_beats_fill_a_pause():
    recording = at_rest(rhythm=Rhythm(pauses_at_s=(30,))).recording
    before = heart_of(recording)
    (pause,) = before.findings
    after = heart_of(recording, edits=Edits(added_beats_s=tuple(np.linspace(pause.start_s, pause.end_s, 5)[1:-1])))
    assert after.findings == ()
    assert after.mean_bpm == pytest.approx(before.mean_bpm + 3, abs=0.7)


def test_adding_a_beat_that_is_there_or_is_outside_changes_nothing():
    recording = at_rest().recording
    beats_s = heart_of(recording).beats_s
    assert list(heart_of(recording, edits=Edits(added_beats_s=(beats_s[9] + 0.02, 900))).beats_s) == list(beats_s)


def test_a_watch_stands_in_for_an_ecg_with_no_heartbeat():
    heart = heart_of(replace(ecg_recording(NO_HEART["hiss"]), hr=course((0, 80), (59, 80))))
    assert (heart.source, heart.mean_bpm) == ("hr", 80)


def test_a_recorders_own_intervals_do_not_stand_in_for_its_ecg():
    heart = heart_of(replace(ecg_recording(NO_HEART["hum"]), rr=course((1, 1.0), (59, 1.0))))
    assert heart.mean_bpm is None


def test_a_heart_under_loud_mains_hum_keeps_its_rate():
    ecg = at_rest().recording.ecg
    heart = heart_of(ecg_recording(ecg.values[:, 0] + 3 * np.sin(2 * np.pi * 50 * ecg.times_s())))
    assert (heart.usable_share > 0.9, heart.findings) == (True, ())
