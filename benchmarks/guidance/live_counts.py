"""Score the browser's step and repetition counters on real recordings.

python -m benchmarks.guidance.live_counts steps/oxford_steps reps/spar
"""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from analytics.recording import Signal
from benchmarks.accuracy.cases import load_cases, print_table
from benchmarks.guidance.node import run_module

PHONE_HZ = 60
DRIVER = """
import { RepCounter } from "./rep-counter.js";
import { StepDetector } from "./step-detector.js";
export default (recordings) => recordings.map((samples) => {
  const [detector, counter] = [new StepDetector(), new RepCounter()];
  for (const sample of samples) {
    detector.push(...sample);
    counter.push(...sample);
  }
  return { steps: detector.steps, cadence: detector.cadence(samples.at(-1)[0]), reps: counter.reps };
});
"""


def count_live(accelerations: Sequence[Signal]) -> list[dict[str, Any]]:
    """Steps, last cadence and repetitions of each signal, fed as a browser would: in m/s², unevenly, at about 60 Hz."""
    rng = np.random.default_rng(0)
    recordings = []
    for acc in accelerations:
        times_s = np.arange(acc.offset_s, acc.end_s, 1 / PHONE_HZ)
        times_s += rng.uniform(0, 0.4 / PHONE_HZ, len(times_s))
        axes = [9.81 * np.interp(times_s, acc.times_s(), axis) for axis in acc.values.T]
        recordings.append(np.column_stack([times_s, *axes]).round(3).tolist())
    return run_module(DRIVER, recordings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+")
    step_rows, rep_rows = [], []
    for folder in parser.parse_args().folders:
        groups = defaultdict(list)
        for case in load_cases(folder):
            if ("sets" in case.truth or "steps" in case.truth) and not case.excluded_s:
                kind = "" if "sets" in case.truth else f"{case.truth.get('condition', '')}"
                groups[kind].append(case)
        for kind, cases in sorted(groups.items()):
            counts = count_live([acc for case in cases if (acc := case.read().acc)])
            if "sets" in cases[0].truth:
                errors = np.abs(
                    [count["reps"] - case.truth["sets"][0]["reps"] for count, case in zip(counts, cases, strict=True)]
                )
                rep_rows.append(
                    [folder, len(cases), 100 * np.mean(errors == 0), 100 * np.mean(errors <= 1), errors.mean()]
                )
            else:
                found, true = np.array(
                    [(count["steps"], case.truth["steps"]) for count, case in zip(counts, cases, strict=True)]
                ).T
                error = 100 * np.mean(np.abs(found / true - 1)) if true.all() else None
                step_rows.append([folder, kind, len(cases), true.sum(), found.sum(), error])
    if step_rows:
        print_table(["Set", "Condition", "Cases", "True steps", "Counted", "Mean error %"], step_rows)
    if rep_rows:
        print_table(["Set", "Sets", "Exact %", "Within one %", "Mean error, repetitions"], rep_rows)


if __name__ == "__main__":
    main()
