"""From time stamps to evenly spaced samples, with gaps left as gaps."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analytics import limits
from analytics.errors import RecordingError
from analytics.recording import Floats, Signal

Indexes = NDArray[np.intp]

JITTER_S = 0.5  # a stamp this little before the last one is a radio's delay, not a clock that jumped
STRAY_S = 600.0
DRIFT_S = 0.05
KNOT_SAMPLES = 64
CATCH_UP_SAMPLES = (8, 64)


def without_strays(times_s: Floats) -> Floats:
    """NaN for each single stamp that is far from both its neighbours, as a clock gives before it is set."""
    if (np.abs(np.diff(times_s)) <= STRAY_S).all():
        return times_s
    known = np.flatnonzero(np.isfinite(times_s))
    if len(known) < 4:
        return times_s
    steps_s = np.diff(times_s[known])
    far = np.abs(steps_s) > STRAY_S
    there_and_back = far[:-1] & far[1:] & (np.sign(steps_s[:-1]) != np.sign(steps_s[1:]))
    first, last = (not 0 <= steps_s[end] <= limits.MAX_DURATION_S and far[end] for end in (0, -1))
    cleaned = times_s.copy()
    cleaned[known[np.r_[first and not far[1], there_and_back, last and not far[-2]]]] = np.nan
    return cleaned


def time_order(times_s: Floats) -> Indexes | None:
    """The order that sorts rows which were stored out of order; None when they are in order."""
    jumps = np.flatnonzero(np.diff(times_s) < -JITTER_S) + 1
    if times_s[-1] < times_s[0] and (np.diff(times_s) <= 0).all():
        return np.arange(len(times_s))[::-1]
    if not len(jumps):
        return None
    # A few long stretches that cover the same time are a clock that restarted, and sorting would interleave them.
    if len(jumps) < len(times_s) / 20:
        stretches = sorted((part.min(), part.max()) for part in np.split(times_s, jumps) if len(part) > 10)
        overlap_s = sum(max(0, min(one[1], other[1]) - other[0]) for one, other in pairwise(stretches))
        if overlap_s > 0.1 * np.ptp(times_s):
            back_s = times_s[jumps[0] - 1] - times_s[jumps[0]]
            raise RecordingError(
                f"The time goes back by {back_s:.6g} s after {jumps[0]:,} rows and then repeats itself. "
                "If these are two recordings, save them as two files."
            )
    return np.argsort(times_s, kind="stable")


def signal_from(times_s: Floats, values: Floats, unit: str, labels: tuple[str, ...] = ()) -> Signal | None:
    """Samples shaped (samples, columns) on an even grid at their measured rate; None if there are too few.

    1. A step well beyond the usual ones is a gap, unless the next samples catch up.
    2. The rate is samples over time between the gaps, so that jitter and shared packet stamps average out.
    3. Each stretch is laid down untouched from its first stamp. Only if the rate wandered, as a phone's can,
       are the samples interpolated, and never across a gap.
    """
    if len(times_s) < 2 or times_s[-1] <= times_s[0]:
        return None
    limits.check_duration(times_s[-1] - times_s[0])
    steps_s = np.diff(times_s)
    longest_step_s = _longest_step_s(steps_s)
    firsts = np.r_[0, _gaps(times_s, steps_s, longest_step_s) + 1]
    counts = np.diff(firsts, append=len(times_s))
    period_s = _period_s(times_s, steps_s, firsts, counts)
    if not period_s > 0:
        return None
    rate_hz = float(f"{1 / period_s:.8g}")
    limits.check_rate(rate_hz)

    del steps_s
    gaps_before = np.maximum.accumulate(np.rint((times_s[firsts] - times_s[0]) * rate_hz).astype(np.intp) - firsts)
    probes = np.r_[0 : len(times_s) : KNOT_SAMPLES // 4, firsts + counts - 1]
    slots = probes + gaps_before[np.searchsorted(firsts, probes, side="right") - 1]
    if np.abs(slots / rate_hz - (times_s[probes] - times_s[0])).max() > max(DRIFT_S, longest_step_s):
        grid = _resampled(times_s - times_s[0], values, firsts, counts, rate_hz)
    else:
        grid = empty_grid(len(times_s) + gaps_before[-1], values.shape[1])
        for first, count, shift in zip(firsts.tolist(), counts.tolist(), gaps_before.tolist(), strict=True):
            grid[first + shift : first + shift + count] = values[first : first + count]
    return Signal(grid, rate_hz, unit, float(times_s[0]), labels)


def empty_grid(samples: int, columns: int) -> NDArray[np.float32]:
    limits.check_samples(samples * columns)
    return np.full((samples, columns), np.nan, np.float32)


def _longest_step_s(steps_s: Floats) -> float:
    """The longest step that is not a gap."""
    longest_s = 1.5 * float(np.percentile(steps_s[steps_s > 0], 90, method="lower", overwrite_input=True))
    beyond = steps_s[steps_s > longest_s]
    # Samples stamped on arrival come in bursts, with most of the time in the short waits between them.
    if (
        len(beyond) > 5
        and np.median(beyond) < 2
        and np.median(beyond) * len(beyond) > steps_s[steps_s <= longest_s].sum()
    ):
        longest_s = 1.5 * float(np.percentile(beyond, 90, method="lower"))
    # A stamp can be as late as others are seen to be early.
    short_s, usual_s = np.percentile(steps_s[:100_000], [5, 50])
    return longest_s + float(usual_s - short_s) + 2 * max(0.0, -float(steps_s.min()))


def _gaps(times_s: Floats, steps_s: Floats, longest_step_s: float) -> Indexes:
    """The index of the sample before each gap."""
    long = np.flatnonzero(steps_s > longest_step_s)
    usual_s = steps_s.mean(where=steps_s <= longest_step_s)
    for samples in CATCH_UP_SAMPLES:
        ahead = np.minimum(long + samples, len(steps_s))
        still_late_s = times_s[ahead] - times_s[long] - (ahead - long) * usual_s
        long = long[still_late_s > np.maximum(usual_s, steps_s[long] - usual_s) / 4]
    return long


def _period_s(times_s: Floats, steps_s: Floats, firsts: Indexes, counts: Indexes) -> float:
    lasts = firsts + counts - 1
    rough_s = (times_s[lasts] - times_s[firsts]).sum() / max(1, (lasts - firsts).sum())
    if np.count_nonzero(steps_s > rough_s / 10) <= len(steps_s) / 2:
        # A packet's samples share a stamp, so only whole packets, from one new stamp to another, can be timed.
        fresh = np.flatnonzero(steps_s > rough_s / 10) + 1
        after_first = np.searchsorted(fresh, firsts, side="right")
        up_to_last = np.searchsorted(fresh, lasts, side="right") - 1
        whole = after_first < up_to_last
        firsts, lasts = fresh[after_first[whole]], fresh[up_to_last[whole]]
    return float((times_s[lasts] - times_s[firsts]).sum() / max(1, (lasts - firsts).sum()))


def _resampled(elapsed_s: Floats, values: Floats, firsts: Indexes, counts: Indexes, rate_hz: float) -> Floats:
    grid = empty_grid(round(elapsed_s.max() * rate_hz) + 1, values.shape[1])
    lasts = firsts + counts - 1
    fresh = np.flatnonzero(np.diff(elapsed_s) > 0) + 1
    knots = np.unique(np.r_[firsts, lasts, fresh[np.unique(fresh // KNOT_SAMPLES, return_index=True)[1]]])
    smooth_s = np.interp(np.arange(len(elapsed_s)), knots, np.maximum.accumulate(elapsed_s[knots]))
    # Only the slots that a stretch covers are worked on, as a gap can be a day long.
    begins = np.floor(smooth_s[firsts] * rate_hz - 0.5).astype(np.intp).clip(-1) + 1
    ends = np.minimum(np.floor(smooth_s[lasts] * rate_hz + 0.5).astype(np.intp) + 1, len(grid))
    sizes = np.maximum(ends - begins, 0)
    slots = np.arange(sizes.sum()) + np.repeat(begins - (np.cumsum(sizes) - sizes), sizes)
    for column in range(values.shape[1]):
        grid[slots, column] = np.interp(slots / rate_hz, smooth_s, values[:, column])
    return grid


def joined(channel: str, pieces: Sequence[Signal]) -> Signal:
    """One signal from pieces in any order. Pieces that all but meet are continuous, and give the true rate."""
    pieces = sorted({(piece.offset_s, len(piece.values)): piece for piece in pieces}.values(), key=lambda p: p.offset_s)
    first = pieces[0]
    if len(pieces) == 1:
        return first
    for piece in pieces:
        if (piece.unit, piece.values.shape[1]) != (first.unit, first.values.shape[1]):
            raise RecordingError(f"The {channel} signal changes its unit or its columns at {piece.offset_s:g} s.")
        if abs(piece.rate_hz / first.rate_hz - 1) > 0.02:
            raise RecordingError(
                f"The {channel} signal changes from {first.rate_hz:g} Hz to {piece.rate_hz:g} Hz "
                f"at {piece.offset_s:g} s."
            )
    starts_s = np.array([piece.offset_s for piece in pieces]) - first.offset_s
    counts = np.array([len(piece.values) for piece in pieces])
    rate_hz = float(np.median([piece.rate_hz for piece in pieces]))
    lengths_s = counts[:-1] / rate_hz
    slips_s = np.diff(starts_s) - lengths_s
    meets = np.abs(slips_s) <= 0.75 / rate_hz + np.minimum(0.02 * lengths_s, 0.1)
    if abs(slips_s[meets].sum()) > DRIFT_S:
        rate_hz = float(counts[:-1][meets].sum() / np.diff(starts_s)[meets].sum())
    limits.check_duration(starts_s[-1] + counts[-1] / rate_hz)

    slots = [0]
    for start_s, count_before, continues in zip(starts_s[1:], counts, meets, strict=False):
        slots.append(slots[-1] + count_before if continues else round(start_s * rate_hz))
    grid = empty_grid(int(max(slots + counts)), first.values.shape[1])
    for slot, piece in zip(slots, pieces, strict=True):
        np.copyto(grid[slot : slot + len(piece.values)], piece.values, where=np.isfinite(piece.values))
    return Signal(grid, rate_hz, first.unit, first.offset_s, first.labels)
