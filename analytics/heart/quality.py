"""Which seconds of an ECG can be trusted."""

import numpy as np
from scipy import ndimage

from analytics.heart.beats import Flags, seconds_touched, without_short_runs
from analytics.heart.conditioning import Lead
from analytics.heart.detector import Candidates
from analytics.recording import Floats

DOUBT_WINDOW_S = 5
MOST_DOUBT = 0.05  # expected mistakes for each beat
MOST_DOUBT_NEARBY = 0.12
NEARBY_S = 15
SHORTEST_USABLE_S = 4
LONGEST_PLAIN_INTERVAL_S = 2.4
LONGEST_PAUSE_S = 10.0
QUIET_SHARE = 0.35  # of the height of a beat; a P wave stays under it
OVERLOAD_SWING = 1.5  # of the baseline, in heights of a beat
AFTER_T_WAVE_S = 0.65
BEFORE_QRS_S = 0.3


def doubt_each_second(candidates: Candidates, chosen: Flags, count: int, window_s: int) -> Floats:
    """The mistakes to expect for each beat around each second: false beats taken, and true ones passed over."""
    second = np.clip(candidates.times_s.astype(int), 0, count - 1)
    mistakes, beats = (
        ndimage.uniform_filter1d(np.bincount(second, weights, count).astype(float), window_s, mode="constant")
        for weights in (np.where(chosen, 1 - candidates.chance, candidates.chance), chosen)
    )
    return mistakes / np.maximum(beats, 3 / window_s)


def usable_seconds(
    lead: Lead, offset_s: float, candidates: Candidates, chosen: Flags, vouched: Flags, count: int
) -> Flags:
    """A second is usable when few mistakes are expected near it, and it lies between beats that can be accounted for.

    The lead starts `offset_s` into the seconds. `vouched` marks the beats whose interval a reviewer has set.
    """
    times_s = candidates.times_s[chosen] - offset_s
    if len(times_s) < 3:
        return np.zeros(count, bool)
    usable = doubt_each_second(candidates, chosen, count, DOUBT_WINDOW_S) < MOST_DOUBT
    usable &= doubt_each_second(candidates, chosen, count, NEARBY_S) < MOST_DOUBT_NEARBY
    bounds_s = np.concatenate([[0], times_s, [lead.duration_s]])
    unexplained = [
        (bounds_s[index], bounds_s[index + 1])
        for index in np.flatnonzero(np.diff(bounds_s) > LONGEST_PLAIN_INTERVAL_S)
        if not (0 < index < len(times_s) and (vouched[index] or is_pause(lead, bounds_s[index], bounds_s[index + 1])))
    ]
    outside = (-np.inf, -0.5), (np.ceil(lead.duration_s + offset_s) - offset_s + 0.01, np.inf)
    usable &= ~seconds_touched(offset_s + np.array([*unexplained, *outside, *lead.missing_s, *lead.stuck_s]), count)
    return without_short_runs(usable, min(SHORTEST_USABLE_S, count))


def is_pause(lead: Lead, start_s: float, end_s: float) -> bool:
    if end_s - start_s > LONGEST_PAUSE_S or is_overloaded(lead, start_s, end_s):
        return False
    return is_quiet(lead, start_s, end_s) and resumes(lead, start_s, end_s)


def is_overloaded(lead: Lead, start_s: float, end_s: float) -> bool:
    """An amplifier thrown off its baseline drifts back with no signal on it, which filters to a quiet line."""
    level = lead.level[max(0, int(start_s) - 1) : int(end_s) + 1]
    return float(np.ptp(level)) > OVERLOAD_SWING * beat_height(lead, start_s)


def resumes(lead: Lead, start_s: float, end_s: float) -> bool:
    """Whether beats come back at a fair height. After an amplifier has been overloaded they fade in."""
    return beat_height(lead, end_s) > 0.4 * beat_height(lead, start_s)


def is_quiet(lead: Lead, start_s: float, end_s: float) -> bool:
    """Whether nothing between the beat at `start_s` and `end_s` is tall enough to be, or to hide, another."""
    between = lead.wave[int((start_s + AFTER_T_WAVE_S) * lead.rate_hz) : int((end_s - BEFORE_QRS_S) * lead.rate_hz)]
    return not len(between) or float(np.ptp(between)) < QUIET_SHARE * beat_height(lead, start_s)


def beat_height(lead: Lead, time_s: float) -> float:
    centre = int(time_s * lead.rate_hz)
    return float(np.ptp(lead.wave[max(0, centre - 10) : centre + 10]))
