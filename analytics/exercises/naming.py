"""Decides whether a repeating stretch is a set, and of which exercise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from analytics.exercises.exercise import Exercise
from analytics.exercises.gait import Rhythm, count_cycles, rhythm_of
from analytics.exercises.likeness import unlikeness
from analytics.exercises.shapes import Shape, shape_of, swing
from analytics.exercises.signals import Trace
from analytics.exercises.tracking import Track

# The most that a set's movement may differ from the example that names it.
NAMED_WITHIN = 1.45
DOUBTFUL_WITHIN = 1.3
CLOSE_WITHIN = 0.8
SAME_PERSON_WITHIN = 1.0
CLEARLY_WORSE = 0.2
OTHER_VIEW_COST = 0.1
HALF_REPETITION_COST = 0.2
MOST_CYCLES_IN_A_SET = 60  # more is rowing or cycling, unless an example says otherwise
LEAST_SWING_G = 0.025
UNNAMED_LEAST_CYCLES, UNNAMED_LEAST_FIT, UNNAMED_LEAST_SWING_G = 3.5, 0.7, 0.08


@dataclass(frozen=True)
class Verdict:
    exercise: str | None
    reps: float
    cycles: float
    shape: Shape
    cost: float = 0.0


def judge(trace: Trace, track: Track, exercises: Sequence[Exercise], in_gait: bool | None) -> Verdict | None:
    """The set that a track is, or None. `in_gait` says that the motion stage took it for walking, running or cycling."""
    # Everyday movement often repeats three times by chance, but seldom closely.
    if track.fit < 0.42 + 2.8 / track.cycles**2:
        return None
    shape = shape_of(trace, track)
    if swing(shape.acc) < LEAST_SWING_G:
        return None
    rhythm = rhythm_of(trace, track, in_gait)
    cycles = count_cycles(trace, track, rhythm)
    if matches := list(_matches(shape, cycles, rhythm, exercises)):
        return min(matches, key=lambda match: match.cost)
    plainly_a_set = (
        rhythm in ("lifting", "hopping")
        and UNNAMED_LEAST_CYCLES <= cycles <= MOST_CYCLES_IN_A_SET
        and track.fit >= UNNAMED_LEAST_FIT
        and swing(shape.acc) >= UNNAMED_LEAST_SWING_G
    )
    return Verdict(None, cycles, cycles, shape) if plainly_a_set and not in_gait else None


def reconcile(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Take the name from a set that is unlike the workout's best set of that name.

    People differ too much for an example to rule out every other movement, but one person's sets are much alike.
    """
    best = {verdict.exercise: verdict for verdict in sorted(verdicts, key=lambda verdict: -verdict.cost)}

    def belongs(verdict: Verdict) -> bool:
        model = best[verdict.exercise]
        if verdict.exercise is None or verdict.cost < model.cost + CLEARLY_WORSE:
            return True
        cycles = (model.shape, model.shape.doubled(), model.shape.halved())
        return any(unlikeness(verdict.shape, cycle, SAME_PERSON_WITHIN) for cycle in cycles)

    return [verdict if belongs(verdict) else replace(verdict, exercise=None, reps=verdict.cycles) for verdict in verdicts]


def _matches(
    shape: Shape, cycles: float, rhythm: Rhythm, exercises: Sequence[Exercise]
) -> Iterator[Verdict]:
    readings = [(shape, cycles, 0.0)]
    if shape.alternates:
        readings.append((shape.halved(), 2 * cycles, OTHER_VIEW_COST))
    for exercise in exercises:
        limit = _limit(rhythm, exercise.rhythm, cycles)
        for (cycle, count, cost), view in product(readings, exercise.views if limit else ()):
            if gap := unlikeness(cycle, view.shape, limit):
                reps = count * view.reps_per_cycle
                doubts = cost + OTHER_VIEW_COST * (not view.as_taught) + HALF_REPETITION_COST * (reps % 1 == 0.5)
                yield Verdict(exercise.name, reps, cycles, cycle, gap.movement + gap.wear + doubts)


def _limit(found: Rhythm, taught: Rhythm, cycles: float) -> float:
    """Walking is as like some exercises as two people's sets are, so the rhythms must agree as well as the shapes."""
    if found == "stepping":
        return {"stepping": NAMED_WITHIN, "doubtful": CLOSE_WITHIN}.get(taught, 0.0)
    if taught == "stepping":
        return NAMED_WITHIN if found == "doubtful" else CLOSE_WITHIN
    if cycles > MOST_CYCLES_IN_A_SET:
        return CLOSE_WITHIN
    if found == "doubtful":
        return CLOSE_WITHIN if taught == "hopping" else DOUBTFUL_WITHIN
    return NAMED_WITHIN
