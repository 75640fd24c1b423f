"""Examples are by one person, and the sets by others."""

from functools import cache

import numpy as np
import pytest

import analytics
from analytics.exercises import learn_exercise
from analytics.exercises.signals import RATE_HZ, resample
from analytics.recording import Recording, Signal
from tests.analytics.exercises.workouts import analysed
from tests.corpus import corpus_cases

pytestmark = pytest.mark.corpus

# The folder of sets, every how many of them to take, and walking recorded at the same place on the body.
WORKOUTS = [
    ("reps/ulift", 9, "p*_regular_wrist"),
    ("reps/spar", 3, "p*_regular_wrist"),
    ("reps/barbell", 1, "p*_regular_wrist"),
    ("reps/mhad", 4, "p*_regular_waist"),
]


@cache
def taught(folder):
    return [
        learn_exercise(truth["sets"][0]["exercise"], analytics.read(path), truth["sets"][0]["reps"])
        for path, truth in corpus_cases(f"{folder}/templates")
    ]


@cache
def acceleration(path):
    recording = analytics.read(path)
    return resample(recording.acc, 0, recording.duration_s)


def joined(folder, every, walkers):
    """Walk, rest, set, and again; every other set goes straight into the next walk. Also each part's time and truth."""
    walks = [acceleration(path) for path, _ in corpus_cases("steps/clemson", walkers)]
    rests = [acceleration(path) for path, _ in corpus_cases("gait/dsads", "*_standing")]
    parts = []
    for turn, (path, truth) in enumerate(corpus_cases(folder)[::every]):
        first = int(RATE_HZ * (60 + 3 * turn))
        rest = ("rest", rests[turn % len(rests)][first:][: int(12 * RATE_HZ)])
        parts += [("walk", walks[turn % len(walks)][first:][: int(30 * RATE_HZ)]), rest]
        parts += [(truth["sets"][0], acceleration(path))] + [rest] * (turn % 2)
    edges_s = np.cumsum([0, *(len(values) for _, values in parts)]) / RATE_HZ
    recording = Recording(edges_s[-1], acc=Signal(np.vstack([values for _, values in parts]), RATE_HZ))
    return recording, list(zip((what for what, _ in parts), edges_s, edges_s[1:], strict=False))


@pytest.mark.parametrize(("folder", "every", "walkers"), WORKOUTS)
def test_real_sets_are_found_among_real_walking_and_rest(folder, every, walkers):
    recording, parts = joined(folder, every, walkers)
    sets = analysed(recording, taught(folder), placement=walkers.split("_")[-1]).sets

    def shared_s(start_s, end_s):
        return [max(0, min(end_s, found.end_s) - max(start_s, found.start_s)) for found in sets]

    real = [(truth, shared_s(start_s, end_s)) for truth, start_s, end_s in parts if isinstance(truth, dict)]
    found = [(truth, sets[np.argmax(shared)]) for truth, shared in real if sum(shared) > truth["end_s"] / 2]
    assert len(found) >= 0.9 * len(real)
    assert np.mean([abs(one.reps - truth["reps"]) <= 1 for truth, one in found]) >= 0.8
    assert max(max(shared_s(start_s, end_s)) for what, start_s, end_s in parts if what == "walk") < 3


@pytest.mark.parametrize("folder", ["reps/mhad", None])
@pytest.mark.parametrize("activity", ["treadmill_walking", "treadmill_running", "cycling"])
def test_no_sets_in_real_walking_running_or_cycling(activity, folder):
    for path, _ in corpus_cases("gait/dsads", f"p[13]_*{activity}"):
        assert analysed(analytics.read(path), taught(folder) if folder else []).sets == (), path.name


def test_jumping_jacks_do_not_take_the_name_of_jumps_from_a_crouch():
    ((path, truth),) = corpus_cases("reps/mhad/templates", "*jump")
    jump = learn_exercise("jump", analytics.read(path), truth["sets"][0]["reps"])
    for path, _ in corpus_cases("reps/mhad", "s02*jack*"):
        assert not any(found.exercise for found in analysed(analytics.read(path), [jump], placement="waist").sets)
