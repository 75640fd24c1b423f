"""Settles the detector's doubts in a long wait on a quiet line, where it expects a rhythm and so trusts nothing.

Otherwise a sudden bradycardia would be put down to noise.
"""

from itertools import pairwise

import numpy as np

from analytics.heart import quality
from analytics.heart.beats import Flags
from analytics.heart.conditioning import Lead
from analytics.heart.detector import LIKELY, Candidates
from analytics.heart.groups import beat_shapes
from analytics.recording import Floats

TRUSTED = 0.9  # the chance of the beats on either side
LONG_WAIT_S = (1.3, quality.LONGEST_PAUSE_S)
LOOKALIKE = 0.9  # 1 for the same shape and size


def settle_quiet_waits(lead: Lead, found: Candidates) -> Candidates:
    """In such a wait, a copy of the last beat is a beat, and what is as low as a P wave is none."""
    trusted = np.flatnonzero(found.chance >= TRUSTED)
    waits_s = np.diff(found.times_s[trusted])
    long = np.flatnonzero((waits_s > LONG_WAIT_S[0]) & (waits_s < LONG_WAIT_S[1]))
    if not len(long):
        return found
    chance, shapes = found.chance.copy(), beat_shapes(lead, found.times_s)
    heights = np.ptp(shapes, axis=1)
    for first, last in zip(trusted[long], trusted[long + 1], strict=True):
        between = np.arange(first + 1, last)
        copies = _is_copy(shapes[between], shapes[first])
        low = (heights[between] < quality.QUIET_SHARE * heights[[first, last]].min()) & (chance[between] <= LIKELY)
        beats = np.array([first, *between[copies], last])
        quiet = (quality.is_quiet(lead, *wait_s) for wait_s in pairwise(found.times_s[beats]))
        if (copies | low).all() and all(quiet):
            chance[between], chance[beats] = 0, 1
    return Candidates(found.times_s, chance, found.wide_chance)


def _is_copy(shapes: Floats, beat: Floats) -> Flags:
    return 2 * shapes @ beat > LOOKALIKE * (np.sum(shapes**2, axis=1) + beat @ beat)
