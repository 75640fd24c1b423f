"""From bouts to workload, and from workload to the slow course of heart rate and breathing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from analytics import acsm
from analytics.recording import Floats
from analytics.simulation.scenario import Bout, Physiology

GRID_HZ = 10
BRISK_WALK_M_S = 1.67
SLOWEST_M_S = {"walk": 0.42, "run": 1.67}
EASY_KMH = {"walk": 4.0, "run": 8.0}
EASY_WATTS = 50.0
PEDAL_STROKES_PER_MIN = 130.0
FIXED_METS = {"rest": 1.0, "squat": 4.5, "sit_to_stand": 3.5, "jump": 7.0, "push_up": 4.5, "sit_up": 3.8}


@dataclass(frozen=True)
class Work:
    """A bout placed on the clock, with its steady workload."""

    bout: Bout
    start_s: float
    mets: float
    speed_m_s: float = 0.0
    cadence: float = 0.0  # steps or pedal strokes a minute
    watts: float = 0.0

    @property
    def end_s(self) -> float:
        return self.start_s + self.bout.seconds

    def samples(self, rate_hz: float) -> slice:
        return slice(round(self.start_s * rate_hz), round(self.end_s * rate_hz))


@dataclass(frozen=True, eq=False)
class Course:
    """The body's slow state, `GRID_HZ` times a second."""

    times_s: Floats
    mets: Floats
    speed_m_s: Floats
    cadence: Floats
    watts: Floats
    step_count: Floats  # steps or strokes so far, with fractions
    bpm: Floats
    strain: Floats  # the share of the HR reserve in use
    breaths_per_min: Floats
    breath_count: Floats  # whole at each full inspiration
    chest: Floats  # expansion, about -1 to 1 at rest

    def at(self, times_s: Floats, values: Floats) -> Floats:
        return np.interp(times_s, self.times_s, values)

    def whole_counts_s(self, count: Floats) -> Floats:
        """The times at which a running count passes each whole number."""
        return np.interp(np.arange(np.floor(count[0]) + 1, count[-1]), count, self.times_s)


def wander(rng: np.random.Generator, times_s: Floats, scale_s: float) -> Floats:
    """Smooth noise of about unit variance that changes over `scale_s`."""
    position = times_s / scale_s
    index = position.astype(np.intp)
    knots = 1.15 * rng.standard_normal(index.max(initial=0) + 2)
    share = position - index
    return knots[index] + np.diff(knots)[index] * share * share * (3 - 2 * share)


def plan_work(body: Physiology, bouts: Sequence[Bout]) -> list[Work]:
    """Each bout's workload by the ACSM equations, solved backwards where the bout names a heart rate."""
    starts_s = np.cumsum([0.0, *(bout.seconds for bout in bouts[:-1])])
    return [_work(body, bout, float(start_s)) for bout, start_s in zip(bouts, starts_s, strict=True)]


def _work(body: Physiology, bout: Bout, start_s: float) -> Work:
    if bout.activity in FIXED_METS:
        return Work(bout, start_s, FIXED_METS[bout.activity])
    if bout.activity == "step_test":
        mets = acsm.step_mets(bout.step_height_cm, bout.ascents_per_min)
        return Work(bout, start_s, mets, cadence=4 * bout.ascents_per_min)
    if bout.activity == "cycle":
        cost = partial(acsm.cycle_mets, weight_kg=body.weight_kg)
        watts = EASY_WATTS if bout.watts is None else bout.watts
        if bout.target_bpm is not None:
            watts = max(_load_for(body, bout.target_bpm, cost), 0.0)
        return Work(bout, start_s, cost(watts), cadence=PEDAL_STROKES_PER_MIN, watts=watts)
    return _on_foot(body, bout, start_s)


def _on_foot(body: Physiology, bout: Bout, start_s: float) -> Work:
    walking = bout.activity == "walk"
    cost = partial(acsm.walk_mets if walking else acsm.run_mets, grade_percent=bout.grade_percent)
    speed_m_s = (bout.speed_kmh or EASY_KMH[bout.activity]) / 3.6
    if bout.target_bpm is not None:
        speed_m_s = max(_load_for(body, bout.target_bpm, cost), SLOWEST_M_S[bout.activity])
    mets = cost(speed_m_s)
    if walking and bout.target_bpm is not None:
        speed_m_s = min(speed_m_s, BRISK_WALK_M_S)
    # Walkers speed up by cadence and step length equally, runners mostly by step length.
    cadence = 100 * (speed_m_s / 1.11) ** 0.5 if walking else 156 * (speed_m_s / 2.22) ** 0.18
    return Work(bout, start_s, mets, speed_m_s, cadence * (172 / body.height_cm) ** 0.5)


def _load_for(body: Physiology, bpm: float, cost: Callable[[float], float]) -> float:
    """The load that settles at a heart rate, given its linear cost in METs. Half of the drift is allowed for."""
    strain = (bpm - body.resting_bpm) / (body.max_bpm - body.resting_bpm) / (1 + body.drift / 2)
    return (1 + strain * (body.capacity_mets - 1) - cost(0.0)) / (cost(1.0) - cost(0.0))


def follow(body: Physiology, works: Sequence[Work], rng: np.random.Generator) -> Course:
    """Heart rate uses the share of its reserve that the work uses of the person's capacity, after a lag.

    The lag has a fast part, a slow part and a drift. Each is an exponential, and each recovers faster in the fit.
    """
    times_s = np.arange(round(works[-1].end_s * GRID_HZ) + 1) / GRID_HZ
    current = np.searchsorted([work.start_s for work in works], times_s, side="right") - 1
    mets, speed_m_s, cadence, watts = np.array([(w.mets, w.speed_m_s, w.cadence, w.watts) for w in works])[current].T

    demands = [min((work.mets - 1) / (body.capacity_mets - 1), 1.05) for work in works]
    slowness = 8 / body.capacity_mets
    strain = np.minimum(
        0.7 * _lag(times_s, works, demands, 24 * slowness**0.5, 52 * slowness)
        + 0.3 * _lag(times_s, works, demands, 50 * slowness**0.5, 170 * slowness)
        + body.drift * _lag(times_s, works, demands, 700, 500),
        1.0,
    )
    bpm = body.resting_bpm + strain * (body.max_bpm - body.resting_bpm)
    bpm *= 1 + 0.011 * wander(rng, times_s, 25)

    ventilation = _lag(times_s, works, demands, 45, 70)
    breaths_per_min = body.resting_breaths_per_min + 16 * ventilation + 10 * ventilation**3
    breaths_per_min *= 1 + 0.05 * wander(rng, times_s, 9)
    breath_count = rng.random() + np.cumsum(breaths_per_min) / 60 / GRID_HZ
    angle = 2 * np.pi * breath_count
    depth = (1 + 1.6 * ventilation) * (1 + 0.1 * wander(rng, times_s, 6))

    pace = 1 + 0.012 * wander(rng, times_s, 12) + 0.012 * wander(rng, times_s, 0.7)
    return Course(
        times_s=times_s,
        mets=mets,
        speed_m_s=speed_m_s * pace,
        cadence=cadence * pace,
        watts=watts * pace,
        step_count=0.5 + np.cumsum(cadence * pace) / 60 / GRID_HZ,
        bpm=bpm,
        strain=strain,
        breaths_per_min=breaths_per_min,
        breath_count=breath_count,
        chest=depth * (np.cos(angle) + 0.12 * np.cos(2 * angle)),
    )


def _lag(times_s: Floats, works: Sequence[Work], demands: Sequence[float], rise_s: float, fall_s: float) -> Floats:
    level, course = 0.0, np.empty_like(times_s)
    for work, demand in zip(works, demands, strict=True):
        constant_s = rise_s if demand > level else fall_s
        part = work.samples(GRID_HZ)
        course[part] = demand + (level - demand) * np.exp((work.start_s - times_s[part]) / constant_s)
        level = demand + (level - demand) * np.exp(-work.bout.seconds / constant_s)
    course[-1] = level
    return course
