"""A CSV file or an .xlsx workbook, as people save them, turned into rows of text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from accounts.errors import Refusal
from portal.enrolment.columns import column_named

MOST_BYTES, MOST_UNPACKED_BYTES, MOST_CHARACTERS = 2_000_000, 20_000_000, 500_000
MOST_PATIENTS, MOST_COLUMNS = 500, 100
MOST_TITLE_ROWS, MOST_ROWS_READ = 30, 20_000  # a sheet often has thousands of formatted, empty rows
SEPARATORS = ",;\t|"
OLD_ENCODINGS = ("cp1252", "mac_roman", "cp850")  # what Excel calls CSV, CSV (Macintosh) and CSV (MS-DOS)
USUAL_ACCENTS = set("áéíóúñüçàèäöëïâêôãõøåßÁÉÍÓÚÑÖÜÄØÅ’–")
# How people and programs keep a spreadsheet from dropping leading zeros.
KEPT_AS_TEXT = re.compile(r'="(.*)"|\'([\d+=@-].*)')
INVISIBLE = dict.fromkeys([*range(9), *range(14, 32), 0xAD, 0x200B, 0x200E, 0x200F, 0x202A, 0x202C, 0x2060, 0xFEFF])
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}

Line = tuple[int, list[str]]  # the row's number as the spreadsheet shows it, and its cells


@dataclass(frozen=True)
class Sheet:
    headings: list[str]
    rows: list[Line]
    notes: list[str] = field(default_factory=list)  # what the reader should check


class _Number(str):
    """The text of a cell that the workbook holds as a plain number."""

    __slots__ = ()


def read_sheet(content: bytes) -> Sheet:
    """Raises `Refusal` with the cause."""
    if len(content) > MOST_BYTES:
        raise Refusal(_("The file is over %d MB. Save only the list of patients.") % (MOST_BYTES // 10**6))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise Refusal(_("This is an older workbook, or one with a password. Save it as .xlsx or CSV, with none."))
    sheet = _from_workbook(content) if content.startswith(b"PK\x03\x04") else _from_text(content)
    if not sheet.rows:
        raise Refusal(_("The file has headings, but no patients beneath them."))
    if len(sheet.rows) > MOST_PATIENTS:
        raise Refusal(_("The file has over %d patients. Split it into smaller ones.") % MOST_PATIENTS)
    if len(sheet.headings) > MOST_COLUMNS or sum(len("".join(cells)) for _row, cells in sheet.rows) > MOST_CHARACTERS:
        raise Refusal(_("The file holds too much. Remove the columns that are not needed."))
    return sheet


def _from_text(content: bytes) -> Sheet:
    text, notes = _decoded(content)
    if text.lstrip().startswith(("%PDF", "<", "{")) or "\0" in text.rstrip("\0"):
        raise Refusal(_("This is not a spreadsheet. Save the list as CSV or .xlsx."))
    text = re.sub(r'(?i)\A"?sep=."?,*\r?\n', "", text)  # Excel's hint, which it does not show as a row
    separator = max(SEPARATORS, key=lambda each: _likeness(_tidied(_split(text, each, MOST_TITLE_ROWS))))
    lines = _tidied(_split(text, separator, MOST_ROWS_READ + 1, whole=True))
    return _under_headings(lines, notes)


def _decoded(content: bytes) -> tuple[str, list[str]]:
    from analytics.formats.sources import encoding_of  # the file readers are slow to load

    try:
        return content.decode(encoding_of(content)), []
    except UnicodeDecodeError:
        readings = [content.decode(encoding, "replace") for encoding in OLD_ENCODINGS]
    text = max(readings, key=lambda each: sum(letter in USUAL_ACCENTS for letter in each))
    is_mixed = re.search(rb"\xc3[\xa0-\xbf]", content)  # some of it is UTF-8
    if is_mixed or re.search(r"[^\x00-\x7f]{4}|\ufffd", text):
        raise Refusal(_("The file's letters cannot be read for certain. Save it as “CSV UTF-8” or .xlsx."))
    return text, [_("The file is not in UTF-8, so check the accents in the names.")]


def _split(text: str, separator: str, most: int, whole: bool = False) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        rows.extend(islice(reader, most))
    except csv.Error:
        if whole:
            raise _open_quotation(len(rows) + 1) from None
    for number, cells in enumerate(rows if whole else [], 1):
        # A quotation mark that is never closed takes the patients after it into one cell.
        if any(line.count(separator) > 4 for line in (cells or [""])[-1].splitlines()[1:]):
            raise _open_quotation(number)
    return rows


def _open_quotation(row: int) -> Refusal:
    return Refusal(_("Row %d has a quotation mark that is not closed. Remove it, or save the file as .xlsx.") % row)


def _from_workbook(content: bytes) -> Sheet:
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_UNPACKED_BYTES:
            raise Refusal(_("The workbook holds too much. Copy the list of patients into a new one."))
        with warnings.catch_warnings(action="ignore"):
            sheets = dict(_worksheets(content))
    except Refusal:
        raise
    except Exception as error:  # the library reports bad bytes with errors of every type
        raise Refusal(_("This workbook is damaged, or of another kind. Save the list as .xlsx or CSV.")) from error
    title = max(sheets, key=lambda each: (_likeness(sheets[each])[0], len(sheets[each]) > 1), default="")
    notes = [_("Only the sheet “%s” was read.") % title] if sum(map(bool, sheets.values())) > 1 else []
    sheet = _under_headings(sheets.get(title, []), notes)
    for index, heading in enumerate(sheet.headings):
        has_numbers = any(isinstance(cell, _Number) for _row, cells in sheet.rows for cell in cells[index : index + 1])
        if has_numbers and column_named(heading) in ("record_number", "phone", "emergency_phone"):
            notes.append(_("“%s” is stored as numbers. Check that no leading zero is lost.") % heading)
    return sheet


def _worksheets(content: bytes) -> Iterator[tuple[str, list[Line]]]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False):
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # apps often state them wrongly
            rows = islice(sheet.iter_rows(), MOST_ROWS_READ)
            yield sheet.title, _tidied([_as_shown(cell) for cell in row[: MOST_COLUMNS + 1]] for row in rows)


def _as_shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if value == int(value) and re.fullmatch(r"0[0\\ -]*0", cell.number_format):
        return str(int(value)).zfill(cell.number_format.count("0"))
    return _Number(f"{value:.15g}")


def _tidied(rows: Iterable[list[str]]) -> list[Line]:
    lines = []
    for number, row in enumerate(rows, 1):
        cells = [cell if isinstance(cell, _Number) else _plain(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            lines.append((number, cells))
    return lines


def _plain(cell: str) -> str:
    lines = cell.translate(INVISIBLE).translate(FULL_WIDTH).strip().splitlines()
    text = "\n".join(" ".join(line.split()) for line in lines)
    kept = KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or kept[2] or "") if kept else text


def _known_headings(cells: list[str]) -> int:
    return len({column_named(cell) for cell in cells} - {""})


def _likeness(lines: list[Line]) -> tuple[int, int]:
    """How much the top looks like a list of patients: by known headings, and failing those by columns."""
    top = [cells for _row, cells in lines[:MOST_TITLE_ROWS]]
    return max(map(_known_headings, top), default=0), max(map(len, top), default=0)


def _under_headings(lines: list[Line], notes: list[str]) -> Sheet:
    known, widest = _likeness(lines)
    if widest < 2:
        raise Refusal(_("No table was found. Put a row of headings first, and a patient in each row beneath it."))
    is_headings = (_known_headings(cells) == known if known > 1 else len(cells) == widest for _row, cells in lines)
    start = next(index for index, found in enumerate(is_headings) if found)
    headings = lines[start][1]
    if any(re.search(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}", cell) for cell in headings) and known < 2:
        raise Refusal(_("The first row holds a patient. Put a row of headings above it, as in the template."))
    return Sheet(headings, [line for line in lines[start + 1 :] if line[1] != headings], notes)
