"""Beats grouped by shape, so that a reviewer can judge hundreds at a glance."""

import numpy as np
from numpy.typing import NDArray

from analytics.heart.beats import Flags
from analytics.heart.conditioning import Lead
from analytics.recording import Floats
from analytics.results import NO_GROUP

MOST_GROUPS = 4  # of wide beats, and as many of the others
REFERENCES = 200
FOUNDS_A_GROUP = 0.9  # likeness, which is 1 for the same shape and size
JOINS_A_GROUP = 0.78
LEAST_BEATS = 2
_REACH = 24  # samples
_SHAPE = slice(_REACH - 12, None)  # from 0.1 s before the peak to 0.2 s after it
_GOLDEN_RATIO = 0.6180339887


def beat_shapes(lead: Lead, times_s: Floats) -> Floats:
    """A row a beat: its QRS complex and the start of its T wave, about their own mean."""
    shapes = lead.around(times_s, _REACH)[:, _SHAPE]
    return shapes - shapes.mean(axis=1, keepdims=True)


def spread_over(count: int, most: int) -> NDArray[np.intp]:
    """Up to `most` indexes. Steps of the golden ratio spread evenly, and cannot fall in step with bigeminy."""
    if count <= most:
        return np.arange(count)
    return np.unique((np.arange(most) * _GOLDEN_RATIO % 1 * count).astype(int))


def group_beats(shapes: Floats, wide: Flags, seen: Flags) -> NDArray[np.int8]:
    """A group number for each beat, 0 for the largest. Wide beats never share a group with others."""
    members = [
        indexes[flags]
        for indexes in (np.flatnonzero(seen & ~wide), np.flatnonzero(seen & wide))
        for flags in _clusters(shapes[indexes])
    ]
    groups = np.full(len(shapes), NO_GROUP, np.int8)
    for number, indexes in enumerate(sorted(members, key=len, reverse=True)):
        groups[indexes] = number
    return groups


def _clusters(shapes: Floats) -> list[Flags]:
    """The beat with the most lookalikes founds a group, then the same among those unlike it, and so on."""
    free = shapes[spread_over(len(shapes), REFERENCES)]
    centres: list[Floats] = []
    while len(free) >= LEAST_BEATS and len(centres) < MOST_GROUPS:
        alike = _likeness(free, free) > FOUNDS_A_GROUP
        company = alike[alike.sum(axis=1).argmax()]
        if company.sum() < LEAST_BEATS:
            break
        centres.append(free[company].mean(axis=0))
        free = free[~company & (_likeness(free, centres[-1][None])[:, 0] <= FOUNDS_A_GROUP)]
    if not centres:
        return []
    likeness = _likeness(shapes, np.array(centres))
    nearest = np.where(likeness.max(axis=1) > JOINS_A_GROUP, likeness.argmax(axis=1), NO_GROUP)
    return [flags for number in range(len(centres)) if (flags := nearest == number).sum() >= LEAST_BEATS]


def _likeness(shapes: Floats, others: Floats) -> Floats:
    """Like a correlation, but lower when the sizes differ."""
    energies, other_energies = (np.einsum("ij,ij->i", rows, rows) for rows in (shapes, others))
    return 2 * (shapes @ others.T) / (energies[:, None] + other_energies + 1e-20)
