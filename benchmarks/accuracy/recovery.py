"""HR recovery from heart rate alone, against the known end of effort.

    python -m benchmarks.accuracy recovery FOLDER... [--cross-validate]

The true drop is between 7 s medians of the device's rate at `exercise_end_s` and 60 s later. A recording with a gap at
either time is left out. The baseline ends the effort at the last time within 3 bpm of the peak, and the constant
answers the median drop of the other people.
"""

import argparse
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy import ndimage

from analytics.heart import analyze_heart, effort
from analytics.recording import Floats, Series
from analytics.results import Motion
from benchmarks.accuracy.cases import Case, load_cases, print_table

EXPLAINED_SHARES, FALLS_BPM = (0.9, 0.85, 0.8, 0.7), (4, 3, 2)
WITHHELD_BPM = 3.0  # what showing nothing costs in choosing them: about the constant's error


def drop_60s_bpm(hr: Series, end_s: float) -> float:
    """NaN unless the device gave a reading at each of the fourteen seconds."""
    first, later = (hr.between(round(end_s) + after_s - 3, round(end_s) + after_s + 4).values for after_s in (0, 60))
    whole = all(len(part) == 7 and part.min() >= 20 for part in (first, later))
    return float(np.median(first) - np.median(later)) if whole else np.nan


def errors(case: Case) -> dict[str, tuple[float, float]]:
    """By method, the error of the drop in bpm and of the end in seconds; NaN where it shows none."""
    recording, true_end_s = case.read(), case.truth["exercise_end_s"]
    assert recording.hr is not None, f"{case.path} has no heart rate"
    true_bpm = drop_60s_bpm(recording.hr, true_end_s)
    if np.isnan(true_bpm):
        return {}
    found = analyze_heart(recording, case.options(), Motion()).recovery
    ours = (found.drop_60s_bpm, found.exercise_end_s) if found and found.drop_60s_bpm is not None else (np.nan, np.nan)
    smooth_bpm = ndimage.median_filter(recording.hr.values, 7)
    plain_end_s = float(recording.hr.times_s[smooth_bpm >= smooth_bpm.max() - 3][-1])
    answers = {"default": ours, "baseline": (drop_60s_bpm(recording.hr, plain_end_s), plain_end_s)}
    return {name: (abs(bpm - true_bpm), abs(end_s - true_end_s)) for name, (bpm, end_s) in answers.items()}


def cross_validated(cases: Sequence[Case]) -> Floats:
    """The default's errors, with the thresholds for a small rise chosen for each person on the other people."""
    tried = []
    for explained, fall_bpm in product(EXPLAINED_SHARES, FALLS_BPM):
        with patch.multiple(effort, LEAST_EXPLAINED=explained, LEAST_FALL_BPM=fall_bpm):
            tried.append([errors(case)["default"] for case in cases])
    found, subjects = np.array(tried), np.array([case.subject for case in cases])
    costs_bpm = np.nan_to_num(found[:, :, 0], nan=WITHHELD_BPM)
    best = [costs_bpm[:, subjects != subject].mean(axis=1).argmin() for subject in subjects]
    return found[best, np.arange(len(cases))]


def _true_drop_bpm(case: Case) -> float:
    hr = case.read().hr
    assert hr is not None, f"{case.path} has no heart rate"
    return drop_60s_bpm(hr, case.truth["exercise_end_s"])


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+")
    parser.add_argument("--cross-validate", action="store_true", help="also choose the thresholds on the other people")
    chosen, rows = parser.parse_args(argv), []
    for folder in chosen.folders:
        cases = [case for case in load_cases(folder) if np.isfinite(_true_drop_bpm(case))]
        true_bpm, subjects = np.array([_true_drop_bpm(case) for case in cases]), np.array([c.subject for c in cases])
        scored = [errors(case) for case in cases]
        by_method = {method: np.array([found[method] for found in scored]) for method in ("default", "baseline")}
        constants_bpm = [np.median(true_bpm[subjects != subject]) for subject in subjects]
        by_method["constant"] = np.column_stack([np.abs(true_bpm - constants_bpm), np.full(len(cases), np.nan)])
        if chosen.cross_validate:
            by_method["cross-validated"] = cross_validated(cases)
        for method, (bpm, seconds) in ((method, found.T) for method, found in by_method.items()):
            shown = np.isfinite(bpm)
            drops_bpm = (true_bpm[where].mean() if where.any() else None for where in (shown, ~shown))
            figures = bpm[shown].mean(), np.median(seconds[shown]), *drops_bpm
            rows.append([Path(folder).name, method, f"{shown.sum()} of {len(bpm)}", *figures])
    headings = ["Mean error of the drop, bpm", "Median error of the end, s", "True drop where shown", "where withheld"]
    print_table(["Set", "Method", "Shown", *headings], rows)
