"""What a single cell holds: a number however it is written, a time, a word for "missing", or text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from analytics.errors import AmbiguityError
from analytics.formats import dates

NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:\d+(?:[.,]\d+)*[.,]?|[.,]\d+)(?:[eE][-+]?\d+)?) ?(?P<unit>(?:[^\W\d]|[°%]).{0,9})?"
)
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
MISSING = re.compile(r"(?i)|-+|\?|n/?a|nan|null|none|[-+]?inf(inity)?|#.*[!?]|#n/a")
SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
ACCOUNTANTS_MINUS = re.compile(r"\((\d[\d.,]*(?:[eE][-+]?\d+)?)\)|(\d[\d.,]*(?:[eE][-+]?\d+)?)-")
SPLIT_AT_COMMA = re.compile(r'([-+]?\d+)"?[,;\t] ?"?(\d+)')  # a decimal comma that a spreadsheet took for a separator
OTHER_MARK = {".": ",", ",": "."}


def tidy(cell: str) -> str:
    """Without padding, full-width digits or spaces between thousands, and with any minus as a leading hyphen."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("\ufeff", "")
    cell = cell.strip(" \t\n\0\"'")
    if negative := ACCOUNTANTS_MINUS.fullmatch(cell):
        cell = "-" + (negative[1] or negative[2])
    if halves := SPLIT_AT_COMMA.fullmatch(cell):
        return f"{halves[1]},{halves[2]}"
    return re.sub("[ '’]", "", cell) if SPACED.fullmatch(cell) else cell


def is_value(cell: str) -> bool:
    if NUMBER.fullmatch(cell):
        return True
    spelled_out = len(re.findall(r"[^\W\d]{2,}", cell)) > 3 or len(cell) > 50
    return not spelled_out and (dates.parse_clock(cell) is not None or is_date(cell))


def is_date(cell: str) -> bool:
    begins_well = re.match(r"(?i)\d|(mon|tue|wed|thu|fri|sat|sun|" + "|".join(dates.MONTHS) + ")", cell)
    return bool(begins_well and (dates.parse_datetime(cell, "dmy") or dates.parse_datetime(cell, "mdy")))


def is_text(cell: str) -> bool:
    return not MISSING.fullmatch(cell) and not is_value(cell)


def unit_beside(cells: Iterable[str]) -> str:
    """The unit that is typed after most of a column's numbers, if one is."""
    found = [number["unit"] or "" for cell in cells if (number := NUMBER.fullmatch(cell))]
    return Counter(found).most_common(1)[0][0] if found else ""


def decimal_mark(columns: Iterable[Iterable[str]]) -> str | None:
    """The decimal mark of some columns; None if they have only whole numbers. Asks when 1,234 could be either."""
    votes = {".": 0, ",": 0}
    doubtful = unproven = None
    for cells in columns:
        numbers = [number["digits"] for cell in cells if (number := NUMBER.fullmatch(cell))]
        marked = [(digits, max(".,", key=digits.rfind)) for digits in numbers if "." in digits or "," in digits]
        has_hundreds = any(len(digits) == 3 and digits.isdigit() for digits in numbers)
        for digits, mark in marked:
            if not GROUPED[mark].fullmatch(digits):
                votes[mark] += digits.count(mark) == 1
            elif digits.count(mark) > 1:
                votes[OTHER_MARK[mark]] += 1
            elif mark == "," or has_hundreds:
                doubtful = doubtful or digits
            else:
                unproven = "."
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if doubtful:
        raise AmbiguityError(
            f"In {doubtful}, the mark could set off thousands or decimals. Say which is the decimal mark.",
            "decimal_mark",
            (".", ","),
        )
    return unproven


def rough_number(cell: str) -> float:
    """A cell's number before the table's decimal mark is settled; NaN if it has none."""
    mark = max(".,", key=cell.rfind)
    number = to_number(cell, OTHER_MARK[mark] if cell.count(mark) > 1 else mark, unit_beside([cell]))
    return float("nan") if number is None else number


def to_number(cell: str, decimal: str, unit: str) -> float | None:
    """NaN for a cell that says it is missing; None for one that is not a number in the column's unit."""
    if not (number := NUMBER.fullmatch(cell)) or (number["unit"] or unit).lower() != unit.lower():
        return float("nan") if MISSING.fullmatch(cell) else None
    digits, other = number["digits"], OTHER_MARK[decimal]
    if GROUPED[other].fullmatch(digits.partition(decimal)[0]):
        digits = digits.replace(other, "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        return None
