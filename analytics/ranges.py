"""How far to trust a figure.

`likely_errors.json` holds, for each kind of evidence, the error that four results in five stay within in people whom
the method was not fitted on. `python -m benchmarks.fitting.ranges` writes it, and names the recordings.
"""

import json
from collections.abc import Mapping
from functools import cache
from math import exp, hypot
from pathlib import Path

from analytics.results import Range

ERRORS = Path(__file__).with_name("likely_errors.json")


@cache
def likely_errors() -> Mapping[str, Mapping[str, float]]:
    """By figure, then by evidence. Those of recovery are in bpm, and the others are logarithms of a ratio."""
    return json.loads(ERRORS.read_text())


def ratio_range(value: float, log_error: float) -> Range:
    return Range(value * exp(-log_error), value * exp(log_error))


def is_real_change(before: float, after: float, before_range: Range | None, after_range: Range | None) -> bool:
    """Whether two figures differ by more than their errors would make them. Never, if either has no range.

    The errors are taken as independent, so the halves of the ranges that face each other add as squares.
    """
    if before_range is None or after_range is None:
        return False
    if after < before:
        return is_real_change(after, before, after_range, before_range)
    return after - before > hypot(before_range.high - before, after - after_range.low)
