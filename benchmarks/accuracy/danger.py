"""Dangerous rhythms and atrial fibrillation against rhythm labels, and urgent findings where there is no danger.

    python -m benchmarks.accuracy danger [--held-out DIR]

An episode is caught when an urgent finding lies within 5 s of it, unless that finding began over two minutes before
any danger or noise. It is named when the finding is of its own kind. With noise, the electrode-motion record is added
at half the ECG's standard deviation. Intervals are Wilson's, at 95%, and take episodes to be independent.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

from analytics.heart.beats import seconds_touched
from analytics.recording import Floats, Recording, Signal
from analytics.results import Finding
from benchmarks.accuracy.beats import add_held_out_option, default_heart, percent
from benchmarks.accuracy.cases import Case, cases_at_hand, load_cases, print_table

DANGEROUS_SETS = ("rhythm/vfdb", "rhythm/cudb", "rhythm/cinc2015", "beats/mitdb")
EXERCISE_SETS = ("beats/troika", "rhythm/wrist_exercise", "respiration/sportdb_ecg", "respiration/hexoskin_walk_ecg")
# A label, its kind of finding, and the shortest episode that is scored, in seconds.
DANGERS = (("vf", "ventricular_fibrillation", 4), ("vt", "ventricular_tachycardia", 3), ("asystole", "standstill", 4))
ALARM_S = (84, 102)
NOT_FIBRILLATION = ("sinus", "other", "paced", "brady", "svt")
STRIPS_IN_THE_WHOLE_SET = {"af": 758, "sinus": 5076, "other": 2415, "noise": 279}
Reader = Callable[[Case], tuple[Finding, ...]]


@cache
def _electrode_noise() -> Signal:
    ecg = next(case for case in load_cases("beats/noise") if case.name == "em").read().ecg
    assert ecg is not None
    return ecg


def with_noise(recording: Recording, seed: int) -> Recording:
    ecg, noise = recording.ecg, _electrode_noise()
    assert ecg is not None
    added = np.interp((37 * seed + ecg.times_s()) % noise.end_s, noise.times_s(), noise.values[:, 0])
    return replace(
        recording, ecg=replace(ecg, values=ecg.values[:, 0] + added * np.nanstd(ecg.values) / added.std() / 2)
    )


def reader(folds: Path | None, noisy: bool = False) -> Reader:
    @cache
    def read(case: Case) -> tuple[Finding, ...]:
        recording = with_noise(case.read(), sum(case.name.encode())) if noisy else case.read()
        return default_heart(case, recording, folds).findings

    return read


def spans(case: Case, *labels: str) -> list[tuple[float, float]]:
    return [(one["start_s"], one["end_s"]) for one in case.truth.get("rhythms", []) if one["label"] in labels]


def during(findings: list[Finding], start_s: float, end_s: float) -> list[Finding]:
    return [one for one in findings if one.start_s < end_s and one.end_s > start_s]


def urgent(findings: tuple[Finding, ...]) -> list[Finding]:
    return [one for one in findings if one.urgent]


def catches(cases: list[Case], read: Reader, label: str, least_s: float) -> Iterator[tuple[str, set[str]]]:
    """For each episode, its person and the kinds of the urgent findings that caught it."""
    for case in cases:
        troubles_s = spans(case, "vt", "vf", "asystole", "noise")
        for start_s, end_s in spans(case, label):
            if end_s - start_s >= least_s:
                near = during(urgent(read(case)), start_s - 5, end_s + 5)
                timely = [
                    one for one in near if any(a < one.start_s + 120 and b > one.start_s - 5 for a, b in troubles_s)
                ]
                yield case.subject, {one.kind for one in timely}


def share(flags: list[bool]) -> str:
    low, high = stats.binomtest(sum(flags), len(flags)).proportion_ci(method="wilson")
    return f"{sum(flags)} of {len(flags)}, {100 * np.mean(flags):.1f}% ({100 * low:.0f} to {100 * high:.0f})"


def _sensitivity_rows(cases: list[Case], clean: Reader, noisy: Reader) -> Iterator[list[object]]:
    for label, kind, least_s in DANGERS:
        found, in_noise = (list(catches(cases, read, label, least_s)) for read in (clean, noisy))
        shares = [share([bool(kinds) for _, kinds in one]) for one in (found, in_noise)]
        yield [
            kind,
            len({person for person, _ in found}),
            shares[0],
            sum(kind in kinds for _, kinds in found),
            shares[1],
        ]
    slow = [case for case in cases if case.truth.get("alarm") == {"kind": "brady", "true": True}]
    noticed = (
        share(
            [any(one.kind in ("slow_rhythm", "pause") for one in during(list(read(case)), *ALARM_S)) for case in slow]
        )
        for read in (clean, noisy)
    )
    yield ["slow_rhythm or pause, urgent or not", len(slow), next(noticed), None, next(noticed)]


def _false_rows(strips: list[Case], clean: Reader, noisy: Reader) -> Iterator[list[object]]:
    def hourly(name: str, chosen: list[Case], read: Reader) -> list[object]:
        hours = sum(case.read().duration_s for case in chosen) / 3600
        found = [one for case in chosen for one in read(case)]
        count, irregular = sum(one.urgent for one in found), sum(one.kind == "irregular_rhythm" for one in found)
        return [name, hours, count, count / hours, stats.chi2.ppf(0.975, 2 * count + 2) / 2 / hours, irregular]

    harmless = [case for case in strips if spans(case, "sinus", "noise")]
    if healthy := cases_at_hand(*EXERCISE_SETS):
        yield hourly("Healthy people exercising", healthy, clean)
    if after_surgery := cases_at_hand("heart_rate/postop_ecg"):
        yield hourly("Exercise tests after heart surgery (unlabelled)", after_surgery, clean)
    yield hourly("Noise alone", load_cases("beats/noise"), clean)
    yield hourly(f"{len(harmless)} strips of sinus rhythm or noise", harmless, clean)
    yield hourly("the same, with noise", harmless, noisy)


def strip_weights(labels: list[str]) -> Floats:
    """How many strips of the whole 2017 Challenge each of these stands for."""
    drawn = Counter(labels)
    return np.array([STRIPS_IN_THE_WHOLE_SET[label] / drawn[label] for label in labels])


def fibrillation_tally(cases: list[Case], read: Reader) -> Counter[str]:
    """By the second; a strip counts whole, weighted back to the shares of the set that it was drawn from."""
    total: Counter[str] = Counter()
    are_strips = cases[0].dataset == "cinc2017"
    weights = strip_weights([case.truth["rhythms"][0]["label"] for case in cases]) if are_strips else [1] * len(cases)
    for case, weight in zip(cases, weights, strict=True):
        found_s = tuple((one.start_s, one.end_s) for one in read(case) if one.kind == "irregular_rhythm")
        count = int(case.truth["rhythms"][-1]["end_s"])
        found, true, false = (
            seconds_touched(np.round(one), count)
            for one in (found_s, spans(case, "af"), spans(case, *NOT_FIBRILLATION))
        )
        if are_strips:
            found, true, false = found.any(), true.any(), ~true.any()
        total.update(
            true=weight * true.sum(), right=weight * (true & found).sum(), wrong=weight * (false & found).sum()
        )
    return total


def _fibrillation_row(name: str, total: Counter[str]) -> list[object]:
    right, true, called = total["right"], total["true"], total["right"] + total["wrong"]
    return [name, percent(right, true), percent(right, called), percent(2 * right, true + called)]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_held_out_option(parser)
    folds = parser.parse_args(argv).held_out
    clean, noisy = reader(folds), reader(folds, noisy=True)
    cases, strips = [case for name in DANGEROUS_SETS for case in load_cases(name)], load_cases("rhythm/cinc2017")
    print_table(["Episodes", "People", "Caught", "Named", "Caught with noise"], _sensitivity_rows(cases, clean, noisy))
    alarms = [case for case in cases if "alarm" in case.truth and not case.truth["alarm"]["true"]]
    print(
        "False bedside alarms that are urgent:", share([bool(during(urgent(clean(one)), *ALARM_S)) for one in alarms])
    )
    headings = ["No danger", "Hours", "Urgent findings", "An hour", "At most, at 95%", "Atrial fibrillation"]
    print_table(headings, _false_rows(strips, clean, noisy))
    sets = {
        "Strips": strips,
        "Holter ECG": [case for case in cases if case.dataset == "mitdb"] + load_cases("rhythm/cpsc2021"),
        "Intervals alone": load_cases("rhythm/afdb_rr") + load_cases("rhythm/nsrdb_rr"),
    }
    print_table(
        ["Atrial fibrillation", "Sensitivity %", "Predictivity %", "F1 %"],
        (_fibrillation_row(name, fibrillation_tally(chosen, clean)) for name, chosen in sets.items()),
    )
