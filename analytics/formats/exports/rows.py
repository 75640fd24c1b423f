"""The records of a table or a JSON file, each as a mapping from a heading to a value."""

import csv
import json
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
from analytics.formats.sources import Source

Row = dict[str, object]

SEPARATORS = ",;\t|"
TOP_LINES = 40
BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]](.*)", re.DOTALL)


@dataclass(frozen=True)
class Header:
    separator: str
    lines_above: int
    headings: tuple[str, ...]


@lru_cache(maxsize=4096)
def key_and_unit(heading: str) -> tuple[str, str]:
    """From "Gewicht (kg)", "gewicht" and "kg". Accents, punctuation and Samsung's prefixes are dropped."""
    heading = re.sub(r"^\W*com\.samsung\.\S*\.", "", heading)
    name, unit, rest = bracketed.groups() if (bracketed := BRACKETED.fullmatch(heading)) else (heading, "", "")
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name + rest))
    return units.spelling(plain), unit


def possible_headers(text: str) -> Iterator[Header]:
    """Each of the first lines that could name columns."""
    for number, line in enumerate(text.split("\n", TOP_LINES)[:TOP_LINES]):
        separator = max(SEPARATORS, key=line.count)
        if separator in line and re.search(r"[^\W\d]{2}", line) and not re.search(r"\d:\d\d|\d[/.-]\d+[/.-]\d", line):
            with suppress(csv.Error):
                headings = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if len(headings) <= limits.MAX_CHANNELS:
                    yield Header(separator, number, tuple(heading.strip()[:200] for heading in headings))


def table_rows(lines: Iterable[str], header: Header) -> Iterator[tuple[int, Row]]:
    """Each row with its line's number. Of two columns with one heading, the later counts; a cell of JSON is opened."""
    body = (line.replace("\0", "") for line in islice(lines, header.lines_above + 1, None))
    reader = csv.reader(body, delimiter=header.separator, skipinitialspace=True)
    try:
        for cells in reader:
            row: Row = {}
            for heading, cell in zip(header.headings, map(str.strip, cells), strict=False):
                if cell.startswith('{"'):
                    with suppress(ValueError, RecursionError):
                        row |= _flat(json.loads(cell), f"{heading} ")
                elif cell:
                    row[heading] = cell
            if row and tuple(map(str.strip, cells)) != header.headings:
                yield header.lines_above + 1 + reader.line_num, row
    except csv.Error:
        raise RecordingError("The table is damaged: a quotation mark is never closed.") from None


def json_rows(source: Source, under: str = "") -> Iterator[tuple[int, Row]]:
    """The objects of the file's list, or of the lists that it has under a key."""
    records = [record for document in documents_in(source) for record in _listed(document)]
    if under:
        records = [inner for record in records if isinstance(record, dict) for inner in _listed(record.get(under))]
    return ((number, _flat(record)) for number, record in enumerate(records, 1) if isinstance(record, dict))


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
