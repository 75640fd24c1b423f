"""The patient's charts, laid out on the server for templates/includes/drawing.html.

Every place is a percentage of the plot, so a chart fills any width while its labels keep the reader's own text size.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby

from django.utils.formats import date_format

from accounts.languages import grouped

MOST_INTERVALS = 5  # between grid lines
BAR_WIDTH = 0.62  # of the room that each bar has


@dataclass(frozen=True)
class Label:
    at: float
    text: str


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class Drawing:
    description: str  # for a reader who cannot see it
    levels: list[Label]
    times: list[Label] = field(default_factory=list)
    ends: list[str] = field(default_factory=list)  # the first and last day
    line: str = ""  # SVG paths, in a square of 100
    dashed: str = ""
    dots: list[tuple[float, float]] = field(default_factory=list)
    bars: list[Box] = field(default_factory=list)
    bands: list[Box] = field(default_factory=list)


@dataclass(frozen=True)
class Scale:
    """The upright axis, from one round number to another."""

    low: int
    high: int
    step: int

    @classmethod
    def around(cls, values: Iterable[float], least_span: float = 1) -> "Scale":
        """`least_span` keeps a small wobble from filling the chart."""
        lowest, *_between, highest = sorted(list(values) * 2)
        spare = max(0, least_span - (highest - lowest))
        lowest = max(0, lowest - spare / 2)
        highest = max(highest, lowest + least_span)
        step = round_step((highest - lowest) / MOST_INTERVALS)
        return cls(step * math.floor(lowest / step), step * math.ceil(highest / step), step)

    def y(self, value: float) -> float:
        return round(100 * (self.high - value) / (self.high - self.low), 1)

    @property
    def labels(self) -> list[Label]:
        levels = range(self.low, self.high + 1, self.step)
        return [Label(self.y(level), grouped(level)) for level in levels]


def round_step(at_least: float) -> int:
    """The next of 1, 2, 5, 10, 20, 25, 50 and so on."""
    power = 10 ** math.floor(math.log10(max(1, at_least)))
    return next(step for times in (1, 2, 2.5, 5, 10) if (step := int(times * power)) >= at_least)


def path(points: Iterable[tuple[float, float] | None]) -> str:
    """None is a gap, which the line does not cross. A point between two gaps is drawn as a dot."""
    pieces = (list(filter(None, piece)) for is_known, piece in groupby(points, bool) if is_known)
    return "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in piece) + "h0" for piece in pieces)


def dots_by_day(description: str, values: Sequence[tuple[date, float]], scale: Scale) -> Drawing:
    """Oldest first. They are not joined, as nothing is known of the days between."""
    first, last = values[0][0], values[-1][0]
    days = (last - first).days
    dots = [(round(2 + 96 * (day - first).days / days, 1) if days else 50, scale.y(value)) for day, value in values]
    return Drawing(description, scale.labels, ends=_ends(first, last), dots=dots)


def bars_by_day(
    description: str, values: Sequence[tuple[date, float]], days_each: int = 1, aims: Sequence[tuple[date, float]] = ()
) -> Drawing:
    """A bar for each day or week, oldest first, and a dashed line along the aims."""
    first, last = values[0][0], values[-1][0]
    room = 100 / ((last - first).days // days_each + 1)
    scale = Scale.around([0, *(value for _day, value in (*values, *aims))])
    width = round(min(BAR_WIDTH * room, 12), 1)

    def left(day: date) -> float:
        return room * ((day - first).days // days_each)

    bars = [
        Box(round(left(day) + (room - width) / 2, 1), scale.y(value), width, round(100 - scale.y(value), 1))
        for day, value in values
        if value
    ]
    aimed, corners = {day for day, _aim in aims}, list[tuple[float, float] | None]()
    for day, aim in aims:
        corners += [(round(left(day) + side, 1), scale.y(aim)) for side in (0, room)]
        if day + timedelta(days=days_each) not in aimed:
            corners.append(None)
    dashed = path(corners)
    return Drawing(description, scale.labels, ends=_ends(first, last), dashed=dashed, bars=bars)


def _ends(first: date, last: date) -> list[str]:
    return [date_format(day, "MONTH_DAY_FORMAT") for day in sorted({first, last})]
