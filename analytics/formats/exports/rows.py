"""The records of a table or a JSON file, each as a mapping from a heading to a value."""

import csv
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import units
from analytics.formats.json_files import documents_in
from analytics.formats.quantities import FACTORS, number
from analytics.formats.sources import Source

Row = dict[str, object]

SEPARATORS = ",;\t|"
TOP_LINES = 40
DIGIT = re.compile(r"\d")
BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]](.*)", re.DOTALL)


@dataclass(frozen=True)
class Header:
    separator: str
    lines_above: int
    headings: tuple[str, ...]


@lru_cache(maxsize=4096)
def key_and_unit(heading: str) -> tuple[str, str]:
    """From "Gewicht (kg)", "gewicht" and "kg". Accents, punctuation and Samsung's prefixes are dropped."""
    heading = re.sub(r"(?i)^\W*com\.samsung\.\S*\.", "", heading)
    name, unit, rest = bracketed.groups() if (bracketed := BRACKETED.fullmatch(heading)) else (heading, "", "")
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name + rest))
    return units.spelling(plain), unit


def possible_headers(text: str) -> Iterator[Header]:
    """Each of the first lines that could name columns."""
    for above, line in enumerate(text.split("\n", TOP_LINES)[:TOP_LINES]):
        separator = max(SEPARATORS, key=line.count)
        if separator in line and re.search(r"[^\W\d]{2}", line) and not re.search(r"\d:\d\d|\d[/.-]\d+[/.-]\d", line):
            with suppress(csv.Error):
                headings = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if len(headings) <= limits.MAX_CHANNELS:
                    yield Header(separator, above, tuple(heading.strip()[:200] for heading in headings))


def table_rows(lines: Iterable[str], header: Header) -> Iterator[tuple[int, Row]]:
    """Each row with its line's number. Of two columns with one heading, the larger counts; a cell of JSON is opened.

    A row with no digit is no record: it gives the units, or heads another section, or is a remark.
    """
    headings, under_header = header.headings, True
    body = (line.replace("\0", "") for line in islice(lines, header.lines_above + 1, None))
    reader = csv.reader(body, delimiter=header.separator, skipinitialspace=True)
    try:
        for cells in reader:
            cells = [unicodedata.normalize("NFKC", cell).strip() for cell in cells]
            if not any(map(DIGIT.search, cells)) or (cells[0] and cells[0] == header.headings[0]):
                if len(cells) > 1 and cells[0] and cells[0] == header.headings[0]:
                    headings = tuple(cell[:200] for cell in cells[: limits.MAX_CHANNELS])
                elif under_header:
                    headings = tuple(map(_with_unit, headings, cells + [""] * len(headings)))
                continue
            under_header = False
            row: Row = {}
            for heading, cell in zip(headings, cells, strict=False):
                if cell.startswith('{"'):
                    with suppress(ValueError, RecursionError):
                        row |= _flat(json.loads(cell), f"{heading} ")
                elif cell and not (heading in row and (number(row[heading]) or 0) > (number(cell) or math.inf)):
                    row[heading] = cell
            if row:
                yield header.lines_above + 1 + reader.line_num, row
    except csv.Error:
        raise RecordingError("The table is damaged: a quotation mark is never closed.") from None


def json_rows(source: Source, under: str = "") -> Iterator[tuple[int, Row]]:
    """The objects of the file's list, or of the lists that it has under a key."""
    records = [record for document in documents_in(source) for record in _listed(document)]
    if under:
        records = [inner for record in records if isinstance(record, dict) for inner in _listed(record.get(under))]
    return ((at, _flat(record)) for at, record in enumerate(records, 1) if isinstance(record, dict))


def _with_unit(heading: str, cell: str) -> str:
    is_unit = any(units.spelling(cell) in known for known in FACTORS.values())
    return f"{heading} ({units.spelling(cell)})" if is_unit and not key_and_unit(heading)[1] else heading


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _flat(record: dict[str, object], prefix: str = "") -> Row:
    row: Row = {}
    for key, value in record.items():
        if isinstance(value, dict):
            row |= _flat(value, f"{prefix}{key[:200]} ")
        elif value is not None and not isinstance(value, list):
            row[prefix + key[:200]] = value
    return row
