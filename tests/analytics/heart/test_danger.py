"""Dangerous rhythms, simulated: in a whole recording, in a stream's latest stretch, and after a reviewer's edits."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from analytics.heart import dangerous_findings
from analytics.options import BeatLabel, Edits
from analytics.recording import Recording
from analytics.simulation import Bout, Noise, Rhythm, simulate
from tests.analytics.heart.helpers import PATIENT, at_rest, findings, heart_of

DANGERS = ("ventricular_fibrillation", "ventricular_tachycardia", "standstill")


@cache
def walking_into(kind, end_s=200):
    rhythm = Rhythm(**{f"{kind}_s": ((60, end_s),)})
    return simulate(PATIENT, [Bout("walk", 120)], {"ecg", "acc"}, rhythm=rhythm).recording


def stretch(recording, start_s, end_s):
    values = recording.ecg.values[start_s * 250 : end_s * 250]
    return Recording(end_s - start_s, ecg=replace(recording.ecg, values=values))


@pytest.mark.parametrize("kind", DANGERS)
@pytest.mark.parametrize("end_s", [75])
def test_a_danger_is_one_urgent_finding_whether_or_not_it_ends(kind, end_s):
    (finding,) = (one for one in heart_of(walking_into(kind, end_s)).findings if one.urgent)
    assert (finding.kind, finding.text.split()[0]) == (kind, "Possible")
    assert (finding.start_s, finding.end_s) == pytest.approx((60, min(end_s, 120)), abs=2)


@pytest.mark.parametrize("kind", DANGERS)
def test_a_stream_knows_of_a_danger_ten_seconds_after_its_onset(kind):
    assert dangerous_findings(stretch(walking_into(kind), 0, 58)) == ()
    (finding,) = dangerous_findings(stretch(walking_into(kind), 10, 70))
    assert (finding.kind, finding.start_s) == (kind, pytest.approx(50, abs=2))


def test_an_electrode_that_comes_off_a_stream_is_no_standstill():
    assert dangerous_findings(at_rest(noise=Noise(lead_off_s=((45, 60),))).recording) == ()


def test_a_stream_with_no_ecg_or_a_moment_of_it_has_no_findings():
    assert dangerous_findings(Recording(60)) == dangerous_findings(stretch(at_rest().recording, 0, 1)) == ()


@pytest.mark.parametrize(("end_s", "name"), [(75, "Possible non-sustained"), (95, "Possible sustained")])
def test_tachycardia_is_sustained_from_thirty_seconds(end_s, name):
    (finding,) = findings(heart_of(walking_into("ventricular_tachycardia", end_s)), "ventricular_tachycardia")
    assert finding.text.startswith(name)
    assert finding.rate_bpm == pytest.approx(170, abs=3)


@pytest.mark.parametrize("kind", DANGERS)
def test_a_danger_marked_as_noise_is_gone(kind):
    heart = heart_of(walking_into(kind, 75), edits=Edits(noise_s=((58, 77),)))
    assert not any(finding.urgent for finding in heart.findings)


def test_tachycardia_relabelled_as_narrow_is_no_longer_ventricular():
    recording = walking_into("ventricular_tachycardia", 75)
    before = heart_of(recording)
    wide_s = before.beats_s[np.array(list(before.beat_kinds)) == "V"]
    after = heart_of(recording, edits=Edits(relabelled_beats=tuple(BeatLabel(time_s, "S") for time_s in wide_s)))
    assert not findings(after, "ventricular_tachycardia")
    assert (after.premature_wide, after.rhythm.longest_wide_run) == (0, None)
    assert after.rhythm.longest_narrow_run.beats == len(wide_s)
