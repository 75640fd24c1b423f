"""Checks that the upload form and the API share."""

from datetime import datetime, timedelta
from typing import TypedDict, cast

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from prescriptions.plans.choices import WORKLOAD_LIMITS

EARLIEST_REAL_YEAR = 2001  # a device whose clock was never set counts from 1970, 1989 or 2000
CLOCK_TOLERANCE = timedelta(days=1)
# The lowest and highest value that a person can state.
RANGES = {
    "effort": (0, 10),
    **WORKLOAD_LIMITS,
    "known_distance_m": (5, 100_000),
}


class Bounds(TypedDict):
    min_value: int
    max_value: int


def limits(name: str) -> Bounds:
    return cast(Bounds, dict(zip(("min_value", "max_value"), RANGES[name], strict=True)))


def is_possible(when: datetime) -> bool:
    return when.year >= EARLIEST_REAL_YEAR and when <= timezone.now() + CLOCK_TOLERANCE


def possible_start(when: datetime) -> None:
    if not is_possible(when):
        raise ValidationError(_("The start must be in the past, and after 2000. Check the year and the clock."))
