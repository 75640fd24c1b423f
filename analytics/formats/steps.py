"""Steps by the day. A phone and a watch count the same steps, so their counts are never added."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from analytics.formats.items import DailySteps

MOST_IN_A_DAY = 200_000


@dataclass(frozen=True)
class StepCount:
    """One source's count for a part of a day."""

    day: date
    start: datetime
    steps: int
    source: str = ""


class StepTally:
    def __init__(self) -> None:
        self._sums: dict[tuple[date, str | None], float] = defaultdict(float)

    def add(self, day: date, source: str, steps: float) -> None:
        if 0 <= steps <= MOST_IN_A_DAY:
            self._sums[day, source] += steps

    def add_whole_day(self, day: date, steps: float) -> None:
        if 0 <= steps <= MOST_IN_A_DAY:
            self._sums[day, None] = max(self._sums[day, None], steps)

    def days(self) -> list[DailySteps]:
        """Each day by its fullest source. A day of no steps is a day on which nothing was worn."""
        fullest: dict[date, int] = {}
        for (day, _), steps in self._sums.items():
            if 0 < round(steps) <= MOST_IN_A_DAY:
                fullest[day] = max(fullest.get(day, 0), round(steps))
        return [DailySteps(day, fullest[day]) for day in sorted(fullest)]


def daily_steps(counts: Iterable[StepCount]) -> list[DailySteps]:
    """The counts may come in any order. Of those with one source and start, the largest is the latest."""
    latest = {(count.source, count.start): count for count in sorted(counts, key=lambda count: count.steps)}
    tally = StepTally()
    for count in latest.values():
        tally.add(count.day, count.source, count.steps)
    return tally.days()
