"""Simulated patients, and what their clinic knows and prescribes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.guidance.cadence import CAPACITY_METS, CadenceModel, preset

RESPONDING = ("no beta-blocker", "beta-blocker")
NOT_RISING = ("fixed rate", "rate stops rising")
# Of every ten patients.
MIX = (*[RESPONDING[0]] * 4, *[RESPONDING[1]] * 4, *NOT_RISING)
# The safety policy's defaults, which a test holds equal to the portal's.
LIMITS = {
    "start_lowest_bpm": 40,
    "start_highest_bpm": 120,
    "lowest_bpm": 40,
    "fall_bpm": 30,
    "fall_within_s": 30,
    "far_over_bpm": 20,
    "far_over_s": 10,
    "rest_over_ceiling_s": 180,
    "still_low_s": 60,
    "over_ceiling_s": 60,
    "resume_within_bpm": 10,
    "unwatched_s": 60,
}
STAGES = (("warm_up", 300), ("training", 900), ("cool_down", 600))


@dataclass(frozen=True)
class Patient:
    group: str
    traits: dict[str, Any]  # the truth, which only patient.js sees
    plan: dict[str, Any]
    preset: CadenceModel


def draw_cohort(size: int, seed: int) -> list[Patient]:
    rng = np.random.default_rng(seed)
    return [_draw_patient(MIX[index % len(MIX)], rng) for index in range(size)]


def _draw_patient(group: str, rng: np.random.Generator) -> Patient:
    blocked = group == "beta-blocker"
    age = rng.uniform(48, 80)
    resting_bpm = round(rng.uniform(52, 68) if blocked else rng.uniform(60, 78))
    assumed_max_bpm = 164 - 0.7 * age if blocked else 220 - age
    true_max_bpm = max((164 if blocked else 208) - 0.7 * age + rng.normal(0, 10), resting_bpm + 40)
    capacity_mets = rng.uniform(5, 10.5)
    reported_mets = capacity_mets + rng.normal(0, 1.5)
    ability = min(CAPACITY_METS, key=lambda name: abs(CAPACITY_METS[name] - reported_mets))

    if blocked:
        ranges = [(resting_bpm + low, resting_bpm + high) for low, high in ((5, 20), (20, 30), (10, 25))]
    else:
        # Lin 2019's 50, 70 and 60% of the maximum, lifted clear of the resting rate.
        targets = [
            max(share * assumed_max_bpm, resting_bpm + lift) for share, lift in ((0.5, 12), (0.7, 25), (0.6, 16))
        ]
        ranges = [(round(0.9 * target), round(1.1 * target)) for target in targets]
    plan = {
        "stages": [
            {"kind": kind, "seconds": seconds, "low_bpm": low, "high_bpm": high, "cadence": None}
            for (kind, seconds), (low, high) in zip(STAGES, ranges, strict=True)
        ],
        "ceiling_bpm": ranges[1][1] + int(rng.choice([0, 5, 10, 15])),
        "max_cadence": {"starting": 130, "regular": 140, "trained": 150}[ability],
        "effort_only": False,
        "on_foot": True,
    }

    reserve_bpm = true_max_bpm - resting_bpm
    largest_rise_bpm = {"fixed rate": 0.0, "rate stops rising": rng.uniform(0.3, 0.7) * (ranges[1][0] - resting_bpm)}
    traits = {
        "resting_bpm": resting_bpm,
        "rise_bpm": (reserve_bpm * (_mets_by_cadence(rng) - 1) / (capacity_mets - 1)).tolist(),
        "largest_rise_bpm": largest_rise_bpm.get(group, reserve_bpm),
        "rise_s": rng.uniform(20, 45) * (1.25 if blocked else 1),
        "fall_s": rng.uniform(35, 75),
        "drift": rng.uniform(0.03, 0.2),
        "wander_bpm": rng.uniform(0.8, 2.0) * (0.75 if blocked else 1),
        "beat_bias": rng.normal(1, 0.02),
        "fastest_cadence": rng.uniform(130, 180),
        "dropouts_per_s": rng.choice([0, 1, 3]) / 1800,
        "blips_per_s": rng.choice([0, 1, 4]) / 1800,
        "senses_steps": bool(rng.random() < 0.85),
        "sends_intervals": resting_bpm % 4 > 0,  # three straps in four
    }
    return Patient(group, traits, plan, preset(ability, resting_bpm, assumed_max_bpm))


def _mets_by_cadence(rng: np.random.Generator) -> np.ndarray:
    """The cost of each whole cadence, near 3 METs at 100, in one of three shapes, none of them a quadratic."""
    pace = np.arange(201) * rng.normal(1, 0.06)  # longer legs go further at the same cadence
    shapes = (
        0.018 * pace + 0.075 * np.maximum(pace - 97, 0),  # two lines that meet at a knee
        0.36 * np.expm1(pace / 53),
        0.012 * pace + 5 / (1 + np.exp((122 - pace) / 14)),  # a steep passage from walking to jogging
    )
    return 1 + rng.normal(1, 0.1) * shapes[rng.integers(len(shapes))]
