"""Tells a file of an app's records from a recording, and finds its header."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from analytics.errors import RecordingError
from analytics.formats import dates, quantities
from analytics.formats.exports import apple, rows
from analytics.formats.exports.kind import Kind
from analytics.formats.exports.rows import Header, Row
from analytics.formats.exports.vendors import JSON_FILES, TABLES
from analytics.formats.recognition import reader_for
from analytics.formats.sources import ARCHIVE_ERRORS, Source

APPLE = Kind(apple.APP, "workouts", {})
APPLE_BRIDGE = Kind("Health Auto Export", "workouts", {}, mark=r'\n\s*\{\s*"data"\s*:\s*\{\s*"(metrics|workouts|ecg)"')
ACCOUNT_NAMES = re.compile(
    r"(?i)apple_health_export/|(^|/)(export\.xml|activities\.csv)$|takeout/|fitbit|(exercise|heart_rate)-\d.*\.json"
    r"|com\.samsung\.|di[-_]connect|training-session-"
)
MARK_CHARS = 8192
SAMPLES_A_DAY = 10
QUICKEST_CUFF_S = 25.0


def kind_of(source: Source) -> Kind | None:
    try:
        reader = reader_for(source)
    except RecordingError:
        return None
    if reader == "tracks":
        return APPLE if apple.is_export(source.head) else None
    if reader == "json_files":
        return next((kind for kind in (*JSON_FILES, APPLE_BRIDGE) if _is_marked(source, kind)), None)
    found = _table(source) if reader == "table" else None
    return found[0] if found else None


def is_named_like_an_account(path: Path) -> bool:
    """From an archive's list of names alone, for one that is too large to look into."""
    with suppress(*ARCHIVE_ERRORS):
        if not zipfile.is_zipfile(path):
            return apple.is_export(Source(path.name, path).head)
        with zipfile.ZipFile(path) as archive:
            return any(map(ACCOUNT_NAMES.search, archive.namelist()))
    return False


def rows_of(source: Source, kind: Kind) -> Iterator[tuple[int, Row]]:
    if kind in JSON_FILES:
        yield from rows.json_rows(source, kind.under)
    elif found := _table(source):
        with source.open_text() as file:
            yield from rows.table_rows(file, found[1])


def _is_marked(source: Source, kind: Kind) -> bool:
    return bool(re.search(kind.mark, f"{source.name}\n{source.head_text[:MARK_CHARS]}", re.IGNORECASE))


def _table(source: Source) -> tuple[Kind, Header] | None:
    for header in rows.possible_headers(source.head_text):
        for kind in _kinds_with(header.headings):
            if _is_marked(source, kind) and (kind.mark or kind.whole_account or _holds_records(source, kind, header)):
                return kind, header
    return None


@lru_cache(maxsize=256)
def _kinds_with(headings: tuple[str, ...]) -> list[Kind]:
    return [kind for kind in TABLES if kind.fits(headings)]


def _holds_records(source: Source, kind: Kind, header: Header) -> bool:
    """A recording may have such columns too, or such a summary above it. Its rows are many, and all of one day."""
    first: list[dict[str, object]] = []
    with suppress(RecordingError):
        for _, row in rows.table_rows(source.head_text.split("\n")[:400], header):
            first.append({name: value for name, (value, _) in kind.cells(row).items()})
    pressures = [row for row in first if re.match(r"[1-9]", str(row.get("systolic") or row.get("pressure")))]
    if "systolic" in kind.needs and len(pressures) > len(first) / 2:
        return not _is_continuous(first)
    texts = [row.get("start") or row.get("clock") for row in first]
    days = [time.date() for text in texts if (time := quantities.cell_moment(text) or quantities.moment(text, "mdy"))]
    if len(days) <= len(first) / 2 and (first or "systolic" not in kind.needs):
        return False
    return len(days) < SAMPLES_A_DAY * max(1, len(set(days)))


def _is_continuous(first: list[dict[str, object]]) -> bool:
    """Whether the rows follow each other faster than a cuff can measure, as in an exercise test's log."""

    def seconds(value: object) -> float | None:
        if time := quantities.moment(value) or quantities.moment(value, "mdy"):
            return dates.unix_seconds(time)
        text = str(value)
        return dates.parse_clock(text) if text.count(":") == 2 else quantities.number(text)

    steps_s = np.abs(np.diff(np.array([seconds(row.get("clock") or row.get("start")) for row in first], float)))
    return len(first) > 2 * SAMPLES_A_DAY and bool(np.mean((steps_s > 0) & (steps_s < QUICKEST_CUFF_S)) > 0.9)
