"""Figures that a recording cannot support, and how often they are shown all the same.

python -m benchmarks.accuracy withheld
"""

import argparse
from collections.abc import Iterator

import numpy as np

import analytics
from analytics.analysis import Analysis
from benchmarks.accuracy.cases import Case, load_cases, print_table

AT_REST = ("respiration/bidmc_ecg", "respiration/capnobase_ecg", "respiration/marsh_ecg")
ON_A_BETA_BLOCKER, AT_HARD_WORK = "heart_rate/postop_ecg", "respiration/sportdb_ecg"
HARD_WORK_BPM, TOO_SLOW_PER_MIN = 150, 16


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.parse_args(argv)
    print_table(["Recordings", "Wrongly shown", "Count", "Of"], [*_beta_blocker(), *_rest(), *_hard_work()])


def _analysed(folder: str) -> Iterator[tuple[Case, Analysis]]:
    for case in load_cases(folder):
        options = case.options()
        yield case, analytics.analyze(case.read(), options.person, options.placement)


def _beta_blocker() -> Iterator[list[object]]:
    shown, wrong = [], []
    for case, result in _analysed(ON_A_BETA_BLOCKER):
        for true in case.truth["mets"]:
            mets = result.energy.mets.between(true["start_s"], true["end_s"]).values
            shown.append(len(mets) > 0)
            wrong.append(len(mets) > 0 and abs(mets.mean() - true["value"]) > 1)
    yield [ON_A_BETA_BLOCKER, "tests with METs, though no workload is given", sum(shown), len(shown)]
    yield [ON_A_BETA_BLOCKER, "tests with METs over 1 off the workload's", sum(wrong), len(wrong)]


def _rest() -> Iterator[list[object]]:
    for folder in AT_REST:
        found = [(result.energy.mean_mets, result.heart.recovery) for _, result in _analysed(folder)]
        yield [folder, "recordings with METs", sum(mets is not None for mets, _ in found), len(found)]
        yield [folder, "recordings with a recovery", sum(recovery is not None for _, recovery in found), len(found)]


def _hard_work() -> Iterator[list[object]]:
    too_slow = []
    for _, result in _analysed(AT_HARD_WORK):
        pulse, breathing = result.heart.rate, result.breathing.rate
        for second in pulse.times_s[pulse.values > HARD_WORK_BPM]:
            too_slow.append(np.any(breathing.between(second - 2.5, second + 2.5).values < TOO_SLOW_PER_MIN))
    label = f"seconds over {HARD_WORK_BPM} bpm with under {TOO_SLOW_PER_MIN} breaths a minute"
    yield [AT_HARD_WORK, label, sum(too_slow), len(too_slow)]
