"""A stretch of a run's signals as JSON, no larger than a screen can show. Spikes survive thinning; gaps stay gaps."""

import math
from collections.abc import Collection, Sequence
from typing import TypedDict

import numpy as np

from analytics.recording import Floats, Series, Span
from analytics.results import Activity
from analytics.spans import inside, merge
from sessions.analysis.arrays import StoredSeries, read_window
from sessions.models import Run
from sessions.results.summary import summary_of

# Points further apart than this have a gap between them.
LONGEST_STEP_S = {
    "heart_rate": 1.5,
    "cadence": 3.0,
    "speed": 3.0,
    "respiration_rate": 5.5,
    "mets": 10.5,
    "temperature": 10.0,
}
EVENTS = {"steps": "steps_s", "breaths": "breaths_s"}
# Beyond this many in view, marks would run into one line.
MOST_MARKS = 250
MOST_ECTOPIC_MARKS = 1500

Values = list[float | None]


class Line(TypedDict):
    t: Values
    v: Values


class Wave(TypedDict):
    start_s: float
    step_s: float
    thinned: bool
    v: Values


class Beats(TypedDict):
    t: Values
    kinds: str
    every: bool


class BreathingSource(TypedDict):
    rate: Line
    weight: Line


class ActivityBand(TypedDict):
    start_s: float
    end_s: float
    label: str


Channel = Line | Wave | Beats | Values | dict[str, BreathingSource] | Sequence[Span] | list[ActivityBand] | None


def read(
    run: Run, names: Collection[str], start_s: float, end_s: float, buckets: int, rhythm: bool
) -> dict[str, Channel]:
    """The named channels that the run has. Without `rhythm`, premature and wide beats are not told apart."""
    stored, summary = StoredSeries(run), summary_of(run)
    view = (start_s, end_s, buckets)
    found: dict[str, Channel] = {}
    for name in names:
        if name in run.waveforms:
            found[name] = _waveform(run, name, *view)
        elif name in LONGEST_STEP_S:
            found[name] = thin(stored.series(name), *view, LONGEST_STEP_S[name])
        elif name in EVENTS:
            found[name] = _marks(stored.times(EVENTS[name]), start_s, end_s)
        elif name == "beats":
            found[name] = _beats(stored, start_s, end_s, rhythm)
        elif name == "intervals":
            found[name] = thin(beat_intervals(stored.times("beats_s"), summary.unusable_s), *view, math.inf)
        elif name == "sources":
            found[name] = _breathing_sources(stored, *view)
        elif name == "unusable":
            spans = (span for span in summary.unusable_s if span[1] > start_s and span[0] < end_s)
            found[name] = merge(spans, bridge_s=(end_s - start_s) / buckets / 2)
        elif name == "activities":
            found[name] = _activities(summary.activities, *view)
    return found


def thin(series: Series, start_s: float, end_s: float, buckets: int, longest_step_s: float) -> Line:
    """The lowest and highest point of each bucket, in order, with a null in each gap that is wide enough to see."""
    known = np.isfinite(series.values)
    times_s, values = series.times_s[known], series.values[known]
    if len(times_s) > 1:  # a sensor that reports rarely has no gap between its reports
        longest_step_s = max(longest_step_s, 1.5 * float(np.median(np.diff(times_s))))
    first, last = np.searchsorted(times_s, [start_s, end_s])
    shown = slice(max(0, first - 1), last + 1)  # a point beyond each edge, so that the line reaches it
    times_s, values = times_s[shown], values[shown]
    if not len(times_s):
        return {"t": [], "v": []}
    bucket_s = (end_s - start_s) / buckets
    piece = np.cumsum(np.diff(times_s, prepend=times_s[0]) > max(longest_step_s, bucket_s))
    if len(times_s) > 2 * buckets:
        bucket = np.floor((times_s - start_s) / bucket_s)
        group = np.cumsum((np.diff(bucket, prepend=bucket[0]) != 0) | (np.diff(piece, prepend=0) != 0))
        order = np.lexsort((values, group))
        lowest = np.flatnonzero(np.diff(group, prepend=-1))
        kept = np.unique([order[lowest], order[np.append(lowest[1:], len(order)) - 1]])
        times_s, values, piece = times_s[kept], values[kept], piece[kept]
    gaps = np.flatnonzero(np.diff(piece)) + 1
    return {
        "t": _listed(np.insert(times_s, gaps, (times_s[gaps - 1] + times_s[gaps]) / 2), 2),
        "v": _listed(np.insert(values, gaps, np.nan), 2),
    }


def beat_intervals(beats_s: Floats, unusable_s: Sequence[Span]) -> Series:
    """RR intervals in ms, at the beat that ends each. One that touches unusable time is not an interval."""
    edges_s = np.ravel(merge(unusable_s))
    trusted = ~inside(beats_s[1:], unusable_s) & (np.diff(np.searchsorted(edges_s, beats_s, side="right")) == 0)
    return Series(beats_s[1:][trusted], np.round(1000 * np.diff(beats_s))[trusted])


def _waveform(run: Run, name: str, start_s: float, end_s: float, buckets: int) -> Wave:
    window = read_window(run, name, start_s, end_s, buckets)
    known = window.values[np.isfinite(window.values)]
    spread = float(np.ptp(known)) if len(known) else 0.0
    decimals = 3 - math.floor(math.log10(spread)) if spread else 3
    return {
        "start_s": window.start_s,
        "step_s": window.step_s,
        "thinned": window.thinned,
        "v": _listed(window.values, decimals),
    }


def _marks(times_s: Floats, start_s: float, end_s: float) -> Values | None:
    """None when there are too many to draw."""
    first, last = np.searchsorted(times_s, [start_s, end_s])
    return _listed(times_s[first:last], 3) if last - first <= MOST_MARKS else None


def _beats(stored: StoredSeries, start_s: float, end_s: float, rhythm: bool) -> Beats:
    """Every beat in view or, where they are too many, only the premature and wide ones."""
    beats_s = stored.times("beats_s")
    first, last = np.searchsorted(beats_s, [start_s, end_s])
    every = bool(last - first <= MOST_MARKS)
    if every:  # and one beyond each edge, for the intervals that cross it
        first, last = max(0, first - 1), last + 1
    beats_s = beats_s[first:last]
    kinds = np.array(list(stored.beat_kinds()[first:last]), str)
    if not rhythm:
        kinds[kinds != "Q"] = "N"
    if not every:
        ectopic = np.flatnonzero(np.isin(kinds, ["S", "V"]))
        ectopic = ectopic[:: 1 + len(ectopic) // MOST_ECTOPIC_MARKS]
        beats_s, kinds = beats_s[ectopic], kinds[ectopic]
    return {"t": _listed(beats_s, 3), "kinds": "".join(kinds), "every": every}


def _breathing_sources(stored: StoredSeries, start_s: float, end_s: float, buckets: int) -> dict[str, BreathingSource]:
    view = (start_s, end_s, buckets, LONGEST_STEP_S["respiration_rate"])
    return {
        name: {"rate": thin(rate, *view), "weight": thin(weight, *view)}
        for name, (rate, weight) in stored.breathing_sources().items()
    }


def _activities(activities: Sequence[Activity], start_s: float, end_s: float, buckets: int) -> list[ActivityBand]:
    """Where there are more stretches than buckets, each bucket takes the one at its middle."""
    shown = [activity for activity in activities if activity.end_s > start_s and activity.start_s < end_s]
    if len(shown) <= buckets:
        return [{"start_s": each.start_s, "end_s": each.end_s, "label": each.label} for each in shown]
    edges_s = np.linspace(start_s, end_s, buckets + 1).round(1)
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    under = np.searchsorted([activity.start_s for activity in shown], middles_s, side="right") - 1
    return [
        {"start_s": edges_s[bucket], "end_s": edges_s[bucket + 1], "label": shown[index].label}
        for bucket, index in enumerate(under)
        if index >= 0 and shown[index].end_s > middles_s[bucket]
    ]


def _listed(values: Floats, decimals: int) -> Values:
    return [value if math.isfinite(value) else None for value in np.round(values.astype(float), decimals).tolist()]
