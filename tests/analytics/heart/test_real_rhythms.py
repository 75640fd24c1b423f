"""Floors on real arrhythmias. Each person is read by the members of the committees that never saw them."""

from collections import Counter
from dataclasses import replace

import pytest

from analytics.heart import dangerous_findings
from analytics.heart.detector import MODELS
from analytics.recording import Recording
from benchmarks.accuracy import beats, danger, rhythm
from benchmarks.accuracy.cases import Case
from benchmarks.fitting.heart_folds import write_folds
from tests.corpus import corpus_cases

pytestmark = [pytest.mark.corpus, pytest.mark.slow]


@pytest.fixture(scope="module")
def folds(tmp_path_factory):
    write_folds(MODELS, folder := tmp_path_factory.mktemp("folds"))
    return folder


def cases(folder, pattern="*"):
    return [Case(*found) for found in corpus_cases(f"rhythm/{folder}", pattern)]


def alarms(pattern, true):
    return [case for case in cases("cinc2015", pattern) if case.truth["alarm"]["true"] == true]


def share_caught(chosen, read, label):
    caught = [bool(kinds) for _, kinds in danger.catches(chosen, read, label, 3)]
    return sum(caught) / len(caught)


@pytest.mark.parametrize(("noisy", "floor"), [(False, 0.9), (True, 0.85)])
def test_ventricular_fibrillation(folds, noisy, floor):
    assert share_caught(cases("cudb", "cu[01]*"), danger.reader(folds, noisy), "vf") >= floor


@pytest.mark.parametrize(("pattern", "label", "floor"), [("v*", "vt", 0.7), ("a*", "asystole", 0.8)])
def test_true_bedside_alarms(folds, pattern, label, floor):
    assert share_caught(alarms(pattern, True), danger.reader(folds), label) >= floor


def test_false_bedside_alarms(folds):
    read, chosen = danger.reader(folds), alarms("[afv][12]*", False)
    assert sum(bool(danger.during(danger.urgent(read(case)), *danger.ALARM_S)) for case in chosen) <= 0.08 * len(chosen)


def test_true_alarms_of_bradycardia(folds):
    read, chosen = danger.reader(folds), alarms("b*", True)
    assert sum(any(one.kind == "slow_rhythm" for one in read(case)) for case in chosen) >= 0.75 * len(chosen)


@pytest.mark.parametrize(("name", "onset_s"), [("423", 899), ("602", 1247), ("611", 1196), ("614", 1424)])
def test_a_stream_knows_of_a_real_tachycardia_ten_seconds_after_its_onset(name, onset_s):
    ecg = cases("vfdb", name)[0].read().ecg
    stretch = Recording(60, ecg=replace(ecg, values=ecg.values[(onset_s - 50) * 250 : (onset_s + 10) * 250]))
    assert any(one.kind.startswith("ventricular") and one.end_s > 55 for one in dangerous_findings(stretch))


def test_atrial_fibrillation_in_strips(folds):
    total = danger.fibrillation_tally(cases("cinc2017", "A00[0-4]*"), danger.reader(folds))
    assert 2 * total["right"] / (total["true"] + total["right"] + total["wrong"]) >= 0.75


def test_atrial_fibrillation_from_intervals(folds):
    chosen = [Case(*found) for found in corpus_cases("rhythm/afdb_rr", "*_2", ".csv")]
    total = danger.fibrillation_tally(chosen, danger.reader(folds))
    assert 2 * total["right"] / (total["true"] + total["right"] + total["wrong"]) >= 0.95


@pytest.mark.slow
def test_premature_beats_of_both_widths(folds):
    total = Counter()
    for case in cases("svdb"):
        total.update(rhythm.tally(case, beats.default_heart(case, case.read(), folds)))
    f1 = {kind: 2 * total[f"{kind} right"] / (total[f"{kind} true"] + total[f"{kind} called"]) for kind in "VS"}
    assert f1["V"] >= 0.88
    assert f1["S"] >= 0.7
