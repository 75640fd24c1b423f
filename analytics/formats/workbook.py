"""The sheets of an .xlsx workbook as CSV, so that the readers of tables take them like any other."""

import csv
import io
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from analytics import limits
from analytics.formats.sources import damage_in

ROWS_AT_A_TIME = 1000
MOST_ROWS = 1_048_576  # a sheet's own limit; a damaged one can name any row


def sheets(path: Path) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Each sheet's title and its CSV, in pieces. A formula gives the value that was last worked out for it."""
    with path.open("rb") as file, damage_in("workbook"), warnings.catch_warnings(action="ignore"):
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets:
            sheet.reset_dimensions()  # apps often state them wrongly
            yield sheet.title, _as_csv(islice(sheet.iter_rows(), MOST_ROWS))


def _as_csv(rows: Iterator[Any]) -> Iterator[bytes]:
    while batch := _next_rows(rows):
        text = io.StringIO()
        for cells in batch:
            while cells and not cells[-1]:
                cells.pop()
            limits.check_channels(len(cells))
            if cells:
                csv.writer(text, delimiter="\t", lineterminator="\n").writerow(cells)
        if text.tell():
            yield text.getvalue().encode(errors="replace")


def _next_rows(rows: Iterator[Any]) -> list[list[str]]:
    with damage_in("workbook"):
        return [[_text(cell) for cell in row] for row in islice(rows, ROWS_AT_A_TIME)]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        is_day = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if is_day else value.isoformat(" ")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float) and len(repr(value).partition(".")[2]) == 3 and "e" not in repr(value):
        return f"{value}0"  # 1.114 could be taken for a thousand and more
    return "" if value is None else str(value)
