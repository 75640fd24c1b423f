"""Dangerous rhythms, simulated: in a whole recording, in a stream's latest stretch, and after a reviewer's edits."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from analytics.heart import dangerous_findings
from analytics.options import BeatLabel, Edits
from analytics.recording import Recording
from analytics.simulation import Bout, Noise, Rhythm, simulate
from tests.analytics.heart.helpers import PATIENT, at_rest, drawn_ecg, ecg_recording, findings, heart_of, with_ecg

DANGERS = ("ventricular_fibrillation", "ventricular_tachycardia", "standstill")


@cache
def walking_into(kind, end_s=200):
    rhythm = Rhythm(**{f"{kind}_s": ((60, end_s),)})
    return simulate(PATIENT, [Bout("walk", 120)], {"ecg", "acc"}, rhythm=rhythm).recording


def stretch(recording, start_s, end_s):
    values = recording.ecg.values[start_s * 250 : end_s * 250]
    return Recording(end_s - start_s, ecg=replace(recording.ecg, values=values))


@pytest.mark.parametrize("kind", DANGERS)
@pytest.mark.parametrize("end_s", [75, 200])
def test_a_danger_is_one_urgent_finding_whether_or_not_it_ends(kind, end_s):
    (finding,) = (one for one in heart_of(walking_into(kind, end_s)).findings if one.urgent)
    assert (finding.kind, finding.text.split()[0]) == (kind, "Possible")
    assert (finding.start_s, finding.end_s) == pytest.approx((60, min(end_s, 120)), abs=2)


@pytest.mark.parametrize("kind", DANGERS)
def test_a_stream_knows_of_a_danger_ten_seconds_after_its_onset(kind):
    assert dangerous_findings(stretch(walking_into(kind), 0, 58)) == ()
    (finding,) = dangerous_findings(stretch(walking_into(kind), 10, 70))
    assert (finding.kind, finding.start_s) == (kind, pytest.approx(50, abs=2))


@pytest.mark.parametrize("kind", DANGERS[:2])
def test_a_ventricular_rhythm_is_found_with_no_beat_before_it(kind):
    assert {one.kind for one in dangerous_findings(stretch(walking_into(kind), 65, 120))} == {kind}


@pytest.mark.parametrize("kind", DANGERS)
def test_no_rate_is_shown_where_there_is_no_pulse_and_tachycardia_keeps_its_own(kind):
    rate = heart_of(walking_into(kind)).rate.between(66, 115).values
    assert rate == pytest.approx(np.full(49, 170) if kind == "ventricular_tachycardia" else [], abs=3)


def test_p_waves_alone_are_a_standstill_and_no_rate():
    recording = drawn_ecg(np.arange(0.5, 20, 0.8), 60)
    times_s = recording.ecg.times_s()
    p_waves = 0.15 * np.exp(-0.5 * ((times_s % 0.8 - 0.33) / 0.022) ** 2) * (times_s > 20)
    heart = heart_of(with_ecg(recording, recording.ecg.values[:, 0] + p_waves))
    (finding,) = heart.findings
    assert (finding.kind, finding.start_s, finding.end_s) == ("standstill", pytest.approx(19.7, abs=0.1), 60)
    assert len(heart.rate.between(21, 60)) == 0


def test_beats_that_suddenly_shrink_are_no_standstill():
    values = at_rest().recording.ecg.values[:, 0]
    assert dangerous_findings(ecg_recording(values * np.where(np.arange(len(values)) < 7500, 1, 0.25))) == ()


def test_a_standstill_is_found_after_fibrillation():
    rhythm = Rhythm(ventricular_fibrillation_s=((10, 35),), standstill_s=((35, 70),))
    first, second = heart_of(at_rest(rhythm=rhythm).recording).findings
    assert (first.kind, second.kind) == ("ventricular_fibrillation", "standstill")
    assert (second.start_s, second.end_s) == pytest.approx((35, 60), abs=2)


@pytest.mark.parametrize("hertz", [3, 4.5, 6])
def test_scratching_through_which_the_beats_go_on_is_no_danger(hertz):
    ecg = at_rest().recording.ecg
    scratching = 0.3 * np.sin(2 * np.pi * hertz * ecg.times_s()) * (np.abs(ecg.times_s() - 30) < 8)
    assert dangerous_findings(ecg_recording(ecg.values[:, 0] + scratching)) == ()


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


def test_the_ripple_of_a_flat_line_is_a_standstill_and_not_fibrillation():
    ecg = at_rest(rhythm=Rhythm(ventricular_fibrillation_s=((30, 60),))).recording.ecg
    values = ecg.values[:, 0] * np.where(ecg.times_s() < 30, 1, 0.03)
    assert [one.kind for one in dangerous_findings(ecg_recording(values))] == ["standstill"]


def test_a_hissing_line_after_fibrillation_is_a_standstill():
    ecg = at_rest(rhythm=Rhythm(ventricular_fibrillation_s=((10, 35),), standstill_s=((35, 70),))).recording.ecg
    hiss = np.random.default_rng(0).normal(0, 0.05, len(ecg.values))
    found = dangerous_findings(ecg_recording(ecg.values[:, 0] + hiss))
    assert [one.kind for one in found] == ["ventricular_fibrillation", "standstill"]


def test_flutter_as_even_as_a_machines_wave_is_urgent_after_a_few_beats():
    ecg = at_rest().recording.ecg
    values = np.where(ecg.times_s() < 5, ecg.values[:, 0], np.sin(2 * np.pi * 4.5 * ecg.times_s()))
    assert dangerous_findings(ecg_recording(values))


def test_relabelling_the_few_marked_beats_of_a_tachycardia_does_not_overrule_its_waves():
    recording = walking_into("ventricular_tachycardia", 75)
    beats_s = heart_of(recording).beats_s
    during_s = beats_s[(beats_s > 59.5) & (beats_s < 75.5)]
    edits = Edits(
        removed_beats_s=tuple(during_s[3:]), relabelled_beats=tuple(BeatLabel(one, "N") for one in during_s[:3])
    )
    heart = heart_of(recording, edits=edits)
    assert [one.estimated for one in findings(heart, "ventricular_tachycardia")] == [True]
    assert heart.rhythm.wide_runs == 1 and heart.rhythm.longest_wide_run.estimated
