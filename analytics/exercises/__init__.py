"""Sets of repeated movements: found in a workout, named from examples, and counted."""

from analytics.exercises.exercise import Exercise, learn_exercise
from analytics.exercises.stage import find_sets

__all__ = ["Exercise", "find_sets", "learn_exercise"]
