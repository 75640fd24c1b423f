"""The sets of a whole workout."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.exercises.exercise import Exercise
from analytics.exercises.naming import Verdict, judge, reconcile
from analytics.exercises.peak_dtw import find_by_peaks
from analytics.exercises.search import SAME_TEMPO, candidates, choose
from analytics.exercises.signals import RATE_HZ, Trace, traces
from analytics.exercises.stretches import worth_searching
from analytics.options import Options
from analytics.recording import Recording, Span
from analytics.results import ExerciseSet, Motion, Strength
from analytics.short_clock import ShortClock
from analytics.spans import inside, merge

GAITS = ("walk", "run", "upstairs", "downstairs", "cycle")
LONGEST_PAUSE_S = 4.0
# A set's first and last repetitions are often shallow, so a part of a cycle is rounded up a little early.
ROUND_UP_FROM = 0.35


@dataclass(frozen=True)
class Piece:
    """A set, or the part of one between two pauses or gaps."""

    start_s: float
    end_s: float
    period_s: float
    verdict: Verdict


def find_sets(recording: Recording, options: Options, exercises: Sequence[Exercise], motion: Motion) -> Strength:
    """Find the sets among rest and walking, name each from the examples, and count it.

    1. Pass over what is plainly still and, unless walking or running was taught, what is plainly gait.
    2. Wherever three cycles in a row are alike, follow that cycle both ways by cyclic dynamic time warping.
       A set is so found and counted by its own shape, whatever the example's tempo or count.
    3. Compare its typical cycle with each example's, over every rotation of the sensor. The nearest gives the
       name and says how many repetitions a cycle is. If none is near, the set has no name.

    Ishii 2021, selectable as `peak-dtw`, cuts at peaks instead, which splits slow movements, and compares raw
    axes, which ties an example to one way of wearing the sensor.
    """
    if recording.acc is None or recording.acc.values.shape[1] != 3:
        return Strength(absent={"sets": "Finding sets needs three-axis acceleration, which was not recorded."})
    examples = [exercise for exercise in exercises if exercise.serves(options.placement)]
    if options.method("sets") == "peak-dtw":
        sets = find_by_peaks(traces(recording, 0.0, recording.duration_s), examples)
    else:
        sets = _find_by_tracking(recording, examples, motion, options.placement)
    if not sets:
        return Strength(absent={"sets": _why_none(options, exercises, examples)})
    if any(found.reps is None for found in sets):
        return Strength(tuple(sets), {"reps": "A set that runs into a gap in the acceleration is not counted."})
    return Strength(tuple(sets))


def _why_none(options: Options, exercises: Sequence[Exercise], examples: Sequence[Exercise]) -> str:
    reason = "No set of three or more repetitions was found."
    if exercises and not examples:
        return f"{reason} No exercise has been taught for a sensor at the {options.placement}."
    return reason if examples else f"{reason} Teaching an exercise helps to find it."


def _find_by_tracking(
    recording: Recording, examples: Sequence[Exercise], motion: Motion, placement: str | None
) -> list[ExerciseSet]:
    gait_s = merge((activity.start_s, activity.end_s) for activity in motion.activities if activity.label in GAITS)
    pieces: list[Piece] = []
    gaps_s: list[Span] = []
    reached_s = 0.0
    held_s = ShortClock.of(recording.duration_s, [recording.acc]).kept_s(recording.duration_s)
    for trace in (trace for start_s, end_s in held_s for trace in traces(recording, start_s, end_s)):
        gaps_s.append((reached_s, trace.start_s))
        reached_s = trace.time_s(len(trace))
        for part in worth_searching(trace, gait_s, examples):
            pieces += _pieces(part, examples, gait_s if motion.activities else None, placement)
    gaps_s.append((reached_s, recording.duration_s))
    # A stream may start late or stop early by a moment without any sample being lost.
    gaps_s = [(a, b) for a, b in gaps_s if b - a > (2.0 if a == 0 or b == recording.duration_s else 2 / RATE_HZ)]
    verdicts = reconcile([piece.verdict for piece in pieces])
    pieces = [replace(piece, verdict=verdict) for piece, verdict in zip(pieces, verdicts, strict=True) if verdict]
    return [_counted(piece, gaps_s) for piece in _joined(pieces, gaps_s)]


def _pieces(
    trace: Trace, examples: Sequence[Exercise], gait_s: Sequence[Span] | None, placement: str | None
) -> Iterator[Piece]:
    for track in choose(candidates(trace)):
        start_s, end_s = trace.time_s(track.start), trace.time_s(track.end)
        in_gait = None if gait_s is None else bool(inside(np.linspace(start_s, end_s, 20), gait_s).mean() > 0.5)
        if verdict := judge(trace, track, examples, placement, in_gait):
            yield Piece(start_s, end_s, track.period / RATE_HZ, verdict)


def _joined(pieces: Sequence[Piece], gaps_s: Sequence[Span]) -> list[Piece]:
    joined: list[Piece] = []
    for piece in pieces:
        if joined and _continues(joined[-1], piece, gaps_s):
            both = replace(piece.verdict, reps=joined[-1].verdict.reps + piece.verdict.reps)
            joined[-1] = replace(piece, start_s=joined[-1].start_s, verdict=both)
        elif joined and piece.start_s < joined[-1].end_s:
            joined.append(replace(piece, start_s=joined[-1].end_s))
        else:
            joined.append(piece)
    return joined


def _continues(before: Piece, after: Piece, gaps_s: Sequence[Span]) -> bool:
    same_tempo = 1 / SAME_TEMPO < after.period_s / before.period_s < SAME_TEMPO
    if before.verdict.exercise != after.verdict.exercise or (after.verdict.exercise is None and not same_tempo):
        return False
    lost_s = sum(b - a for a, b in gaps_s if before.end_s <= b and a <= after.start_s and b - a < 10)
    return after.start_s - before.end_s - lost_s < LONGEST_PAUSE_S


def _counted(piece: Piece, gaps_s: Sequence[Span]) -> ExerciseSet:
    cut = any(a < piece.end_s + piece.period_s and b > piece.start_s - piece.period_s for a, b in gaps_s)
    reps = None if cut else int(piece.verdict.reps + 1 - ROUND_UP_FROM)
    return ExerciseSet(piece.start_s, piece.end_s, piece.verdict.exercise, reps)
