"""Numbers, amounts and times from an app's records, whether they come as JSON values or as text."""

import math
import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from analytics.errors import AmbiguityError, RecordingError
from analytics.formats import dates, units

POUND_KG = 0.45359237
FACTORS = {
    "weight": units.spellings(
        {"kg kgs kilograms": 1, "g gram grams": 1e-3, "lb lbs pound pounds": POUND_KG, "st stone stones": 14 * POUND_KG}
    ),
    "distance": units.spellings(
        {"m meter meters metres": 1, "cm": 0.01, "mm": 1e-3, "yd yards": 0.9144, "ft": 0.3048}
        | {"km kilometer kilometers kilometres": 1000, "mi mile miles": 1609.344}
    ),
    "duration": units.spellings({"s sec secs seconds": 1, "ms": 1e-3, "min mins minutes": 60, "h hr hours": 3600}),
    "pressure": units.spellings({"mmhg": 1, "kpa": 7.50062}),
}
ISO_DURATION = re.compile(r"PT(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?")
OFFSET = re.compile(r"(?i)(?:utc|gmt)?([+-])([01]?\d):?([0-5]\d)?")
YEARS = (1970, 2200)


def number(value: object) -> float | None:
    """A finite number, or None."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        found = float(value)
    except (ValueError, OverflowError):
        return None
    return found if math.isfinite(found) else None


def converted(what: str, amount: float | None, unit: object) -> float | None:
    """In kilograms, metres, seconds or mmHg."""
    if amount is None:
        return None
    if not unit:
        raise RecordingError(f"The {what} names no unit.")
    if (factor := FACTORS[what].get(units.spelling(str(unit)[:20]))) is None:
        raise RecordingError(f"{str(unit)[:20]!r} is not a unit of {what}.")
    return amount * factor


def iso_duration_s(text: object) -> float | None:
    if not (match := ISO_DURATION.fullmatch(str(text))):
        return None
    return sum(float(part or 0) * size for part, size in zip(match.groups(), (3600, 60, 1), strict=True))


def moment(value: object, order: str | None = None) -> datetime | None:
    """From text, or from Unix time in seconds or milliseconds."""
    found = None
    if isinstance(value, str) and value[4:5] == "-":
        with suppress(ValueError):
            found = datetime.fromisoformat(value)
    if found is None and (stamp := number(value)) is not None:
        seconds = stamp / 1000 if stamp > 1e11 else stamp
        found = datetime.fromtimestamp(seconds, UTC) if 3e8 < seconds < 7e9 else None
    elif found is None and isinstance(value, str):
        found = dates.parse_datetime(value, order)
    return found if found and YEARS[0] < found.year < YEARS[1] else None


def cell_moment(value: object, order: str | None = None) -> datetime | None:
    """The same, or from a spreadsheet's day number."""
    if (days := number(value)) and dates.SPREADSHEET_RANGE_DAYS[0] < days < dates.SPREADSHEET_RANGE_DAYS[1]:
        return dates.SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86_400))
    return moment(value, order)


@lru_cache(maxsize=64)
def zone_named(text: str) -> tzinfo | None:
    """From a name such as Europe/Paris, or an offset such as UTC-0500."""
    if offset := OFFSET.fullmatch(text):
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    try:
        return ZoneInfo(text) if re.fullmatch(r"[A-Za-z][\w/+-]{1,40}", text) else None
    except (KeyError, ValueError, OSError):
        return None


def hinted_zone(name: str | None) -> tzinfo | None:
    if name and not zone_named(name):
        raise AmbiguityError(f"“{name}” is not a time zone. Give one such as Europe/Paris.", "zone")
    return zone_named(name) if name else None


def local(time: datetime, zone: tzinfo | None) -> datetime:
    """On the patient's wall clock, as far as that is known."""
    return time.astimezone(zone) if zone and time.tzinfo else time


def instant_s(time: datetime, zone: tzinfo | None) -> float:
    """Unix time, by which times with and without a zone can be put in one order."""
    return (time if time.tzinfo else time.replace(tzinfo=zone or UTC)).timestamp()
