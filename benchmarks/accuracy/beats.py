"""Beats and heart rate against annotated beats, for our methods and for NeuroKit2 and SleepECG if installed.

    python -m benchmarks.accuracy beats FOLDER... [--methods NAME...] [--held-out DIR]

A beat is right within 150 ms, or 50 ms, one to one, also where the signal is called unusable. Heart rate is judged in
10 s windows: shown if five seconds have a rate, wrong if their mean is off by more than 10% and 5 bpm. In a recording
with no beats, `shown` is the share of seconds with a rate. Other detectors than ours are judged as published, with no
test of quality.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from analytics.heart import analyze_heart
from analytics.heart.beats import Beats
from analytics.heart.detector import MODELS
from analytics.heart.ecg import PAPER_DETECTORS, paper_beats
from analytics.recording import Floats, Recording, Series
from analytics.results import Heart, Motion
from benchmarks.accuracy.cases import Case, load_cases, print_table
from benchmarks.fitting.heart_folds import fold_of

WINDOW_S = 10
NEUROKIT_METHODS = (
    *("emrich2023", "elgendi2010", "hamilton2002", "kalidas2017", "manikandan2012"),
    *("nabian2018", "pantompkins1985", "rodrigues2021"),
)


def _neurokit(method: str) -> Callable[[Floats, float], Floats]:
    def detect(samples: Floats, rate_hz: float) -> Floats:
        import neurokit2

        has_own_filter = method not in ("manikandan2012", "nabian2018", "rodrigues2021")
        clean = neurokit2.ecg_clean(samples, round(rate_hz), method if has_own_filter else "neurokit")
        return np.asarray(neurokit2.ecg_peaks(clean, round(rate_hz), method)[1]["ECG_R_Peaks"]) / rate_hz

    return detect


def _sleepecg(samples: Floats, rate_hz: float) -> Floats:
    import sleepecg

    return sleepecg.detect_heartbeats(samples, rate_hz) / rate_hz


# Each is named for its package, and then for its method if that is not the package's default.
PEERS = {"neurokit2": _neurokit("neurokit"), "sleepecg": _sleepecg} | {
    f"neurokit2:{method}": _neurokit(method) for method in NEUROKIT_METHODS
}


def add_held_out_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--held-out",
        type=Path,
        metavar="DIR",
        help="made by benchmarks.fitting.heart_folds: each person is read by the members that never saw them",
    )


def models_for(case: Case, folds: Path | None) -> Path:
    """The models that left this person out, or those that ship."""
    return folds / str(fold_of(case.dataset, case.subject)) if folds else MODELS


def default_heart(case: Case, recording: Recording, folds: Path | None = None) -> Heart:
    return analyze_heart(recording, case.options(), Motion(), models_for(case, folds))


def match_beats(true_s: Floats, found_s: Floats, tolerance_s: float) -> np.ndarray:
    """Rows of (true index, found index), one to one, in order of time."""
    pairs, next_found = [], 0
    for index, time_s in enumerate(true_s):
        next_found = max(next_found, int(np.searchsorted(found_s, time_s - tolerance_s)))
        if next_found < len(found_s) and found_s[next_found] <= time_s + tolerance_s:
            pairs.append((index, next_found))
            next_found += 1
    return np.array(pairs, int).reshape(-1, 2)


def tally(case: Case, duration_s: float, beats_s: Floats, rate: Series) -> Counter[str]:
    all_true_s = np.array(case.truth["beats_s"], float)
    true_s, found_s = all_true_s[case.is_scored(all_true_s)], beats_s[case.is_scored(beats_s)]
    counts = Counter(true=len(true_s), found=len(found_s))
    counts.update(hits=len(match_beats(true_s, found_s, 0.15)), close=len(match_beats(true_s, found_s, 0.05)))
    if not len(all_true_s):
        counts.update(windows=round(duration_s), shown=len(rate), wrong=len(rate))
    intervals = Series((all_true_s[1:] + all_true_s[:-1]) / 2, np.diff(all_true_s))
    for start_s in range(0, int(duration_s) - WINDOW_S + 1, WINDOW_S):
        true, shown = (series.between(start_s, start_s + WINDOW_S).values for series in (intervals, rate))
        if len(true) >= 2 and case.is_scored(start_s + np.arange(0, WINDOW_S, 0.1)).all():
            true_bpm, is_shown = 60 / true.mean(), len(shown) >= WINDOW_S / 2
            is_wrong = is_shown and abs(shown.mean() - true_bpm) > max(5, 0.1 * true_bpm)
            counts.update(windows=1, shown=int(is_shown), wrong=int(is_wrong))
    return counts


def percent(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None


def other_methods() -> list[str]:
    return [*PAPER_DETECTORS, *(name for name in PEERS if find_spec(name.partition(":")[0]))]


def beats_and_rate(method: str, case: Case, recording: Recording, folds: Path | None = None) -> tuple[Floats, Series]:
    if method == "default":
        heart = default_heart(case, recording, folds)
        return heart.beats_s, heart.rate
    assert recording.ecg is not None, f"{case.path} has no ECG"
    samples, rate_hz = recording.ecg.values[:, 0].astype(float), recording.ecg.rate_hz
    try:
        beats_s = PEERS[method](samples, rate_hz) if method in PEERS else paper_beats(method, samples, rate_hz)
    except (ValueError, IndexError, TypeError) as error:
        print(f"{method} failed on {case.name}, which counts as no beats: {error}")
        beats_s = np.empty(0)
    counted = np.arange(len(beats_s)) > 0
    bpm = Beats(beats_s, counted, counted).rate_bpm(np.ones(int(recording.duration_s), bool))
    return beats_s, Series(np.flatnonzero(np.isfinite(bpm)).astype(float), bpm[np.isfinite(bpm)])


def _row(folder: str, method: str, folds: Path | None) -> list[object]:
    total: Counter[str] = Counter()
    for case in load_cases(folder):
        recording = case.read()
        total.update(tally(case, recording.duration_s, *beats_and_rate(method, case, recording, folds)))
    both = (total["true"] + total["found"]) / 2 if total["true"] else 0
    return [
        Path(folder).name,
        method,
        percent(total["hits"], total["true"]),
        percent(total["hits"], total["found"] if total["true"] else 0),
        percent(total["hits"], both),
        percent(total["close"], both),
        percent(total["shown"], total["windows"]),
        percent(total["wrong"], total["shown"]),
    ]


def main(argv: list[str]) -> None:
    methods = ["default", *other_methods()]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+")
    parser.add_argument("--methods", nargs="+", choices=methods, default=methods)
    add_held_out_option(parser)
    args = parser.parse_args(argv)
    print_table(
        [
            "Set",
            "Method",
            "Sensitivity %",
            "Predictivity %",
            "F1 %",
            "F1 at 50 ms %",
            "Rate shown %",
            "Of which wrong %",
        ],
        (_row(folder, method, args.held_out) for folder in args.folders for method in args.methods),
    )
