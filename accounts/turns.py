"""Periodic work goes in short turns, so that a crowd that falls due at once, as at midnight, holds up no other task."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")

TURN_S = 0.3
WAITS_AT_MOST_S = 30  # a next turn that is dropped is made good by the schedule


class Turn:
    def __init__(self, length_s: float = math.inf) -> None:
        self.length_s, self.spent_s, self.is_cut_short = length_s, 0.0, False

    def over(self, items: Iterable[Item]) -> Iterator[Item]:
        """As many as there is time for, and at least one. The time that it took to find them does not count."""
        for item in items:
            if self.spent_s > self.length_s:
                self.is_cut_short = True
                return
            began_s = time.monotonic()
            yield item
            self.spent_s += time.monotonic() - began_s


def in_turns(task: Any, work: Callable[[Turn], None]) -> None:
    """What is left over joins the back of the queue at once. A task that is called as a function does it all."""
    turn = Turn() if task.request.called_directly else Turn(TURN_S)
    work(turn)
    if turn.is_cut_short:
        task.apply_async(expires=WAITS_AT_MOST_S)
