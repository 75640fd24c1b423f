"""Premature beats against beat labels, and how many findings each set raises.

    python -m benchmarks.accuracy rhythm FOLDER... [--held-out DIR] [--cases]

As in ANSI/AAMI EC57, calling a fusion or unclassified beat ventricular is neither right nor wrong. A premature beat in
time that we call unusable or unclear counts as missed. In a set with beat labels, each excluded stretch is taken to be
ventricular flutter, and counts as flagged when a finding of lost beats, a run or a sudden fast rhythm overlaps it.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

from analytics.results import Heart
from benchmarks.accuracy.beats import add_held_out_option, default_heart, match_beats, percent
from benchmarks.accuracy.cases import Case, load_cases, print_table

LABELS = {"V": "V", "S": "AaJS"}
NOT_JUDGED = {"V": "FQfE", "S": "Q"}
FLUTTER_FINDINGS = ("beats_lost", "ventricular_fibrillation", "ventricular_tachycardia", "sudden_fast_rhythm")


def tally(case: Case, heart: Heart) -> Counter[str]:
    counts = Counter(findings=len(heart.findings), urgent=sum(finding.urgent for finding in heart.findings))
    if "beat_labels" not in case.truth:
        return counts
    labels, kinds = np.array(list(case.truth["beat_labels"])), np.array(list(heart.beat_kinds))
    pairs = match_beats(np.array(case.truth["beats_s"]), heart.beats_s, 0.15)
    truths = np.full(len(kinds), "-")
    truths[pairs[:, 1]] = labels[pairs[:, 0]]
    for kind, wanted in LABELS.items():
        called = (kinds == kind) & case.is_scored(heart.beats_s) & ~np.isin(truths, list(NOT_JUDGED[kind]))
        counts[f"{kind} true"] = int(np.isin(labels, list(wanted)).sum())
        counts[f"{kind} called"] = int(called.sum())
        counts[f"{kind} right"] = int(np.isin(truths[called], list(wanted)).sum())
    prompts = [finding for finding in heart.findings if finding.kind in FLUTTER_FINDINGS]
    for start_s, end_s in case.excluded_s:
        counts.update(flutter=1, flagged=int(any(one.start_s < end_s and one.end_s > start_s for one in prompts)))
    return counts


def _row(name: str, counts: Counter[str]) -> list[object]:
    return [
        name,
        *(percent(counts[f"{kind} right"], counts[f"{kind} {of}"]) for kind in LABELS for of in ("true", "called")),
        f"{counts['flagged']} of {counts['flutter']}" if counts["flutter"] else None,
        counts["seconds"] / 3600,
        counts["findings"],
        counts["urgent"],
    ]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+")
    parser.add_argument("--cases", action="store_true", help="a row for each recording too")
    add_held_out_option(parser)
    args = parser.parse_args(argv)
    rows = []
    for folder in args.folders:
        total: Counter[str] = Counter()
        for case in load_cases(folder):
            recording = case.read()
            counts = tally(case, default_heart(case, recording, args.held_out))
            counts["seconds"] = round(recording.duration_s)
            total.update(counts)
            rows += [_row(case.name, counts)] if args.cases else []
        rows.append(_row(Path(folder).name, total))
    figures = [f"{kind} {figure} %" for kind in ("Wide", "Narrow") for figure in ("sensitivity", "predictivity")]
    print_table(["Set", *figures, "Flutter flagged", "Hours", "Findings", "Urgent"], rows)
