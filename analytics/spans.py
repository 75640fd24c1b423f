"""Stretches of time as (start, end) pairs."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from analytics.recording import Floats, Span


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Each run of True as a row of (first index, index after the last)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def merge(spans: Iterable[Span], bridge_s: float = 0.0) -> tuple[Span, ...]:
    """Sorted spans, with those that overlap or lie within `bridge_s` of each other joined."""
    merged: list[Span] = []
    for start_s, end_s in sorted(spans):
        if merged and start_s <= merged[-1][1] + bridge_s:
            merged[-1] = (merged[-1][0], max(merged[-1][1], float(end_s)))
        else:
            merged.append((float(start_s), float(end_s)))
    return tuple(merged)


def inside(times_s: Floats, spans: Iterable[Span]) -> NDArray[np.bool_]:
    """Whether each time lies in some span, start included."""
    return np.searchsorted(np.ravel(merge(spans)), times_s, side="right") % 2 == 1
