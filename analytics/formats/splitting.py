"""A file that holds several workouts: each by itself, and all of them as one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from analytics.formats import clocks
from analytics.formats.part import Part
from analytics.recording import Floats, Series, Span, Totals


def spans_between_breaks(times_s: Floats) -> list[Span]:
    ordered_s = np.sort(times_s[np.isfinite(times_s)])
    breaks = np.flatnonzero(np.diff(ordered_s) > clocks.LONGEST_BREAK_S)
    if not len(ordered_s):
        return []
    return list(zip(ordered_s[np.r_[0, breaks + 1]].tolist(), ordered_s[np.r_[breaks, -1]].tolist(), strict=True))


def piece(whole: Part, span_s: Span, shares_end: bool = False) -> Part:
    """The readings and markers of one span. `shares_end` leaves its last instant to the workout that follows."""
    from_s, to_s = span_s
    series = {name: one.between(from_s, to_s + (0 if shares_end else 1e-3)) for name, one in whole.series.items()}
    return replace(
        whole,
        span_s=span_s,
        series={name: one for name, one in series.items() if one.values.any()},
        markers=[marker for marker in whole.markers if from_s <= marker.time_s <= to_s],
        notices=list(whole.notices),
        workouts=[],
    )


def as_one(workouts: Sequence[Part]) -> Part:
    """The workouts of one file, which share its clock. Pedal strokes are not let in among a walk's steps."""
    if len(workouts) == 1:
        return workouts[0]
    first = workouts[0]
    spans_s = np.array([workout.extent_s() for workout in workouts])
    whole = replace(first, series={}, workouts=list(workouts), span_s=(spans_s.min(), spans_s.max()))
    whole.timer_only = any(workout.timer_only for workout in workouts)
    whole.markers = [marker for workout in workouts for marker in workout.markers]
    whole.notices = list(dict.fromkeys(notice for workout in workouts for notice in workout.notices))
    alike = [one for one in workouts if one.sport == first.sport or {one.sport, first.sport} == {"walk", "run"}]
    for name in dict.fromkeys(name for workout in workouts for name in workout.series):
        pieces = [workout.series.get(name, Series()) for workout in (alike if name == "cadence" else workouts)]
        whole.add_series(name, *np.hstack([(one.times_s, one.values) for one in pieces]))
    totals = [workout.totals for workout in workouts]
    whole.totals = Totals(
        peak_bpm=max((one.peak_bpm for one in totals if one.peak_bpm), default=None),
        distance_m=sum(one.distance_m or 0 for one in totals) if all(one.distance_m for one in totals) else None,
        distance_from_positions=any(one.distance_from_positions for one in totals),
    )
    return whole


def doubt_gps_date(part: Part) -> None:
    if part.origin and part.span_s and (doubt := clocks.doubt_about(part.origin + timedelta(seconds=part.span_s[0]))):
        part.start_doubt = doubt
        part.notices.append(doubt)


def distance_counted_m(odometer_m: Floats) -> float:
    """From a running count, which may carry on from an earlier workout, or start again at a lap."""
    steps_m = np.diff(counts_m := odometer_m[np.isfinite(odometer_m)])
    restarts = (steps_m < 0) & (counts_m[1:] < counts_m[:-1] / 2)
    if restarts.sum() > clocks.MOST_JUMPS * 5:  # zeros wherever the device had no fix
        return float(np.ptp(counts_m))
    resumed = np.r_[False, restarts[:-1]] & (counts_m[1:] >= np.r_[0, counts_m[:-2]]) if len(steps_m) else restarts
    return float(steps_m[~restarts].sum() + steps_m[:-1][resumed[1:]].sum())


def on_clock(part: Part, origin: datetime | None) -> Part:
    """The same readings, counted from another moment."""
    if not (part.origin and origin) or not (shift_s := (part.origin - origin).total_seconds()):
        return part
    from_s, to_s = part.extent_s()
    series = {name: Series(one.times_s + shift_s, one.values) for name, one in part.series.items()}
    return replace(part, origin=origin, span_s=(from_s + shift_s, to_s + shift_s), series=series)
