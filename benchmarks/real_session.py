"""Thirty minutes of real signals, for measuring speed: a simulated session is cleaner, and so cheaper to analyse."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytics import learn_exercise
from analytics.exercises import Exercise
from analytics.recording import Recording, Signal
from benchmarks.accuracy.cases import load_cases

DURATION_S = 1800
CHEST, WALKS, EXERCISES = "respiration/marsh_resp", "steps/voisard", "reps/mhad/templates"


def real_session() -> Recording:
    """MARSH's ECG and impedance beside Voisard's short walks, each set's recordings laid end to end."""
    chests = [case.read() for case in load_cases(CHEST)[:2]]
    walks = [case.read() for case in load_cases(WALKS)]
    return Recording(
        DURATION_S,
        ecg=_end_to_end([chest.ecg for chest in chests]),
        resp=_end_to_end([chest.resp for chest in chests]),
        acc=_end_to_end([walk.acc for walk in walks]),
        gyro=_end_to_end([walk.gyro for walk in walks]),
    )


def real_exercises() -> tuple[Exercise, ...]:
    taught = [(case.truth["sets"][0], case.read()) for case in load_cases(EXERCISES)]
    return tuple(learn_exercise(one["exercise"], recording, reps=one["reps"]) for one, recording in taught)


def _end_to_end(parts: Sequence[Signal | None]) -> Signal:
    signals = [part for part in parts if part is not None]
    values = np.concatenate([signal.values for signal in signals])
    return replace(signals[0], values=np.resize(values, (round(DURATION_S * signals[0].rate_hz), values.shape[1])))
