"""The description of one kind of file, by which its records' headings get their meaning."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

from analytics.formats.exports.rows import Row, key_and_unit
from analytics.formats.quantities import FACTORS

Holds = Literal["workouts", "strips", "readings", "heart_rate", "steps", "daily_steps"]
Cells = dict[str, tuple[object, str]]  # by field: the value, and the unit that its heading names

QUANTITIES = {"systolic": "pressure", "diastolic": "pressure", "active": "duration", "clock": "duration"}
NOTHING = re.compile(r"(?i)[-–—/ ]*|0+([.,]0*)?|n/?a|nan|null|none")
# In two columns. With 14 pounds or more, the second is the whole weight again.
STONES_THEN_POUNDS = re.compile(r"(?i)\d+ (st|stones?) (\d|1[0-3])([.,]\d+)? (lbs?|pounds)")
SHAPES = {"start": re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2}.*|\d{4}[-/.].*"), "clock": re.compile(r"\d\d?:\d\d.*")}


@dataclass(frozen=True, eq=False)
class Kind:
    """One kind of file."""

    app: str
    holds: Holds
    fields: Mapping[str, str]  # a table with a heading that matches "never" is of another kind
    needs: str = ""  # in a table: the fields that its header must have, with | between alternatives
    mark: str = ""  # found in the file's name, a line break, and its first lines
    units: Mapping[str, str] = field(default_factory=dict)  # by field, where the file names none
    sports: Mapping[str, str] = field(default_factory=dict)  # by the app's code
    under: str = ""  # in JSON: the key of the list of records
    date_order: str | None = None
    utc: bool = False  # times that name no zone are UTC
    background: bool = False  # its oxygen readings are taken unasked
    whole_account: bool = True  # so the tables that come with it are no recordings
    or_workout: bool = False  # by itself, it is read as a recording

    @cached_property
    def _matchers(self) -> dict[str, re.Pattern[str]]:
        suffixes = {name: "|".join(FACTORS.get(QUANTITIES.get(name, name), ["bpm"])) for name in self.fields}
        return {
            name: re.compile(f"(?:{key})(?:(?:in)?(?P<unit>{suffixes[name]}))?") for name, key in self.fields.items()
        }

    def meaning(self, heading: str) -> tuple[str, str]:
        """The field that a heading names, or nothing, and its unit."""
        key, unit = key_and_unit(heading)
        for name, matcher in self._matchers.items():
            if match := matcher.fullmatch(key):
                return name, unit or match["unit"] or ""
        return "", ""

    def fits(self, headings: tuple[str, ...]) -> bool:
        found = {self.meaning(heading)[0] for heading in headings}
        return "never" not in found and all(found.intersection(choices.split("|")) for choices in self.needs.split())

    def cells(self, row: Row) -> Cells:
        cells: Cells = {}
        for heading, value in row.items():
            name, unit = self._meaning(heading)
            if name and (name not in cells or NOTHING.fullmatch(str(cells[name][0]))):
                cells[name] = value, unit
            elif name == "weight":
                both = " ".join(f"{cells[name][0]} {cells[name][1]} {value} {unit}".split())
                if STONES_THEN_POUNDS.fullmatch(both):
                    cells[name] = both, ""
        if self.holds == "readings" and "start" not in cells:
            # Under headings in any other language, a date and a time are known by their shape.
            for value in list(row.values())[:3]:
                if name := next((name for name, shape in SHAPES.items() if shape.fullmatch(str(value))), ""):
                    cells.setdefault(name, (value, ""))
        return cells

    @cached_property
    def _meaning(self) -> Callable[[str], tuple[str, str]]:
        return lru_cache(maxsize=1024)(self.meaning)
