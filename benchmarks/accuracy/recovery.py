"""HR recovery from heart rate alone, against the known end of effort.

    python -m benchmarks.accuracy recovery FOLDER...

The true drop is between 7 s medians of the device's rate at `exercise_end_s` and 60 s later. A recording with a gap at
either time is left out. The baseline ends the effort at the last time within 3 bpm of the peak.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import ndimage

from analytics.heart import analyze_heart
from analytics.recording import Series
from analytics.results import Motion
from benchmarks.accuracy.cases import Case, load_cases, print_table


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


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+")
    rows = []
    for folder in parser.parse_args(argv).folders:
        scored = [found for case in load_cases(folder) if (found := errors(case))]
        for method in ("default", "baseline"):
            bpm, seconds = np.array([found[method] for found in scored]).reshape(-1, 2).T
            shown = f"{np.isfinite(bpm).sum()} of {len(bpm)}"
            rows.append([Path(folder).name, method, shown, np.nanmean(bpm), np.nanmedian(seconds)])
    print_table(["Set", "Method", "Shown", "Mean error of the drop, bpm", "Median error of the end, s"], rows)
