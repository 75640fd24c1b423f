"""Heart rate and beats as a watch or a strap reports them."""

import numpy as np
from scipy import ndimage

from analytics.heart.beats import Beats, Flags, edit_beats, holds_any, intervals_within, nearest, seconds_touched
from analytics.options import Edits
from analytics.recording import Floats, Recording, Series, Span
from analytics.spans import inside

POSSIBLE_BPM = (20, 250)
SPIKE_BPM = 20
SPIKE_WINDOW_S = 11
BRIDGED_S = (5.0, 30.0)  # the least and the most, depending on how often the device writes
SPARSE_S, SPARSEST_S = 15.0, 150.0  # a device that seldom writes as often as the first is bridged up to the second
LONGEST_DROPOUT_S = 4.0

POSSIBLE_INTERVAL_S = (0.24, 3.0)
MISSED_BEAT = 1.7  # times the usual interval
MOST_FAULTS = 0.3  # the share of misread intervals nearby
CLOCK_SLACK_S = 0.05


def stopped_spans(recording: Recording) -> list[Span]:
    """A timer that is never started again stays stopped past the last reading."""
    return recording.timer_stops(recording.duration_s + 1)


def device_rate(hr: Series, stops_s: list[Span], count: int) -> Floats:
    """The device's rate at each second, NaN where it gave none.

    Impossible values and spikes are dropped. Readings are joined by straight lines only as far apart as the device
    usually writes them, and never across a stopped timer or a run of zeros. While the timer is stopped, a value that
    never changes is the last reading held; values that do change come from a live sensor, and are kept.
    """
    rate = np.full(count, np.nan)
    possible = (hr.values >= POSSIBLE_BPM[0]) & (hr.values <= POSSIBLE_BPM[1])
    read, silences_s = possible.copy(), []
    for start_s, end_s in stops_s:
        during = slice(np.searchsorted(hr.times_s, start_s, "right"), np.searchsorted(hr.times_s, end_s))
        if len(np.unique(hr.values[during][possible[during]])) < 3:
            read[during] = False
            silences_s.append((start_s + end_s) / 2)
    times_s, bpm = hr.times_s[read].astype(float), hr.values[read].astype(float)
    if not len(times_s):
        return rate
    steps_s = np.diff(times_s) if len(times_s) > 1 else np.ones(1)
    kept = ~_spikes(bpm, max(float(np.median(steps_s)), 0.2))
    times_s, bpm = times_s[kept], bpm[kept]
    apart_s = np.diff(times_s, prepend=-np.inf)
    joined = (apart_s <= _bridged_s(steps_s)) & ~holds_any(times_s, tuple(silences_s))
    joined &= (apart_s <= LONGEST_DROPOUT_S) | ~holds_any(times_s, hr.times_s[~possible])
    seconds = np.arange(count)
    covered = np.append(joined, False)[np.searchsorted(times_s, seconds)]
    rate[covered] = np.interp(seconds[covered], times_s, bpm)
    closest = nearest(seconds.astype(float), times_s, within_s=0.5)
    alone = ~covered & (closest >= 0)
    rate[alone] = bpm[closest[alone]]
    return rate


def _bridged_s(steps_s: Floats) -> float:
    is_sparse = len(steps_s) >= 2 and np.percentile(steps_s, 25) >= SPARSE_S
    return float(np.clip(3 * np.percentile(steps_s, 90), BRIDGED_S[0], SPARSEST_S + 1 if is_sparse else BRIDGED_S[1]))


def _spikes(bpm: Floats, step_s: float) -> Flags:
    """Readings far from the median around them. A change that lasts over five seconds is never one."""
    size = max(3, int(SPIKE_WINDOW_S / step_s) | 1)
    if len(bpm) < size or step_s > BRIDGED_S[1]:
        return np.zeros(len(bpm), bool)
    return np.abs(bpm - ndimage.median_filter(bpm, size, mode="nearest")) > SPIKE_BPM


def interval_beats(rr: Series, edits: Edits, count: int) -> tuple[Beats, Flags]:
    """The beats of an RR stream, and the seconds that they cover.

    An interval does not count when it is impossible, when it is about twice the usual with no early beat before it
    (a missed beat), or when it and a neighbour add up to one usual interval (a false beat). None is corrected,
    and where many are misread, their neighbours are not trusted either.
    """
    given = np.isfinite(rr.values) & (rr.values > 0)
    ends_s, lengths_s = rr.times_s[given].astype(float), rr.values[given].astype(float)
    follows = np.abs(np.diff(ends_s, prepend=-np.inf) - lengths_s) <= CLOCK_SLACK_S
    after_break = ~follows & (np.diff(ends_s, prepend=-np.inf) > lengths_s)
    firsts_s = (ends_s - lengths_s)[after_break]
    times_s = edit_beats(np.unique(np.concatenate([firsts_s, ends_s])), edits, (0, count))
    intervals_s = np.diff(times_s, prepend=np.nan)
    reported = ~holds_any(times_s, firsts_s - CLOCK_SLACK_S / 2) & np.isfinite(intervals_s)
    counted = reported & (intervals_s >= POSSIBLE_INTERVAL_S[0]) & (intervals_s <= POSSIBLE_INTERVAL_S[1])
    counted[counted] = ~_misread(intervals_s[counted])
    faults = ndimage.uniform_filter1d((~counted).astype(float), 31)
    counted &= faults < MOST_FAULTS
    counted |= reported & holds_any(times_s, edits.removed_beats_s)
    trusted = ~seconds_touched(edits.noise_s, count)
    reported &= intervals_within(times_s, trusted)
    counted &= reported
    lost = np.flatnonzero(~counted & (intervals_s > POSSIBLE_INTERVAL_S[1]))
    usable = trusted & ~inside(np.arange(count) + 0.5, zip(times_s[lost - 1], times_s[lost], strict=True))
    return Beats(times_s, counted, counted & (faults < MOST_FAULTS / 3), unconfirmed=reported & ~counted), usable


def _misread(intervals_s: Floats) -> Flags:
    if len(intervals_s) < 3:
        return np.zeros(len(intervals_s), bool)
    before_s = np.concatenate([intervals_s[:1], intervals_s[:-1]])
    pairs_s = before_s + intervals_s
    usual_s = ndimage.median_filter(pairs_s / 2, 15, mode="reflect")  # pairs, so that bigeminy has a steady usual
    missed = (intervals_s > MISSED_BEAT * usual_s) & (before_s > 0.8 * usual_s)
    short = pairs_s < 1.15 * usual_s
    split = short & ~np.roll(short, 2) & ~np.roll(short, -2)  # several in a row are a fast run
    return missed | split | np.roll(split, -1)
