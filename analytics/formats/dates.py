"""Dates and times of day as people and spreadsheets spell them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache

from analytics.errors import AmbiguityError

EPOCH = datetime(1970, 1, 1)
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
SPREADSHEET_RANGE_DAYS = (36_526, 73_051)
LONGEST_TEXT = 80
# The beginnings of each month's name in English, German, French, Spanish, Italian, Dutch and Portuguese.
MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|maa|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic",
)  # fmt: skip
CLOCK = re.compile(
    r"(?<![\d:+])(?P<first>\d{1,3}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,](?P<fraction>\d+))?"
    r"\s*+(?:(?P<half>[ap])\.?m\.?)?\s*+(?P<utc>z|utc|gmt)?\s*+(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$",
    re.IGNORECASE,
)
CLOCK_FIRST = re.compile(r"(?i)(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?),? +([^:]{6,})")
IN_NAME = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)[-_ T]+(\d\d)[-_.:]?(\d\d)[-_.:]?(\d\d)(Z)?")


def parse_datetime(text: str, order: str | None = None) -> datetime | None:
    """A date with or without a time of day; None if the text is not one. `order` settles 03/04/2024."""
    text = _clock_last(text.strip()[:LONGEST_TEXT])
    clock = CLOCK.search(text)
    day = _parse_date(text[: clock.start()] if clock else text, order)
    if day is None:
        return None
    start = datetime(day.year, day.month, day.day)
    if not clock:
        return start
    offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    if offset >= timedelta(days=1):
        return None
    zone = timezone(-offset if clock["sign"] == "-" else offset) if clock["utc"] or clock["sign"] else None
    return start.replace(tzinfo=zone) + timedelta(seconds=_seconds(clock, from_hours=True))


def parse_clock(text: str) -> float | None:
    """Seconds from h:mm:ss, from h:mm with am or pm, or from a stopwatch's mm:ss."""
    clock = CLOCK.match(text.strip()[:LONGEST_TEXT])
    return _seconds(clock, from_hours=bool(clock["third"] or clock["half"])) if clock else None


def unix_seconds(moment: datetime) -> float:
    """Seconds since 1970, on the moment's own wall clock if it has no zone."""
    return (moment - (EPOCH.replace(tzinfo=UTC) if moment.tzinfo else EPOCH)).total_seconds()


def epoch_like(moment: datetime) -> datetime:
    """The zero of `unix_seconds`, in the moment's zone."""
    return EPOCH.replace(tzinfo=UTC).astimezone(moment.tzinfo) if moment.tzinfo else EPOCH


def date_order(texts: Iterable[str], answer: str | None, one_recording: bool = True) -> str | None:
    """Whether the day or the month comes first. Asks when the dates allow both and it makes a difference."""
    if answer:
        return answer
    dates = list(dict.fromkeys(CLOCK.sub("", _clock_last(text.strip())) for text in texts))
    readings = {order: [day for text in dates if (day := _parse_date(text, order))] for order in ("dmy", "mdy")}
    if readings["dmy"] == readings["mdy"]:
        return None
    # No country writes the month first with dots, and a recording does not leap a month at midnight.
    fit = {
        order: (len(days), one_recording and (not days or (max(days) - min(days)).days < 4))
        for order, days in readings.items()
    }
    if fit["dmy"] != fit["mdy"]:
        return max(fit, key=fit.__getitem__)
    example = next(text for text in dates if _parse_date(text, "dmy") != _parse_date(text, "mdy")).strip(" ,T")
    if "." in example:
        return "dmy"
    raise AmbiguityError(
        f"The date {example} could have the day first or the month first. Say which.", "date_order", ("dmy", "mdy")
    )


def start_in_name(name: str) -> datetime | None:
    if not (match := IN_NAME.search(name)):
        return None
    year, month, day, hour, minute, second, utc = match.groups("")
    return parse_datetime(f"{year}-{month}-{day} {hour}:{minute}:{second}{utc}")


def _clock_last(text: str) -> str:
    turned = CLOCK_FIRST.fullmatch(text)
    return f"{turned[2]} {turned[1]}" if turned else text


def _seconds(clock: re.Match[str], from_hours: bool) -> float:
    first, second = int(clock["first"]), int(clock["second"])
    if clock["half"]:
        first = first % 12 + 12 * (clock["half"].lower() == "p")
    whole = 3600 * first + 60 * second + int(clock["third"] or 0) if from_hours else 60 * first + second
    return whole + float(f"0.{clock['fraction'] or 0}")


@lru_cache(maxsize=64)
def _parse_date(text: str, order: str | None) -> date | None:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "replace").decode().lower()
    numbers = re.findall(r"\d+", plain)
    if len(plain) > 40 or any(len(number) > 4 for number in numbers):
        return None
    words = re.findall(r"[a-z]{3,}", re.sub(r"(?<=[a-z])\?", "", plain))
    named = [str(number) for word in words for number, stems in enumerate(MONTHS, 1) if re.match(stems, word)]
    if len(numbers) == 2 and named:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        month = named[-1]
    elif len(numbers) != 3:
        return None
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    elif order == "mdy":
        month, day, year = numbers
    else:
        day, month, year = numbers
    full_year = int(year) + (2000 if len(year) <= 2 else 0)
    try:
        return date(full_year, int(month), int(day)) if 1900 <= full_year <= 2200 else None
    except ValueError:
        return None
