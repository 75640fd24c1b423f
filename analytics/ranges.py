"""How far to trust a figure."""

from math import hypot

from analytics.results import Range


def is_real_change(before: float, after: float, before_range: Range | None, after_range: Range | None) -> bool:
    """Whether two figures differ by more than their errors would make them. Never, if either has no range.

    The errors are taken as independent, so the halves of the ranges that face each other add as squares.
    """
    if before_range is None or after_range is None:
        return False
    if after < before:
        return is_real_change(after, before, after_range, before_range)
    return after - before > hypot(before_range.high - before, after - after_range.low)
