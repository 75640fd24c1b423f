"""Sets of repeated movements: found in a workout, named from examples, and counted."""

from collections.abc import Sequence

from analytics.exercises.exercise import Exercise, learn_exercise
from analytics.options import Options
from analytics.recording import Recording
from analytics.results import Motion, Strength

__all__ = ["Exercise", "find_sets", "learn_exercise"]


def find_sets(recording: Recording, options: Options, exercises: Sequence[Exercise], motion: Motion) -> Strength:
    if recording.acc is None:
        return Strength(absent={"sets": "The recording has no accelerometer signal."})
    return Strength(absent={"sets": "Sets were not looked for."})
