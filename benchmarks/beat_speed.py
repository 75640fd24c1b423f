"""CPU time of beats with quality, beside NeuroKit2's `ecg_clean` and `ecg_peaks`, on the same 30 minutes.

    python -m benchmarks.beat_speed [EDF...]

With no file it uses a simulated session. Set OMP_NUM_THREADS=1: idle BLAS threads count as CPU time.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import neurokit2
import numpy as np

import analytics
from analytics.heart import analyze_heart
from analytics.heart.ecg import PAPER_DETECTORS, paper_beats, read_ecg
from analytics.options import Edits, Options
from analytics.recording import Recording
from analytics.results import Motion
from analytics.simulation import Bout, Physiology, simulate
from benchmarks.accuracy.cases import print_table

LENGTH_S = 1800
ROUNDS = 7


def least_cpu_s(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    """The jobs take turns, so that a busy machine slows them alike."""
    least_s = dict.fromkeys(jobs, np.inf)
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            began_s = time.process_time()
            job()
            least_s[name] = min(least_s[name], time.process_time() - began_s)
    return least_s


def rows(name: str, whole: Recording) -> list[list[object]]:
    assert whole.ecg is not None, f"{name} has no ECG"
    ecg = replace(whole.ecg, values=whole.ecg.values[: round(LENGTH_S * whole.ecg.rate_hz), :1])
    recording, samples, rate_hz = Recording(ecg.end_s, ecg=ecg), ecg.values[:, 0].astype(float), round(ecg.rate_hz)
    jobs: dict[str, Callable[[], object]] = {
        "NeuroKit2": lambda: neurokit2.ecg_peaks(neurokit2.ecg_clean(samples, rate_hz), rate_hz),
        "beats with quality": lambda: read_ecg(ecg, "default", Edits(), LENGTH_S),
        "the whole heart stage": lambda: analyze_heart(recording, Options(), Motion()),
    }
    jobs |= {method: lambda method=method: paper_beats(method, samples, rate_hz) for method in PAPER_DETECTORS}
    cpu_s = least_cpu_s(jobs)
    return [[name, job, round(1000 * seconds), seconds / cpu_s["NeuroKit2"]] for job, seconds in cpu_s.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    recordings = {path.stem: analytics.read(path) for path in parser.parse_args().files}
    if not recordings:
        person = Physiology(age=62, sex="male", height_cm=175, weight_kg=80, resting_bpm=64)
        recordings["simulated"] = simulate(person, [Bout("walk", LENGTH_S, target_bpm=110)]).recording
    print_table(
        ["Recording", "Job", "CPU ms", "Times NeuroKit2"],
        (row for name, recording in recordings.items() for row in rows(name, recording)),
    )


if __name__ == "__main__":
    main()
