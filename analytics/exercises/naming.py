"""Decides whether a repeating stretch is a set, and of which exercise.

Gait can be named only by an example whose rhythm is like gait. Hops that rebound do not take the name of slower jumps,
nor the reverse.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from analytics.exercises.exercise import Exercise
from analytics.exercises.gait import Rhythm, count_cycles, rhythm_of
from analytics.exercises.likeness import unlikeness
from analytics.exercises.shapes import Shape, pair_shape_of, shape_of, swing
from analytics.exercises.signals import Trace
from analytics.exercises.tracking import Track

# The most that a set's movement may differ from the example that names it.
NAMED_WITHIN = 1.45
DOUBTFUL_WITHIN = 1.3
TRUNK_WITHIN = 1.05  # people move their trunks more alike than their arms
CLOSE_WITHIN = 0.8
SAME_PERSON_WITHIN = 1.25
CLEARLY_WORSE = 0.2
OTHER_READING_COST = 0.1
HALF_REPETITION_COST = 0.2
MOST_CYCLES_IN_A_SET = 60  # more is rowing or cycling, unless an example says otherwise
LEAST_SWING_G = 0.025
QUICKEST_LIFT_S = 0.7  # anything quicker that is not a hop is shaking
SLOWEST_REBOUND_S, SAME_HOP = 0.6, 1.2
UNNAMED_LEAST_CYCLES, UNNAMED_LEAST_FIT, UNNAMED_LEAST_SWING_G = 3.5, 0.7, 0.08


@dataclass(frozen=True)
class Verdict:
    exercise: str | None
    reps: float
    shape: Shape
    cost: float = 0.0
    if_unnamed: "Verdict | None" = None


def judge(
    trace: Trace, track: Track, exercises: Sequence[Exercise], placement: str | None, in_gait: bool | None
) -> Verdict | None:
    """The set that a track is, or None. With no example to vouch for it, a set has to be plainer."""
    # Everyday movement often repeats three times by chance, but seldom closely.
    if track.fit < 0.42 + 2.8 / track.cycles**2:
        return None
    shape = shape_of(trace, track)
    swing_g = max(swing(shape.acc), 0.0 if shape.gyro is None else swing(shape.gyro))
    if swing_g < LEAST_SWING_G:
        return None
    rhythm = rhythm_of(trace, track, in_gait, on_arm=placement in ("wrist", "arm"))
    if rhythm == "hopping" and in_gait and placement in ("pocket", "ankle"):
        rhythm = "stepping"  # a swinging leg is nearly weightless too
    cycles = count_cycles(trace, track, rhythm)
    plainly_a_set = (
        (rhythm == "hopping" or (rhythm == "lifting" and shape.period_s >= QUICKEST_LIFT_S))
        and UNNAMED_LEAST_CYCLES <= cycles <= MOST_CYCLES_IN_A_SET
        and track.fit >= UNNAMED_LEAST_FIT
        and swing_g >= UNNAMED_LEAST_SWING_G
    )
    unnamed = Verdict(None, cycles, shape) if plainly_a_set else None
    if rhythm == "hopping":
        exercises = [exercise for exercise in exercises if not _hops_otherwise(shape.period_s, exercise)]
    pair = pair_shape_of(trace, track) if any(exercise.pair for exercise in exercises) else None
    within = TRUNK_WITHIN if placement in ("chest", "waist") and rhythm != "hopping" else NAMED_WITHIN
    if best := _best_match(shape, pair, cycles, rhythm, exercises, within):
        return replace(best, if_unnamed=unnamed)
    return None if in_gait else unnamed


def _hops_otherwise(period_s: float, exercise: Exercise) -> bool:
    """Quick hops rebound like a spring, and slower jumps each start from a crouch. Their waveforms are much alike."""
    quicker_s, slower_s = sorted((period_s, exercise.views[0].shape.period_s))
    return exercise.rhythm == "hopping" and quicker_s < SLOWEST_REBOUND_S < slower_s and slower_s > SAME_HOP * quicker_s


def reconcile(verdicts: Sequence[Verdict]) -> list[Verdict | None]:
    """Take the name from a set that is unlike the workout's best set of that name.

    People differ too much for an example to rule out every other movement, but one person's sets are much alike.
    """
    best = {verdict.exercise: verdict for verdict in sorted(verdicts, key=lambda verdict: -verdict.cost)}

    def belongs(verdict: Verdict) -> bool:
        model = best[verdict.exercise]
        if verdict.cost < model.cost + CLEARLY_WORSE:
            return True
        cycles = (model.shape, model.shape.doubled(), model.shape.halved())
        gaps = (unlikeness(verdict.shape, cycle, SAME_PERSON_WITHIN) for cycle in cycles)
        return any(gap and gap.movement + gap.wear <= SAME_PERSON_WITHIN for gap in gaps)

    return [verdict if belongs(verdict) else verdict.if_unnamed for verdict in verdicts]


def _best_match(
    shape: Shape, pair: Shape | None, cycles: float, rhythm: Rhythm, exercises: Sequence[Exercise], within: float
) -> Verdict | None:
    """The nearest example that is near enough, over each way that the two might be divided into cycles."""
    readings = [(shape, cycles, 0.0)]
    if shape.alternates:
        readings.append((shape.halved(), 2 * cycles, OTHER_READING_COST))
    comparisons = [
        (doubt + OTHER_READING_COST * (not view.as_taught), exercise, cycle, view.shape, count * view.reps_per_cycle)
        for exercise in exercises
        for (cycle, count, doubt), view in product(readings, exercise.views)
    ]
    comparisons += [(OTHER_READING_COST, one, pair, one.pair, cycles / 2) for one in exercises if pair and one.pair]
    best = None
    # The likeliest come first, so that most of the rest fall to the quick comparison of sizes.
    for doubt, exercise, cycle, taught, reps in sorted(comparisons, key=lambda comparison: comparison[0]):
        doubt += HALF_REPETITION_COST * (reps % 1 == 0.5)
        room = best.cost - doubt if best else math.inf
        gap = unlikeness(cycle, taught, min(room, within, _limit(rhythm, exercise.rhythm, cycles)))
        if gap and gap.movement + gap.wear < room:
            best = Verdict(exercise.name, reps, cycle, gap.movement + gap.wear + doubt)
    return best


def _limit(found: Rhythm, taught: Rhythm, cycles: float) -> float:
    """Walking is as like some exercises as two people's sets are, so the rhythms must agree as well as the shapes."""
    if found == "stepping":
        return NAMED_WITHIN if taught == "stepping" else CLOSE_WITHIN if taught == "doubtful" else 0.0
    if taught == "stepping":
        return NAMED_WITHIN if found == "doubtful" else CLOSE_WITHIN
    if cycles > MOST_CYCLES_IN_A_SET:
        return CLOSE_WITHIN
    if found == "doubtful":
        return CLOSE_WITHIN if taught == "hopping" else DOUBTFUL_WITHIN
    return NAMED_WITHIN
