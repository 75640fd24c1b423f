"""Reads a table's rows into arrays: pandas for clean columns, cell by cell only for what it leaves as text."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats.sources import Source
from analytics.formats.table import cells
from analytics.formats.table.layout import SPACES, Layout
from analytics.recording import Floats

CELLS_AT_A_TIME = 2_000_000
SUMMARY_WORDS = ("total", "sum", "mean", "average")

TextParser = Callable[[pd.Series], Floats]


@dataclass
class Body:
    numbers: dict[int, Floats] = field(default_factory=dict)  # by column
    texts: dict[int, str] = field(default_factory=dict)  # by row, from the one text column asked for
    spoilt: int = 0


@dataclass(frozen=True)
class Wanted:
    """The columns to read, by index."""

    numeric: Sequence[int]
    parsers: Mapping[int, TextParser]  # text that becomes numbers
    text: int | None


def read_body(source: Source, layout: Layout, wanted: Wanted, decimal: str | None) -> Body:
    """The wanted columns, with NaN wherever a cell has no value."""
    decimal = decimal or cells.decimal_mark(layout.column(index) for index in wanted.numeric)
    # pandas copes with rows longer than the header only when told to trim them, and with shorter ones only when not.
    for trim in (True, False):
        with suppress(pd.errors.ParserError, pd.errors.EmptyDataError), warnings.catch_warnings(action="ignore"):
            return _collect(_frames(source, layout, wanted, decimal, trim), layout, wanted, decimal)
    raise RecordingError("The table is damaged: a quotation mark is never closed, or its rows are broken.")


def _frames(source: Source, layout: Layout, wanted: Wanted, decimal: str | None, trim: bool) -> Iterator[pd.DataFrame]:
    width = len(layout.headings)
    with source.open_text() as file:
        for _ in range(layout.lines_above):
            file.readline()
        yield from pd.read_csv(
            file,
            sep=r"\s+" if layout.separator == SPACES else layout.separator,
            decimal="." if decimal in (None, layout.separator) else decimal,
            header=None,
            names=range(width),
            usecols=range(width) if trim else None,
            index_col=False,
            dtype={index: object for index in (*wanted.parsers, wanted.text) if index is not None},
            skipinitialspace=True,
            chunksize=CELLS_AT_A_TIME // width,
            low_memory=False,
        )


def _collect(frames: Iterator[pd.DataFrame], layout: Layout, wanted: Wanted, decimal: str | None) -> Body:
    body, rows = Body(), 0
    pieces: dict[int, list[Floats]] = {index: [np.empty(0)] for index in (*wanted.numeric, *wanted.parsers)}
    for frame in map(_without_summaries, frames):
        for index in wanted.numeric:
            values, spoilt = _numbers(frame[index], decimal, cells.unit_beside(layout.column(index)))
            if len(spoilt) > max(10, len(values) / 4):
                raise RecordingError(f"Many cells of column {index + 1} are not numbers, such as “{spoilt[0][:30]}”.")
            pieces[index].append(values)
            body.spoilt += len(spoilt)
        for index, parse in wanted.parsers.items():
            pieces[index].append(parse(frame[index]))
        if wanted.text is not None:
            column = frame[wanted.text].reset_index(drop=True).dropna()
            body.texts |= {rows + row: str(text) for row, text in column.items()}
        rows += len(frame)
        limits.check_samples(rows * len(pieces))
    numbers = {index: np.concatenate(pieces.pop(index)) for index in list(pieces)}
    # Rows of bare separators or of remarks below the table are not missing samples.
    filled = np.any([np.isfinite(values) for values in numbers.values()], axis=0)
    end = len(filled) - int(filled[::-1].argmax()) if filled.any() else 0
    body.numbers = {index: values[:end] for index, values in numbers.items()}
    body.texts = {row: text for row, text in body.texts.items() if row < end}
    return body


def _without_summaries(frame: pd.DataFrame) -> pd.DataFrame:
    """A spreadsheet's row of totals is not a sample."""
    last = frame[0].iloc[-5:]
    return frame.drop([row for row, cell in last.items() if str(cell).strip().lower().startswith(SUMMARY_WORDS)])


def _numbers(column: pd.Series, decimal: str | None, unit: str) -> tuple[Floats, list[str]]:
    """The column's numbers, and the cells that hold something else."""
    spoilt: list[str] = []
    if column.dtype.kind in "fiu":
        values = column.to_numpy(float, copy=True)
    else:
        texts = column.astype(object).where(column.notna(), "").astype(str)
        quick = texts.str.replace(".", "?").str.replace(",", ".") if decimal == "," else texts
        values = pd.to_numeric(quick, errors="coerce").to_numpy(float, copy=True, na_value=np.nan)
        left = np.flatnonzero(np.isnan(values))
        codes, odd = pd.factorize(texts.iloc[left])
        tidied = [cells.tidy(cell.rstrip(",;")) for cell in odd]
        mark = decimal or cells.decimal_mark([tidied]) or "."
        numbers = [cells.to_number(cell, mark, unit) for cell in tidied]
        values[left] = np.array(numbers, float)[codes]
        spoilt = [tidied[code] for code in codes if numbers[code] is None and not tidied[code].startswith(("`", "#"))]
    values[np.isinf(values)] = np.nan
    return values, spoilt
