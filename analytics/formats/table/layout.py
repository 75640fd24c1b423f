"""Finds the table in a text file: its separator, its header and units, and where its rows begin."""

import csv
import re
from dataclasses import dataclass

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import labels, units
from analytics.formats.table import cells

Row = list[str]

NO_SEPARATOR = "\x1f"
SPACES = " "
HEAD_LINES = 400
SAMPLE_LINES = 40
LONGEST_CELL = 200
NOT_A_ROW = re.compile(r'\s*+(```.*|"?sep=.?"?\W*|[\s,;|"]*)')
ONE_NUMBER = re.compile(r"\s*[-+−]?\d+(,\d+)?([eE][-+]?\d+)?\s*")


@dataclass(frozen=True)
class Layout:
    separator: str
    lines_above: int
    headings: list[str]  # empty text for each column of a table with no header
    units: list[str]
    rows: list[Row]  # the first few hundred

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]


def find_layout(text: str, one_column: bool = False) -> Layout:
    numbered = [(number, line) for number, line in enumerate(text.split("\n")) if not NOT_A_ROW.fullmatch(line)]
    numbered = numbered[:HEAD_LINES]
    lines = [line for _, line in numbered]
    separator = NO_SEPARATOR if one_column else _separator(lines)
    rows = [_split(line, separator) for line in lines]
    limits.check_channels(max(map(len, rows[-SAMPLE_LINES:]), default=0))
    first = _first_data_row(rows)

    header_at, has_units = _header_row(rows, first)
    headings = rows[header_at] if header_at >= 0 else []
    body = rows[first:]
    widths = sorted(map(len, body))
    set_apart = header_at >= 0 and (lines[header_at].startswith("#") or numbered[first][0] > numbered[first - 1][0] + 1)
    recognised = any(labels.meaning(heading).channel for heading in headings)
    usual_width = widths[len(widths) // 2]
    names_columns = recognised or not set_apart or len(headings) == usual_width > 1
    if len(headings) == 1 < usual_width or not names_columns:
        headings, header_at, has_units = [], first, False  # that was a title
    if headings and separator == "," and recognised and usual_width > len(headings) > 1:
        raise RecordingError(
            f"Line {numbered[first][0] + 1} and those after it have more cells than the header. If commas are both "
            "the separator and the decimal mark, save the table with semicolons."
        )
    width = max(len(headings), widths[len(widths) * 9 // 10])
    limits.check_channels(width)

    def padded(row: Row) -> Row:
        return (row + [""] * width)[:width]

    return Layout(
        separator=separator,
        lines_above=numbered[first][0],
        headings=padded(headings),
        units=padded([unit.strip("[]") for unit in rows[header_at + 1]] if has_units else []),
        rows=[padded(row) for row in body],
    )


def _separator(lines: list[str]) -> str:
    with_digits = [line for line in lines if re.search(r"\d", line) and not line.startswith("#")]
    sample = [re.sub(r'"[^"]*"', "q", line[:2000]).strip() for line in with_digits[-SAMPLE_LINES:]]

    def mostly(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in sample) > len(sample) / 2

    if separator := next((mark for mark in "\t;|" if mostly(re.escape(mark))), None):
        return separator
    if mostly(r"^[-+.\d][-+.,:\deE]*+(?<!,)( +[-+.\d][-+.,:\deE]*+)+ ?$") and not mostly(r"\d-\d\d-|\d\.\d\d\.\d"):
        return SPACES
    if not mostly(","):
        # A sparse table has separators on its rows even where it has no second value.
        return next((mark for mark in "\t;," if all(mark in line for line in lines[-SAMPLE_LINES:])), NO_SEPARATOR)
    return NO_SEPARATOR if _commas_are_decimal(lines, sample) else ","


def _commas_are_decimal(lines: list[str], sample: list[str]) -> bool:
    """Whether lines such as 0,812 are one number: not under two headings, nor when the first part counts rows."""
    numbers = [line for line in sample if ONE_NUMBER.fullmatch(line)]
    if len(numbers) < 0.8 * len(sample):
        return False
    first = next((at for at, line in enumerate(lines) if ONE_NUMBER.fullmatch(line)), 0)
    above = _split(lines[first - 1], ",") if first else [""]
    wholes = [line.partition(",")[0] for line in numbers]
    return len(above) == 1 and (bool(labels.meaning(above[0]).channel) or len(set(wholes)) < len(wholes))


def _split(line: str, separator: str) -> Row:
    line = re.sub(r"^#(?![A-Z/0]+[!?]|N/A)", "", line).replace("\0", "")  # a comment, but not a spreadsheet's error
    if separator == NO_SEPARATOR:
        row = [line.strip().rstrip(",;")]
    elif separator == SPACES:
        row = re.findall(r"\S+(?: [(\[]\S*[)\]])?", line)
    else:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    row = [cells.tidy(cell.strip()[:LONGEST_CELL]) for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


def _first_data_row(rows: list[Row]) -> int:
    """The first row that has values where the later rows have them, and is not followed by a header."""
    balance: dict[int, int] = {}
    for row in [row for row in rows if not _is_words(row)][-SAMPLE_LINES:]:
        for index, cell in enumerate(row):
            balance[index] = balance.get(index, 0) + cells.is_value(cell) - cells.is_text(cell)
    valued = [index for index, lead in balance.items() if lead > 0]

    def lead_of_values(row: Row) -> int:
        return sum(cells.is_value(row[index]) - cells.is_text(row[index]) for index in valued if index < len(row))

    for at, row in enumerate(rows):
        header_follows = any(_is_words(later) and len(later) > 1 for later in rows[at + 1 : at + 2])
        if lead_of_values(row) > 0 and not header_follows:
            # Rows between this one and a header that we know are data with a spoilt cell.
            top = at
            while top and not _is_words(rows[top - 1]) and len(rows[top - 1]) <= len(row):
                top -= 1
            known = (
                top and len(rows[top - 1]) >= len(row) and any(labels.meaning(cell).channel for cell in rows[top - 1])
            )
            return top if known or all(cells.is_value(above[0]) for above in rows[top:at] if above) else at
    raise RecordingError("No rows of numbers were found, so this is not a recording in a format that Steadybeat reads.")


def _header_row(rows: list[Row], first: int) -> tuple[int, bool]:
    """Where the header is, or -1, and whether a row of units lies under it."""
    at = first - 1
    while at >= 0 and not any(map(cells.is_text, rows[at])):
        at -= 1
    if at < 0 or not _is_words(rows[at]):
        return -1, False
    filled = [cell for cell in rows[at] if cell]
    unit_like = sum(units.is_unit(cell) or cell[0] in "([" for cell in filled)
    if not at or not _is_words(rows[at - 1]):
        return at, False
    known, known_above = (sum(bool(labels.meaning(cell).channel) for cell in row) for row in (rows[at], rows[at - 1]))
    wide_above = len(rows[at - 1]) >= len(rows[at]) and (len(rows[at]) > 1 or known_above > 0)
    has_units = wide_above and (unit_like > (len(filled) / 2 if known else 0) or known_above > known)
    return at - has_units, has_units


def _is_words(row: Row) -> bool:
    return any(map(cells.is_text, row)) and not any(map(cells.is_value, row))
