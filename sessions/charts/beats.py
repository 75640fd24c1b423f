"""Every beat of a run at a glance: its groups of shapes, and each RR interval against the one before."""

from collections import Counter
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from analytics.recording import Floats
from analytics.results import NO_GROUP
from sessions.analysis.arrays import StoredSeries
from sessions.charts.windows import beat_intervals
from sessions.models import Run
from sessions.models.edit import BeatKind
from sessions.results.summary import summary_of

WIDTH, HEIGHT = 256, 160  # of a group's drawing
MOST_POINTS = 5000
FINEST_CELL_MS = 4


@dataclass(frozen=True)
class BeatGroup:
    number: int | None  # from 1; None for the beats that are like no group
    count: int
    kinds: list[tuple[str, int]]  # each letter with its count, the commonest first
    examples_s: list[float]  # the beats that are drawn
    overlay: str  # SVG paths, on one scale for all the groups
    median: str


class Scatter(TypedDict):
    """`t` is the beat between the two intervals."""

    t: list[float]
    before_ms: list[int]
    after_ms: list[int]
    kinds: str
    pairs: int  # before thinning


def beat_groups(run: Run) -> list[BeatGroup] | None:
    """None for a run that stored no groups."""
    stored = StoredSeries(run)
    if (groups := stored.beat_groups()) is None:
        return None
    beats_s, kinds = stored.times("beats_s"), np.array(list(stored.beat_kinds()), str)
    examples, shapes = stored.example_beats()
    if not len(examples):
        return []
    numbers = sorted(set(groups[examples].tolist()), key=lambda group: (group == NO_GROUP, group))
    medians = {group: np.median(shapes[groups[examples] == group], axis=0) for group in numbers}
    to_scale = [median for group, median in medians.items() if group != NO_GROUP] or [shapes]
    low, high = min(map(np.min, to_scale)), max(map(np.max, to_scale))

    def path(shape: Floats) -> str:
        y = HEIGHT * (0.85 - 0.7 * (shape - low) / ((high - low) or 1))
        points = np.column_stack([np.linspace(0, WIDTH, len(shape)), np.clip(y, -HEIGHT, 2 * HEIGHT)]).round()
        return "M" + " ".join(map(str, points.astype(int).ravel().tolist()))

    return [
        BeatGroup(
            None if group == NO_GROUP else group + 1,
            int(np.sum(groups == group)),
            Counter(kinds[groups == group].tolist()).most_common(),
            beats_s[examples[groups[examples] == group]].round(3).tolist(),
            "".join(map(path, shapes[groups[examples] == group])),
            "" if group == NO_GROUP else path(medians[group]),
        )
        for group in numbers
    ]


def rr_scatter(run: Run) -> Scatter:
    """Of the points of one kind that would be drawn on top of each other, one is sent, so no outlier is lost."""
    stored = StoredSeries(run)
    beats_s, kinds = stored.times("beats_s"), np.frombuffer(stored.beat_kinds().encode(), np.uint8)
    intervals = beat_intervals(beats_s, summary_of(run).unusable_s)
    ends = np.searchsorted(beats_s, intervals.times_s)
    firsts = np.flatnonzero(np.diff(ends) == 1)
    before_ms, after_ms = intervals.values[firsts].astype(int), intervals.values[firsts + 1].astype(int)
    middles = ends[firsts]
    kept, cell_ms = np.arange(len(middles)), FINEST_CELL_MS
    while len(kept) > MOST_POINTS:
        cells = (before_ms // cell_ms * 2**24 + after_ms // cell_ms) * 2**8 + kinds[middles]
        kept, cell_ms = np.sort(np.unique(cells, return_index=True)[1]), 2 * cell_ms
    return {
        "t": beats_s[middles[kept]].round(3).tolist(),
        "before_ms": before_ms[kept].tolist(),
        "after_ms": after_ms[kept].tolist(),
        "kinds": kinds[middles[kept]].tobytes().decode(),
        "pairs": len(middles),
    }


def kind_names() -> dict[str, str]:
    return {letter: str(name) for letter, name in BeatKind.choices}
