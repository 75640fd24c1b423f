"""A heart that stops, told from an electrode that comes off and from beats that hide in noise.

Missing or stuck samples, or a swinging baseline, mean an electrode. After a ventricular rhythm the swing is allowed, as
a shock causes one. A low, blunt wave is a P wave, and does not end the standstill. No heart rate is shown in one.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from analytics.heart.beats import Flags
from analytics.heart.conditioning import Lead
from analytics.heart.quality import AFTER_T_WAVE_S, BEFORE_QRS_S, LONGEST_PAUSE_S, OVERLOAD_SWING
from analytics.heart.ventricular import Episode
from analytics.recording import Floats, Span
from analytics.spans import inside

STANDSTILL_S = 4.0
MEASURED_ON_BEATS = 5
LEAST_CHANCE = 0.8  # of the middle one of those beats
MEASURED_WITHIN_S = 30
# As shares of those beats. A P wave is both lower and blunter; a small QRS complex is only lower.
BEAT_HEIGHT, BEAT_STEEPNESS = 0.33, 0.15
QUIET_HEIGHT, QUIET_STEEPNESS = 0.45, 0.3
FLAT_HEIGHT = 0.25  # of a rolling wave, which is so blunt that mere hiss can be as steep
AFTER_A_SHOCK_S = 12
AFTER_DYING_BEATS_S = 3  # which the detector may not mark
DYING_HEIGHT = 2.0  # at most
_QRS_REACH = 10  # samples


def standstills(
    lead: Lead, times_s: Floats, chance: Floats, added: Flags, episodes: Sequence[Episode]
) -> Iterator[Span]:
    """Each quiet wait of STANDSTILL_S after beats, or after a ventricular rhythm. Times are on the lead's clock.

    Quiet is judged beside what came before, since the detector's own scale sinks to whatever is left, such as P waves.
    The beats that a reviewer `added` count whatever their size.
    """
    shapes = lead.around(times_s, _QRS_REACH)
    sizes = np.column_stack([np.ptp(shapes, axis=1), np.ptp(np.diff(shapes), axis=1)])
    reached_s = 0.0
    for start_s, usual, after_episode in sorted(
        _onsets(lead, times_s, chance, sizes, episodes), key=lambda one: one[0]
    ):
        if start_s < reached_s:
            continue
        first = int(np.searchsorted(times_s, start_s, "right"))
        beating = (sizes[first:] > usual * (BEAT_HEIGHT, BEAT_STEEPNESS)).any(axis=1) | added[first:]
        end_s = float(times_s[first + beating.argmax()]) if beating.any() else lead.duration_s
        if end_s - start_s >= STANDSTILL_S and (span_s := _quiet_span(lead, start_s, end_s, usual, after_episode)):
            reached_s = span_s[1]
            yield span_s


def _onsets(
    lead: Lead, times_s: Floats, chance: Floats, sizes: Floats, episodes: Sequence[Episode]
) -> Iterator[tuple[float, Floats, bool]]:
    """Times after which the heart may have stopped, with the height and steepness of what it last did."""
    for episode in episodes:
        wave = lead.wave[
            int(max(episode.start_s, episode.end_s - 10) * lead.rate_hz) : int(episode.end_s * lead.rate_hz)
        ]
        yield episode.end_s, np.array([np.ptp(np.percentile(one, [3, 97])) for one in (wave, np.diff(wave))]), True
    if not len(times_s):
        return
    trailing = {"size": MEASURED_ON_BEATS, "origin": MEASURED_ON_BEATS // 2, "mode": "reflect"}
    heights, steepness, sureness = (ndimage.median_filter(one, **trailing) for one in (*sizes.T, chance))
    usual = np.column_stack([heights, steepness])
    shrinks = np.append((sizes[1:] <= usual[:-1] * (BEAT_HEIGHT, BEAT_STEEPNESS)).all(axis=1), False)
    waits = np.diff(times_s, append=lead.duration_s) >= STANDSTILL_S
    for index in np.flatnonzero((waits | shrinks) & (sureness >= LEAST_CHANCE)):
        if index >= 2 and times_s[index] - times_s[index - 2] < MEASURED_WITHIN_S:
            yield float(times_s[index]), usual[index], False


def _quiet_span(lead: Lead, start_s: float, end_s: float, usual: Floats, after_episode: bool) -> Span | None:
    """The wait, up to where its signal is lost, if it begins quietly. A shock may hide the beginning."""
    lost_s = (*lead.missing_s, *lead.stuck_s)
    for onset_s in start_s + np.arange(AFTER_A_SHOCK_S if after_episode else AFTER_DYING_BEATS_S):
        settled_s = onset_s + STANDSTILL_S
        if settled_s > end_s or inside(np.arange(onset_s, settled_s - BEFORE_QRS_S, 0.05), lost_s).mean() > 0.1:
            continue
        wave = lead.wave[
            int((onset_s + AFTER_T_WAVE_S) * lead.rate_hz) : int((settled_s - BEFORE_QRS_S) * lead.rate_hz)
        ]
        quiet = np.ptp(wave) < QUIET_HEIGHT * usual[0] and np.ptp(np.diff(wave)) < QUIET_STEEPNESS * usual[1]
        quiet |= after_episode and np.ptp(wave) < FLAT_HEIGHT * usual[0]
        # A jolt late in a long wait may be the fall. One that brings the beats straight back is the electrode.
        resumes = end_s < min(start_s + LONGEST_PAUSE_S, lead.duration_s)
        level = lead.level[max(0, int(start_s) - 1) : int(end_s + 1 if resumes else settled_s) + 1]
        skipped = lead.wave[int((start_s + AFTER_T_WAVE_S) * lead.rate_hz) : int(settled_s * lead.rate_hz)]
        jolted = np.ptp(level) > OVERLOAD_SWING * usual[0] or (
            onset_s > start_s and np.ptp(skipped) > DYING_HEIGHT * usual[0]
        )
        if quiet and (after_episode or not jolted):
            return float(onset_s), min(
                [end_s, *(first for first, last in lost_s if first > settled_s and last > first + 3)]
            )
    return None
