"""CPU time and memory of the whole analysis, on 30 minutes and on a day of them.

    python -m benchmarks.analysis_speed

The 30 minutes are real recordings where STEADYBEAT_CORPUS names them, and otherwise simulated, which is cheaper.
Set OMP_NUM_THREADS=1: idle BLAS threads count as CPU time. The exit status is 1 when a limit is passed.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from analytics import Person, analyze, learn_exercise
from analytics.breathing import analyze_breathing
from analytics.exercises import Exercise, find_sets
from analytics.heart import analyze_heart
from analytics.motion import analyze_motion, estimate_energy
from analytics.options import METHODS, Options
from analytics.recording import WAVEFORM_CHANNELS, Recording
from analytics.simulation import Bout, Physiology, simulate
from benchmarks.accuracy.cases import print_table
from benchmarks.real_session import real_exercises, real_session

SESSION = (
    Bout("rest", 120),
    Bout("walk", 240, speed_kmh=3),
    Bout("walk", 900, target_bpm=105),
    Bout("walk", 180, speed_kmh=3),
    Bout("rest", 90),
    Bout("squat", 35, reps=10),
    Bout("rest", 55),
    Bout("sit_to_stand", 40, reps=10),
    Bout("rest", 140),
)
SESSIONS_A_DAY = 48
DAY_S = 86_400
LEAST_SPEED_UP = 30
ROUNDS = 3
WHOLE = "Whole default analysis"
PEER = "NeuroKit2 `ecg_process` + `rsp_process`"

Jobs = dict[str, Callable[[], object]]


@dataclass(frozen=True)
class Workout:
    recording: Recording
    person: Person
    exercises: tuple[Exercise, ...]
    placement: str = "chest"

    def analyze(self, methods: dict[str, str] | None = None) -> None:
        failed = analyze(self.recording, self.person, self.placement, methods, self.exercises).failed_stages
        if failed:
            raise RuntimeError(f"A stage failed, so its time means nothing: {', '.join(failed)}.")

    def repeated(self, times: int) -> "Workout":
        channels = {name: getattr(self.recording, name) for name in WAVEFORM_CHANNELS}
        tiled = {
            name: replace(channel, values=np.tile(channel.values, (times, 1))) for name, channel in channels.items()
        }
        return replace(self, recording=Recording(times * self.recording.duration_s, **tiled))

    def with_a_gap(self, gap_s: int) -> "Workout":
        channels = {name: getattr(self.recording, name) for name in WAVEFORM_CHANNELS}
        for name, channel in channels.items():
            half, (count, columns) = len(channel.values) // 2, channel.values.shape
            values = np.full((count + round(gap_s * channel.rate_hz), columns), np.nan, np.float32)
            values[:half], values[half - count :] = channel.values[:half], channel.values[half:]
            channels[name] = replace(channel, values=values)
        return replace(self, recording=Recording(self.recording.duration_s + gap_s, **channels))


def main() -> int:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    is_real = bool(os.environ.get("STEADYBEAT_CORPUS"))
    workout = Workout(real_session(), Person(weight_kg=75), (), "waist") if is_real else simulated_workout()
    jobs: Jobs = {PEER: partial(neurokit, workout.recording), WHOLE: workout.analyze}
    jobs["Whole analysis, with half of it after a day's gap"] = workout.with_a_gap(DAY_S).analyze
    if is_real:
        jobs["Whole analysis, with four exercises taught"] = replace(workout, exercises=real_exercises()).analyze
    cpu_s = least_cpu_s(jobs | stage_jobs(workout))
    papers_s = least_cpu_s(paper_jobs(workout), rounds=2)
    rows = ([job, round(1000 * spent)] for job, spent in (cpu_s | papers_s).items())
    print_table([f"30 {'real' if is_real else 'simulated'} minutes", "CPU ms"], rows)

    *_, session_mb = in_new_process(workout, 1)
    session_s, day_s, day_mb = in_new_process(workout, SESSIONS_A_DAY)
    checks = [
        ("30 minutes: CPU time, % of NeuroKit2's", 100 * cpu_s[WHOLE] / cpu_s[PEER], 100 / LEAST_SPEED_UP),
        ("30 minutes: peak memory, MB", session_mb, 400),
        (f"24 hours: CPU time ({day_s:.1f} s), times that of 30 minutes", day_s / session_s, 60),
        ("24 hours: peak memory, MB", day_mb, 1500),
        ("Slowest analysis with a paper's method, s", max(papers_s.values()), 60),
    ]
    print()
    print_table(["Figure", "Measured", "Limit", "Met"], ([*row, "yes" if row[1] <= row[2] else "NO"] for row in checks))
    return int(any(measured > limit for _, measured, limit in checks))


def simulated_workout() -> Workout:
    body = Physiology()
    examples = {name: simulate(body, [Bout(name, 34, reps=10)], seed=1) for name in ("squat", "sit_to_stand", "jump")}
    exercises = tuple(learn_exercise(name, example.recording, reps=10) for name, example in examples.items())
    return Workout(simulate(body, SESSION, WAVEFORM_CHANNELS).recording, body.person, exercises)


def neurokit(recording: Recording) -> None:
    import neurokit2  # here, to keep it out of the processes whose memory is measured

    assert recording.ecg is not None and recording.resp is not None
    with warnings.catch_warnings(action="ignore"):
        neurokit2.ecg_process(recording.ecg.values[:, 0].astype(float), round(recording.ecg.rate_hz))
        neurokit2.rsp_process(recording.resp.values[:, 0].astype(float), round(recording.resp.rate_hz))


def stage_jobs(workout: Workout) -> Jobs:
    recording, options = workout.recording, Options(workout.person, workout.placement)
    motion = analyze_motion(recording, options)
    heart = analyze_heart(recording, options, motion)
    return {
        "Stage: steps and gait": partial(analyze_motion, recording, options),
        "Stage: heart": partial(analyze_heart, recording, options, motion),
        "Stage: breathing": partial(analyze_breathing, recording, options, heart, motion),
        "Stage: METs": partial(estimate_energy, recording, options, motion, heart),
        "Stage: sets": partial(find_sets, recording, options, workout.exercises, motion),
    }


def paper_jobs(workout: Workout) -> Jobs:
    return {
        f"Whole analysis with `{stage}={method}`": partial(workout.analyze, {stage: method})
        for stage, methods in METHODS.items()
        for method in methods
        if method != "default"
    }


def least_cpu_s(jobs: Jobs, rounds: int = ROUNDS) -> dict[str, float]:
    """The jobs take turns, so that a busy machine slows them alike. Keeping the least leaves out compilation."""
    spent_s = [[cpu_time_s(job) for job in jobs.values()] for _ in range(rounds)]
    return dict(zip(jobs, np.min(spent_s, axis=0).tolist(), strict=True))


def cpu_time_s(job: Callable[[], object]) -> float:
    began_s = time.process_time()
    job()
    return time.process_time() - began_s


def in_new_process(workout: Workout, times: int) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure_repeated, workout, times).result()


def measure_repeated(workout: Workout, times: int) -> tuple[float, float, float]:
    """The CPU seconds of one session and of so many end to end, and the process's peak memory in MB."""
    workout.analyze()
    session_s = float(np.median([cpu_time_s(workout.analyze) for _ in range(5)]))
    return session_s, cpu_time_s(workout.repeated(times).analyze), peak_memory_mb()


def peak_memory_mb() -> float:
    """Linux's `ru_maxrss` starts from the parent's size, so its own status file is read instead."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return int(peak.split()[1]) * 1024 / 1e6


if __name__ == "__main__":
    sys.exit(main())
