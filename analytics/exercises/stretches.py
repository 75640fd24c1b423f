"""Picks the stretches that could hold a set: the search is costly, and most of a session is walking or rest."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from analytics.exercises.exercise import Exercise
from analytics.exercises.gait import WINDOW, plain_windows
from analytics.exercises.signals import RATE_HZ, Trace
from analytics.recording import Span
from analytics.spans import merge, runs

STILL_G = 0.02
TOO_FAINT_UNTAUGHT_G = 0.05  # with no example to vouch for it, a set must swing more than this
LIVELY_SHARE = 0.6  # of those, within one second
LIVELY_S, AMONG_S = 3, 7
SECOND = round(RATE_HZ)  # samples
SETTLING = SECOND  # on either side of a walk, as the body starts and stops
SHORT_TRACE = 3 * WINDOW
PLAIN_SHARE = 0.5  # of a bout's windows


def worth_searching(trace: Trace, gait_s: Sequence[Span], examples: Sequence[Exercise]) -> Iterator[Trace]:
    """The parts of a trace that are neither still nor, unless walking or running was taught, gait."""
    if examples and len(trace) < SHORT_TRACE:
        yield trace
        return
    gait_taught = any(example.rhythm in ("stepping", "doubtful") for example in examples)
    free = np.ones(len(trace), bool)
    for first, last in () if gait_taught else _bouts(trace, gait_s):
        # The motion stage may take a set for gait, so with examples at hand the rhythm must bear it out.
        start, end = _plain_gait(trace.part(first, last)) if examples else (0, last - first)
        if end > start:
            free[max(0, first + start - SETTLING) : first + end + SETTLING] = False
    least_g = STILL_G if examples else TOO_FAINT_UNTAUGHT_G
    moving = [
        (first + start, first + end)
        for first, last in runs(free)
        if last - first >= LIVELY_S * SECOND
        for start, end in _moving(trace.part(first, last), least_g, gait_taught)
    ]
    widened = merge(((max(0, start - WINDOW), end + WINDOW) for start, end in moving), WINDOW)
    yield from (trace.part(int(start), int(end)) for start, end in widened)


def _bouts(trace: Trace, gait_s: Sequence[Span]) -> list[tuple[int, int]]:
    edges = np.clip((np.reshape(gait_s, (-1, 2)) - trace.start_s) * RATE_HZ, 0, len(trace)).astype(int)
    return [(first, last) for first, last in edges.tolist() if last > first]


def _plain_gait(bout: Trace) -> tuple[int, int]:
    """From the first window of plain steps to the last, as a set may run straight into a walk or follow one."""
    if len(bout) < WINDOW or (stepping := plain_windows(bout)[1]).mean() < PLAIN_SHARE:
        return 0, 0
    first, last = np.flatnonzero(stepping)[[0, -1]].tolist()
    return first * WINDOW, len(bout) if stepping[-1] else (last + 1) * WINDOW


def _moving(trace: Trace, least_g: float, gait_taught: bool) -> list[tuple[int, int]]:
    """One change of posture, or one stamp of a foot, swings as far as a set does but does not go on."""
    seconds = trace.acc[: len(trace) // SECOND * SECOND].reshape(-1, SECOND, 3)
    lively = np.sqrt(seconds.var(axis=1).sum(axis=1)) >= LIVELY_SHARE * least_g
    wanted = lively & (ndimage.convolve1d(lively.astype(int), np.ones(AMONG_S), mode="constant") >= LIVELY_S)
    if not wanted.any():
        return []
    if len(trace) >= WINDOW:
        swing_g, stepping = plain_windows(trace)
        window = np.minimum(np.arange(len(seconds)) * SECOND // WINDOW, len(swing_g) - 1)
        last_part = np.arange(len(seconds)) * SECOND >= len(swing_g) * WINDOW
        wanted &= ((swing_g[window] >= least_g) | last_part) & (gait_taught | ~stepping[window])
    return [(first * SECOND, last * SECOND) for first, last in runs(wanted).tolist()]
