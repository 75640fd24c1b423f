"""A course's results in words, entry beside exit."""

from dataclasses import dataclass
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _

from accounts import units
from portal.templatetags.display import number, signed
from prescriptions.models import Reading
from sessions.progress.course_results import ASSESSED, FITNESS_INDEX, Result
from sessions.results.measures import MEASURES

Kind = Reading.Kind
DECIMALS: dict[str, int] = {
    **dict.fromkeys((Kind.CAPACITY, Kind.WEIGHT), 1),
    **dict.fromkeys(Reading.LIPIDS, 2),
    FITNESS_INDEX: MEASURES[FITNESS_INDEX].decimals,
}


@dataclass(frozen=True)
class Cell:
    text: str
    day: date
    url: str  # of a recorded test


@dataclass(frozen=True)
class Row:
    kind: str
    label: str
    first: Cell | None
    last: Cell | None
    change: str


def side_by_side(first: dict[str, Result], last: dict[str, Result]) -> list[Row]:
    """A row for every measure, so that what is missing shows."""
    return [
        Row(
            kind,
            _("Step-test fitness index") if kind == FITNESS_INDEX else str(Kind(kind).label),
            _cell(kind, first.get(kind)),
            _cell(kind, last.get(kind)),
            _change(kind, first[kind], last[kind]) if kind in first and kind in last else "",
        )
        for kind in ASSESSED
    ]


def _cell(kind: str, result: Result | None) -> Cell | None:
    if result is None:
        return None
    url = reverse("session", args=[result.session_id]) if result.session_id else ""
    return Cell(_in_words(kind, result), result.day, url)


def _unit(kind: str) -> str:
    return "" if kind in (FITNESS_INDEX, Kind.PHQ9, Kind.GAD7) else Reading.SCALES[kind][0]


def _in_words(kind: str, result: Result) -> str:
    if kind == Kind.SMOKING:
        return _("Yes") if result.value else _("No")
    if kind == Kind.WEIGHT:
        return units.weight_text(result.value)
    value = number(result.value, DECIMALS.get(kind, 0)) + (f"/{result.diastolic}" if result.diastolic else "")
    text = f"{value} {_unit(kind)}".strip()
    return _("%s, estimated") % text if kind == Kind.SIX_MINUTE_WALK and result.method else text


def _change(kind: str, first: Result, last: Result) -> str:
    """Between the numbers as shown, so that they add up."""
    if first.method != last.method:
        return _("Measured in different ways")
    if kind == Kind.SMOKING:
        return _("No change") if first.value == last.value else _("Started") if last.value else _("Stopped")
    if kind == Kind.WEIGHT and units.current().weight != units.WeightUnit.KILOGRAMS:
        return f"{signed(round(last.value / units.KG_PER_LB) - round(first.value / units.KG_PER_LB))} lb"
    decimals = DECIMALS.get(kind, 0)
    text = signed(round(last.value, decimals) - round(first.value, decimals), decimals)
    if first.diastolic and last.diastolic:
        text += f"/{signed(last.diastolic - first.diastolic)}"
    return f"{text} {_unit(kind)}".strip()
