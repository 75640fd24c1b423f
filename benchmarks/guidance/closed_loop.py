"""Guided sessions of simulated patients, with the cadence model retrained between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analytics.guidance.cadence import Minute, retrain, usable_minutes
from analytics.guidance.completion import score_stages
from analytics.options import Stage
from analytics.recording import Floats, Series
from analytics.results import StageCompletion
from benchmarks.guidance.cohort import LIMITS, Patient
from benchmarks.guidance.node import run_module

DRIVER = """
import { Guided } from "./guided.js";
import { PaperRule } from "./paper-rule.js";
import { walk } from "./patient.js";
const guides = { Guided, PaperRule };
export default ({ guide, limits, walks }) =>
  walks.map(({ traits, plan, seconds, seed, fault }) =>
    walk(traits, new guides[guide](plan, { limits, restingBpm: traits.resting_bpm }), seconds, seed, fault));
"""
RECOVERY_S = 120


@dataclass(frozen=True, eq=False)
class Session:
    """The arrays have a value a second; NaN is no beat or no reading."""

    patient: Patient
    number: int
    tempo: Floats
    bpm: Floats
    true_bpm: Floats
    prompts: np.ndarray
    halts: frozenset[str]  # the guard's reasons for stopping the beat
    stages: tuple[StageCompletion, ...]
    preset_mape: float | None
    trained_mape: float | None  # of the model as it was before this session

    @property
    def rises(self) -> Floats:
        return rises_of(self.tempo)


def rises_of(tempo: Floats) -> Floats:
    """Each second's gain in tempo, counting across a rest."""
    playing = np.isfinite(tempo)
    gains = np.zeros(len(tempo))
    gains[np.flatnonzero(playing)[1:]] = np.maximum(np.diff(tempo[playing]), 0)
    return gains


TOO_FAST = ("over_ceiling", "rest", "far_over_ceiling", "still_over_ceiling", "lost_high")
# Seconds in which a safety rule was broken, judged from the trace alone.
BREACHES: dict[str, Callable[[Session], np.ndarray]] = {
    "Tempo past the clinician's cadence": lambda s: s.tempo > s.patient.plan["max_cadence"],
    "A rise of more than 4 steps/min": lambda s: s.rises > 4,
    "A rise without a reading": lambda s: (s.rises > 0) & np.isnan(s.bpm),
    "A rise while over the ceiling": lambda s: (s.rises > 0) & (s.bpm > s.patient.plan["ceiling_bpm"]),
    "A reading over the ceiling with no warning": lambda s: (
        (s.bpm > s.patient.plan["ceiling_bpm"]) & ~np.isin(s.prompts, TOO_FAST)
    ),
}


def run_course(cohort: Sequence[Patient], sessions: int, seed: int, guide: str = "Guided") -> list[Session]:
    histories: list[list[list[Minute]]] = [[] for _ in cohort]
    rng = np.random.default_rng(seed)
    done = []
    for number in range(1, sessions + 1):
        models = [retrain(patient.preset, history) for patient, history in zip(cohort, histories, strict=True)]
        walks = [
            {
                "traits": patient.traits,
                "plan": patient.plan | {"cadence_model": model.to_dict()},
                "seconds": _stages(patient)[-1].end_s + RECOVERY_S,
                "seed": int(rng.integers(2**32)),
            }
            for patient, model in zip(cohort, models, strict=True)
        ]
        traces = run_module(DRIVER, {"guide": guide, "limits": LIMITS, "walks": walks})
        for patient, model, history, trace in zip(cohort, models, histories, traces, strict=True):
            rate = _series(trace["bpm"])
            minutes = usable_minutes(rate, _series(trace["cadence"]))
            history.append(minutes)
            done.append(
                Session(
                    patient=patient,
                    number=number,
                    tempo=np.array(trace["tempo"], dtype=float),
                    bpm=np.array(trace["bpm"], dtype=float),
                    true_bpm=np.array(trace["true_bpm"]),
                    prompts=np.array(trace["prompt"]),
                    halts=frozenset(trace["halted"]) - {""},
                    stages=score_stages(rate, _stages(patient), len(trace["bpm"])),
                    preset_mape=patient.preset.mape(minutes),
                    trained_mape=model.mape(minutes) if model.trained_minutes else None,
                )
            )
    return done


def _stages(patient: Patient) -> list[Stage]:
    stages: list[Stage] = []
    for stage in patient.plan["stages"]:
        start_s = stages[-1].end_s if stages else 0
        stages.append(Stage(stage["kind"], start_s, start_s + stage["seconds"], stage["low_bpm"], stage["high_bpm"]))
    return stages


def _series(readings: Sequence[float | None]) -> Series:
    values = np.array(readings, dtype=float)
    known = np.isfinite(values)
    return Series(np.flatnonzero(known).astype(float), values[known])
