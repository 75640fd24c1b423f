"""Whether a patient's fitness index, HR recovery and METs are improving, or whether it is too soon to say.

Only values of one line are compared, and only since the last change of a medicine that limits heart rate. Sessions vary
from day to day, so the mean of the latest few is set against that of the first few, and a change must pass a t test.
Step tests are rare and standardised, so single ones are compared, by the clinic's own limit for a fall.
A recent fall is reported even where the whole course shows a gain.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from math import sqrt
from statistics import fmean
from typing import Literal

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from analytics.ranges import likely_errors
from prescriptions.plans.history import Mark
from prescriptions.safety.limits import Limits
from sessions.progress.trends import Point, Trend

Way = Literal["up", "level", "down", "unknown"]
WORDS = {
    "up": gettext_lazy("Improving"),
    "level": gettext_lazy("No clear change"),
    "down": gettext_lazy("Falling"),
    "unknown": gettext_lazy("Too little to tell"),
}
NAMES = {
    "fitness": gettext_lazy("Fitness index"),
    "recovery": gettext_lazy("HR recovery"),
    "mets": gettext_lazy("METs"),
}
# Student's t at 95%, two-sided, by the number of sessions at each end.
CRITICAL_T = {3: 2.776, 4: 2.447, 5: 2.306, 6: 2.228}
FEWEST_AT_AN_END, MOST_AT_AN_END = min(CRITICAL_T), max(CRITICAL_T)
LEAST_CHANGE_METS = 0.3
# A line that has had no value for this long, while another has, is no longer how the patient is measured.
STILL_IN_USE = timedelta(days=14)


@dataclass(frozen=True)
class Direction:
    key: str  # of its trend
    way: Way
    basis: str  # how the comparison was made, or why none was
    before: float | None = None
    after: float | None = None
    unit: str = ""
    decimals: int = 0
    line: str | None = None  # the one that was compared

    @property
    def name(self) -> str:
        return str(NAMES[self.key])

    @property
    def words(self) -> str:
        return str(WORDS[self.way])


def directions(trends: Sequence[Trend], since: date, marks: Sequence[Mark], limits: Limits) -> list[Direction]:
    """`since` is the course's first day."""
    least = {
        "fitness": limits.fitness_fall,
        "recovery": likely_errors()["recovery"]["known"],
        "mets": LEAST_CHANGE_METS,
    }
    by_key = {trend.key: trend for trend in trends}
    return [_direction(by_key[key], since, marks, least[key]) for key in NAMES]


def _direction(trend: Trend, since: date, marks: Sequence[Mark], least_change: float) -> Direction:
    key, is_test = trend.key, trend.key == "fitness"
    measured = [point for point in trend.points if point.day >= since]
    if not measured:
        return Direction(key, "unknown", trend.when_empty)
    if not (telling := [point for point in measured if not point.follows_pulse]):
        return Direction(key, "unknown", _("They are estimated from heart rate, which shows effort and not fitness."))
    changed_on = max((mark.day for mark in marks if mark.limits_rate and mark.day >= telling[0].day), default=None)
    points = _usual_line([point for point in telling if changed_on is None or point.day > changed_on])
    needed = 2 if is_test else 2 * FEWEST_AT_AN_END
    medicine = _("A medicine that limits heart rate changed on %s, and only later values count.")
    notes = [medicine % _day(changed_on)] if changed_on else []
    if len(points) < needed:
        return Direction(key, "unknown", " ".join([*notes, _too_few(len(points), needed, is_test)]))

    size = 1 if is_test else min(len(points) // 2, MOST_AT_AN_END)
    first, previous, latest = points[:size], points[-2 * size : -size], points[-size:]
    earlier = previous if _way(previous, latest, least_change) == "down" else first
    days = {"count": size, "first": _day(earlier[0].day), "last": _day(latest[-1].day)}
    compared = (
        _("Tests of %(first)s and %(last)s.") if is_test else _("Means of %(count)d sessions, %(first)s to %(last)s.")
    )
    if len({point.line for point in measured}) > 1:
        notes.append(_("Other ways of measuring are left out."))
    if not is_test and any(mark.is_plan and earlier[0].day < mark.day <= latest[-1].day for mark in marks):
        notes.append(_("The plan changed in between."))
    way, basis = _way(earlier, latest, least_change), " ".join([compared % days, *notes])
    return Direction(key, way, basis, _mean(earlier), _mean(latest), trend.unit, trend.decimals, points[0].line)


def _usual_line(points: Sequence[Point]) -> list[Point]:
    """The longest of the lines that are still in use, so that one odd session does not hide the rest."""
    in_use = dict.fromkeys(point.line for point in reversed(points) if point.day >= points[-1].day - STILL_IN_USE)
    return max(([point for point in points if point.line == line] for line in in_use), key=len, default=[])


def _way(earlier: Sequence[Point], latest: Sequence[Point], least_change: float) -> Way:
    change, noise = _mean(latest) - _mean(earlier), 0.0
    if (size := len(latest)) in CRITICAL_T:
        noise = CRITICAL_T[size] * sqrt((_variance(earlier) + _variance(latest)) / size)
    if abs(change) < max(least_change, noise):
        return "level"
    return "up" if change > 0 else "down"


def _mean(points: Sequence[Point]) -> float:
    return fmean(point.value for point in points)


def _variance(points: Sequence[Point]) -> float:
    mean = _mean(points)
    return sum((point.value - mean) ** 2 for point in points) / (len(points) - 1)


def _too_few(count: int, needed: int, is_test: bool) -> str:
    if is_test:
        return _("It takes two tests on the same step.")
    return ngettext(
        "%(count)d comparable session so far, of the %(needed)d needed.",
        "%(count)d comparable sessions so far, of the %(needed)d needed.",
        count,
    ) % {"count": count, "needed": needed}


def _day(day: date) -> str:
    return date_format(day, "j M")
