"""Workouts that an app describes by a summary, and whose heart rate comes apart."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats.items import HeartSample
from analytics.formats.part import READINGS, Part, Sport
from analytics.recording import Floats, Recording, Series, Totals

FASTEST_M_S = 50.0
MOST_STEPS_PER_S = 6.0


def totals_of(
    duration_s: float,
    active_s: float | None = None,
    mean_bpm: float | None = None,
    peak_bpm: float | None = None,
    distance_m: float | None = None,
    steps: float | None = None,
) -> Totals:
    """Only the figures that can be true. Devices write 0 for one that they did not measure."""

    def within(value: float | None, low: float, high: float) -> float | None:
        return float(value) if value and low <= value <= high else None

    counted = within(steps, 1, MOST_STEPS_PER_S * duration_s)
    return Totals(
        active_s=within(active_s, 1, duration_s - 1),
        mean_bpm=within(mean_bpm, *READINGS["hr"]),
        peak_bpm=within(peak_bpm, *READINGS["hr"]),
        distance_m=within(distance_m, 1, FASTEST_M_S * duration_s),
        steps=round(counted) if counted else None,
    )


def summary_part(
    app: str,
    start: datetime | None,
    end: datetime | None,
    sport: Sport | None,
    active_s: float | None = None,
    **figures: float | None,
) -> Part:
    """A workout with no samples. It needs its end, or its active time. `figures` are those of `totals_of`."""
    if start is None:
        raise RecordingError("The workout's start is missing, or is not a date.")
    if end and bool(end.tzinfo) != bool(start.tzinfo):
        end = end.replace(tzinfo=start.tzinfo)
    if start.tzinfo:  # a fixed offset, so that sums hold across a change of summer time
        start = start.replace(tzinfo=timezone(start.utcoffset() or timedelta()))
    duration_s = (end - start).total_seconds() if end and end > start else active_s or 0.0
    if duration_s < 1:
        raise RecordingError("The workout has no length.")
    limits.check_duration(duration_s)
    totals = totals_of(duration_s, active_s, **figures)
    return Part(app, start, (0.0, duration_s), sport=sport, totals=totals, timer_only=True)


def heart_series(times_s: Floats, bpm: Floats, duration_s: float) -> Series | None:
    """The real readings from the start to the end, in order. Of two at one time, the higher is kept."""
    low, high = READINGS["hr"]
    times_s = times_s.round(3)
    real = (times_s >= 0) & (times_s <= duration_s) & (bpm >= low) & (bpm <= high)
    times_s, bpm = times_s[real], bpm[real].astype(float)
    order = np.lexsort((-bpm, times_s))
    times_s, first = np.unique(times_s[order], return_index=True)
    return Series(times_s + 0.0, bpm[order][first]) if len(times_s) else None  # -0.0 becomes 0.0


def with_heart_rate(recording: Recording, samples: Iterable[HeartSample]) -> Recording:
    """The workout with the samples that fall inside it. Their order and repetition make no difference."""
    if recording.start is None or recording.ecg is not None:
        return recording
    zone = recording.start.tzinfo or UTC
    start_s = recording.start.replace(tzinfo=zone).timestamp()
    points = [(one.time.replace(tzinfo=one.time.tzinfo or zone).timestamp() - start_s, one.bpm) for one in samples]
    own = recording.hr or Series()
    times_s, bpm = np.reshape(points, (-1, 2)).T
    return replace(
        recording, hr=heart_series(np.r_[own.times_s, times_s], np.r_[own.values, bpm], recording.duration_s)
    )
