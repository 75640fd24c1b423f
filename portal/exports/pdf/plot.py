"""A small vector chart: one pair of axes, and marks placed on them in the data's own units."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from reportlab.graphics.shapes import Circle, Drawing, Line, PolyLine, Rect, String
from reportlab.lib.colors import Color, white
from reportlab.pdfbase.pdfmetrics import stringWidth

from portal.exports.pdf import text
from portal.templatetags.display import number

LABEL_SIZE = 6.5
LEFT, BOTTOM, TOP, RIGHT = 26, 12, 10, 4
DASHED = (3, 2)

Range = tuple[float, float]


def blank(width: float, height: float) -> Drawing:
    return Drawing(width, height, initialFontName=text.REGULAR)


def label(
    x: float, y: float, words: object, anchor: str = "middle", colour: Color = text.MUTED, size: float = LABEL_SIZE
) -> String:
    style = {"fontName": text.REGULAR, "fontSize": size, "fillColor": colour, "textAnchor": anchor}
    return String(x, y, text.printable(words), **style)


def label_width(words: object) -> float:
    return stringWidth(text.printable(words), text.REGULAR, LABEL_SIZE)


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """Steps of 1, 2 or 5 times a power of ten, from at or below `low` to at or above `high`."""
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= most)
    return [step * index for index in range(math.floor(low / step), math.ceil(high / step) + 1)]


def unbroken(xs: Iterable[float], ys: Iterable[float | None]) -> list[list[tuple[float, Any]]]:
    """The stretches between missing values. A line is never drawn across a gap."""
    pieces = groupby(zip(xs, ys, strict=True), key=lambda point: point[1] is not None and math.isfinite(point[1]))
    return [list(points) for known, points in pieces if known]


class Plot:
    def __init__(self, width: float, height: float, x_range: Range, y_range: Range, title: str = "") -> None:
        self.drawing = blank(width, height)
        self._x_range, self._right, self._top = x_range, width - RIGHT, height - TOP
        self._ticks = round_ticks(*y_range, most=max(2, int(height / 24)))
        self._marked_to = -math.inf
        decimals = int(self._ticks[1] - self._ticks[0] < 1)
        for tick in self._ticks:
            self._line(LEFT, self._y(tick), self._right, self._y(tick), text.LINE, 0.4)
            self.drawing.add(label(LEFT - 3, self._y(tick) - 2.3, number(tick, decimals), "end"))
        self.drawing.add(label(LEFT, self._top + 3, title, "start", text.INK))

    def _x(self, value: float) -> float:
        first, last = self._x_range
        return LEFT + (self._right - LEFT) * min(1, max(0, (value - first) / (last - first)))

    def _y(self, value: float) -> float:
        return BOTTOM + (self._top - BOTTOM) * (value - self._ticks[0]) / (self._ticks[-1] - self._ticks[0])

    def _line(self, x1: float, y1: float, x2: float, y2: float, colour: Color, width: float, dash: Any = None) -> None:
        self.drawing.add(Line(x1, y1, x2, y2, strokeColor=colour, strokeWidth=width, strokeDashArray=dash))

    def x_labels(self, labels: dict[float, str]) -> None:
        for value, words in labels.items():
            x = self._x(value)
            self._line(x, BOTTOM, x, BOTTOM - 2, text.MUTED, 0.4)
            self.drawing.add(label(min(x, self.drawing.width - label_width(words) / 2), BOTTOM - 9, words))

    def box(self, x_span: Range, y_span: Range | None, colour: Color) -> None:
        """With no `y_span`, the whole height."""
        left, right = map(self._x, x_span)
        bottom, top = map(self._y, y_span) if y_span else (BOTTOM, self._top)
        self.drawing.add(Rect(left, bottom, right - left, top - bottom, fillColor=colour, strokeColor=None))

    def level(self, value: float, x_span: Range, colour: Color, words: str = "") -> None:
        left, right = map(self._x, x_span)
        self._line(left, self._y(value), right, self._y(value), colour, 0.7, DASHED)
        if words:
            self.drawing.add(label(left + 2, self._y(value) + 2.5, words, "start", colour))

    def remark(self, value: float, words: str) -> None:
        self.drawing.add(label(self._x(value), BOTTOM + 3, words))

    def event(self, value: float, words: str, colour: Color = text.MUTED) -> None:
        """Give events in order: the words of one that crowds the last are moved along."""
        x, half = self._x(value), label_width(words) / 2
        self._line(x, BOTTOM, x, self._top, colour, 0.5, (1, 1.5))
        centre = max(x, self._marked_to + half + 2)
        if centre < self._right:
            self.drawing.add(label(centre, self._top + 3, words, colour=colour))
            self._marked_to = centre + half

    def curve(self, xs: Sequence[float], ys: Sequence[float | None], colour: Color, width: float = 0.8) -> None:
        for piece in unbroken(xs, ys):
            points = [place for x, y in piece for place in (self._x(x), self._y(y))]
            if len(piece) > 1:
                self.drawing.add(PolyLine(points, strokeColor=colour, strokeWidth=width, strokeLineJoin=1))
            else:
                self.drawing.add(Circle(*points, width / 2, fillColor=colour, strokeColor=None))

    def dots(self, xs: Sequence[float], ys: Sequence[float], colour: Color, hollow: bool = False) -> None:
        style = {"fillColor": white if hollow else colour, "strokeColor": colour, "strokeWidth": 0.6}
        for x, y in zip(xs, ys, strict=True):
            self.drawing.add(Circle(self._x(x), self._y(y), 1.4, **style))
