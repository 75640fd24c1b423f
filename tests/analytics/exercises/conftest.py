import pytest

from analytics.exercises import learn_exercise
from tests.analytics.exercises.workouts import EXERCISES, one_set


@pytest.fixture(scope="session")
def examples():
    return [learn_exercise(name, one_set(name, 8, seed=1), 8) for name in EXERCISES]
