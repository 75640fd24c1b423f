"""The part of seeding that needs no database, done on another core while the database is made and filled."""

import multiprocessing
import signal
from collections.abc import Iterator
from contextlib import contextmanager

import analytics
from analytics.simulation import Bout, Physiology, Rhythm, simulate
from portal.demo.recordings import Workout, workouts
from portal.demo.stories import STORIES


@contextmanager
def simulated_workouts() -> Iterator[Iterator[list[Workout]]]:
    """A list for each story, in order."""
    with multiprocessing.Pool(2, _leave_stopping_to_the_parent) as pool:
        pool.apply_async(_compile_the_analysis)
        yield pool.imap(workouts, STORIES)


def _leave_stopping_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _compile_the_analysis() -> None:
    """Numba keeps what it compiles, for every other process to load."""
    bouts = [Bout("walk", 60, speed_kmh=4), Bout("rest", 20), Bout("sit_to_stand", 30, reps=8)]
    analytics.analyze(simulate(Physiology(), bouts, rhythm=Rhythm(wide_per_min=6)).recording)
