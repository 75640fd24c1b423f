from dataclasses import replace

import numpy as np
import pytest

from analytics.results import Motion
from analytics.simulation import Bout, Noise, Rhythm, simulate
from tests.analytics.heart.helpers import (
    PATIENT,
    at_rest,
    course,
    drawn_ecg,
    findings,
    heart_of,
    strap,
    watch,
    with_ecg,
)

WALKING = Motion(movement=course((0, 0.3), (60, 0.3)))


def replaced(start_s, end_s, wave):
    recording = at_rest().recording
    values, times_s = recording.ecg.values[:, 0].copy(), recording.ecg.times_s()
    during = (times_s >= start_s) & (times_s < end_s)
    values[during] = wave(times_s[during])
    return with_ecg(recording, values)


def hiss(size):
    return lambda times_s: np.random.default_rng(0).normal(0, size, len(times_s))


def test_a_healthy_session_has_no_findings():
    bouts = [Bout("rest", 60), Bout("run", 180, speed_kmh=9), Bout("rest", 120)]
    heart = heart_of(simulate(PATIENT, bouts, sensors={"ecg"}).recording)
    assert (heart.findings, heart.premature_wide, heart.premature_narrow) == ((), 0, 0)


def test_time_above_the_ceiling_is_one_episode():
    recording = watch((0, 100), (100, 130), (150, 130), (160, 118), (170, 130), (200, 130), (300, 100))
    heart = heart_of(recording, ceiling_bpm=120)
    (finding,) = heart.findings
    assert (finding.start_s, finding.end_s, finding.urgent, heart.above_ceiling_s) == (69, 232, True, 158)


def test_a_rate_at_the_ceiling_is_not_above_it():
    heart = heart_of(watch((0, 120), (100, 120)), ceiling_bpm=120)
    assert (heart.above_ceiling_s, heart.findings) == (0, ())


def test_a_pause_points_at_its_first_second():
    (finding,) = heart_of(drawn_ecg(np.cumsum([0.8] * 20 + [3.4] + [0.8] * 12), 30)).findings
    assert (finding.text, finding.urgent, finding.start_s) == ("Pause of 3.4 s.", True, pytest.approx(16, abs=0.01))


def test_an_amplifier_drifting_back_from_overload_is_lost_beats_not_a_pause():
    recording = drawn_ecg(np.cumsum([0.8] * 30 + [4.8] + [0.8] * 20), 46)
    since_s = recording.ecg.times_s() - 24.1
    swing = np.clip(since_s / 0.5, 0, 1) * np.exp(-np.maximum(since_s - 0.5, 0) / 2)
    recording.ecg.values[:, 0] += 2.5 * np.ptp(recording.ecg.values) * swing
    heart = heart_of(recording)
    assert [finding.kind for finding in heart.findings] == ["beats_lost"]
    assert len(heart.rate.between(25, 28)) == 0


def test_a_sustained_slow_rhythm():
    (finding,) = heart_of(drawn_ecg(np.arange(0.5, 40, 60 / 34), 40)).findings
    assert (finding.kind, finding.urgent) == ("slow_rhythm", False)
    assert "34 bpm" in finding.text


@pytest.mark.parametrize(("interval_s", "urgent"), [(1.6, False), (2.2, True)])
def test_four_slow_beats_are_bradycardia(interval_s, urgent):
    (finding,) = heart_of(drawn_ecg(np.cumsum([0.9] * 15 + [interval_s] * 3 + [0.9] * 15), 32)).findings
    assert (finding.kind, finding.urgent) == ("slow_rhythm", urgent)
    assert finding.rate_bpm == pytest.approx(60 / interval_s, abs=0.5)


def test_a_strip_that_is_fast_throughout_is_a_prompt_unless_it_is_a_workout():
    recording = drawn_ecg(np.arange(0.3, 29.9, 0.35), 30)
    (finding,) = heart_of(recording).findings
    assert (finding.kind, finding.urgent, round(finding.rate_bpm)) == ("sudden_fast_rhythm", False, 171)
    assert heart_of(replace(recording, sport="run")).findings == ()


def test_a_sudden_fast_rhythm():
    beats_s = np.cumsum([0.8] * 20 + [0.35] * 100 + [0.8] * 11)
    heart = heart_of(drawn_ecg(beats_s, 60))
    count, finding = heart.findings
    assert (heart.beat_kinds, count.beats) == ("N" * 20 + "S" * 100 + "N" * 11, 100)
    assert finding.text == "Possible supraventricular tachycardia: sudden rise from 75 to 171 bpm, lasting 35 s."
    assert (finding.urgent, finding.start_s) == (True, pytest.approx(16.35, abs=0.05))


def test_a_jump_in_a_watchs_rate_is_a_prompt_with_a_caveat():
    (finding,) = heart_of(watch((0, 90), (100, 90), (102, 165), (200, 165), (202, 90), (300, 90))).findings
    assert (finding.kind, finding.urgent) == ("sudden_fast_rhythm", False)
    assert "misread" in finding.text


def test_premature_beats_are_counted_by_width_in_one_finding_each():
    simulated = at_rest(240, Rhythm(wide_per_min=3, narrow_per_min=3))
    heart = heart_of(simulated.recording)
    assert heart.premature_wide == simulated.truth.beat_kinds.count("V")
    assert heart.premature_narrow == pytest.approx(simulated.truth.beat_kinds.count("S"), abs=1)
    assert len(findings(heart, "premature_beats")) == 2


@pytest.mark.parametrize("beats", [5, 60])
def test_a_run_of_wide_beats_is_urgent(beats):
    heart = heart_of(at_rest(rhythm=Rhythm(runs_at_s=(25,), run_beats=beats)).recording)
    (finding,) = findings(heart, "ventricular_tachycardia")
    assert (finding.beats, finding.wide) == (beats, True)
    assert (finding.urgent, finding.start_s) == (True, pytest.approx(25, abs=1))


def test_an_irregular_stretch():
    (finding,) = heart_of(at_rest(240, Rhythm(fibrillation_s=((80, 180),))).recording).findings
    assert finding.kind == "irregular_rhythm"
    assert (finding.start_s, finding.end_s) == pytest.approx((80, 180), abs=15)


@pytest.mark.parametrize("beats_a_breath", [4, 6.5, 11])
def test_deep_breathing_is_not_an_irregular_rhythm(beats_a_breath):
    assert heart_of(strap(0.9 + 0.13 * np.sin(2 * np.pi * np.arange(300) / beats_a_breath))).findings == ()


@pytest.mark.parametrize("motion", [None, WALKING])
def test_flutter_is_urgent_even_while_walking(motion):
    heart = heart_of(replaced(30, 42, lambda times_s: 0.6 * np.sin(2 * np.pi * 4.5 * times_s)), motion)
    (finding,) = findings(heart, "ventricular_fibrillation")
    assert (finding.urgent, finding.start_s) == (True, pytest.approx(30, abs=2))


def test_a_long_standstill_is_urgent():
    (finding,) = findings(heart_of(replaced(25, 40, hiss(0.01))), "standstill")
    assert (finding.urgent, finding.start_s) == (True, pytest.approx(25, abs=1))


def test_an_electrode_off_is_a_prompt_but_not_urgent():
    (finding,) = heart_of(at_rest(noise=Noise(lead_off_s=((30, 45),))).recording).findings
    assert (finding.kind, finding.urgent) == ("beats_lost", False)


def test_movement_does_not_excuse_beats_lost_in_noise():
    (finding,) = findings(heart_of(replaced(30, 42, hiss(1.0)), WALKING), "beats_lost")
    assert (finding.urgent, finding.text.endswith("The wearer was moving.")) == (False, True)


def test_many_episodes_of_a_kind_are_cut_to_a_shortlist():
    heart = heart_of(strap(([0.8] * 100 + [3.5]) * 11 + [0.8] * 20))
    assert len(heart.findings) == 8
    assert heart.findings[-1].text.endswith("not listed: 3.")
