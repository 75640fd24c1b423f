"""The part of seeding that needs no database, done on another core while the database is made and filled."""

import multiprocessing
import signal
from collections.abc import Iterator
from contextlib import contextmanager

from analytics.warming import warm_up
from portal.demo.recordings import Workout, workouts
from portal.demo.stories import STORIES


@contextmanager
def simulated_workouts() -> Iterator[Iterator[list[Workout]]]:
    """A list for each story, in order."""
    with multiprocessing.Pool(2, _leave_stopping_to_the_parent) as pool:
        pool.apply_async(warm_up)
        yield pool.imap(workouts, STORIES)


def _leave_stopping_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
