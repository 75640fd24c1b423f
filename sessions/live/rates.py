"""The heart rate of a stream that has none but that in its ECG. It is found only while someone watches, and kept."""

import logging
import math
import random
from collections.abc import Iterable, Sequence
from uuid import UUID

import numpy as np
from django.db.models import QuerySet

from accounts.prepared import Prepared, change, write
from analytics.errors import RecordingError
from sessions.analysis import queue
from sessions.live import reading
from sessions.live.reading import Stretch
from sessions.models import LiveState

logger = logging.getLogger(__name__)

GRACE_S = 4  # how long after the next chunk was due a value still counts as current
ECG_WINDOW_S = 10
ECG_EVERY_S = 1.5
MOST_IN_A_REQUEST = 4


def sensor_has_rate(state: LiveState) -> bool:
    return state.sensor_bpm_s is not None and state.sensor_bpm_s >= (state.end_s or 0) - GRACE_S


def is_due(state: LiveState) -> bool:
    if state.ecg_end_s is None or sensor_has_rate(state):
        return False
    return state.ecg_read_s is None or state.ecg_end_s - state.ecg_read_s >= ECG_EVERY_S


def bring_up_to_date(states: Iterable[LiveState]) -> None:
    """A few are read at once. Many go to a worker, if there is one, and show at the next look."""
    due = [state for state in states if is_due(state)]
    if len(due) <= MOST_IN_A_REQUEST or not _call_a_worker(due):
        for state in due:
            _read(state)


def _call_a_worker(states: Sequence[LiveState]) -> bool:
    """Not the live lane's, where this would hold up the search for danger."""
    ids = [str(state.pk) for state in states]
    return queue.has_worker(queue.CHORES) and queue.send("sessions.tasks.read_rates", [ids], queue.CHORES)


def read_rates(session_ids: Sequence[UUID | str]) -> None:
    """Each is looked up when its turn comes, and in no set order, so that two workers seldom read the same."""
    for session_id in random.sample(session_ids, len(session_ids)):
        if (state := _state.first(UUID(str(session_id)))) and is_due(state):
            _read(state)


@Prepared
def _state(session_id: UUID) -> QuerySet[LiveState]:
    return LiveState.objects.filter(pk=session_id).defer("heart_rate")


def _read(state: LiveState) -> None:
    state.ecg_read_s = state.ecg_end_s
    if found := _ecg_rate(reading.latest(state, ECG_WINDOW_S, ecg_only=True)):
        state.ecg_bpm_s, state.ecg_bpm = found
    write(change(state, "ecg_read_s", *(("ecg_bpm", "ecg_bpm_s") if found else ())))


def _ecg_rate(stretch: Stretch) -> tuple[float, float] | None:
    """The last second with a rate, and that rate, by the detector and the quality check of the full analysis."""
    from analytics.heart import ecg

    try:
        signal = stretch.recording(["ecg"]).ecg
        if not signal or len(signal.values) < ecg.SHORTEST_S * signal.rate_hz:
            return None
        rate = ecg.rate_each_second(signal, math.ceil(signal.end_s))
    except RecordingError:
        return None
    except Exception:  # one stream must not blank the others' tiles
        logger.exception("A live ECG could not be read")
        return None
    seconds = np.flatnonzero(np.isfinite(rate))
    return (
        (stretch.start_s + min(float(seconds[-1]) + 1, signal.end_s), float(rate[seconds[-1]]))
        if len(seconds)
        else None
    )
