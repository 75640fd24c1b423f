"""The units that a person reads and types in. What is stored, exported or sent by an API is always metric."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

KG_PER_LB, LB_PER_STONE = 0.45359237, 14
KG_PER_UNIT = {"kg": 1, "lb": KG_PER_LB, "st": LB_PER_STONE * KG_PER_LB}
METRES_PER_UNIT = {"m": 1, "km": 1000, "mi": 1609.344, "yd": 0.9144}
_NUMBER = r"(\d{1,4}(?:[.,]\d+)?)"
_STONES = re.compile(rf"{_NUMBER}\s*(?:st|stones?)\.?\s*(?:{_NUMBER}\s*(?:lbs?|pounds?)?\.?)?")
_PLAIN = re.compile(rf"{_NUMBER}\s*(k|l|p)?(?:(?<=k)(?:gs?|ilos?|ilograms?)|(?<=l)bs?|(?<=p)ounds?)?\.?")


class DistanceUnit(models.TextChoices):
    KILOMETRES = "km", gettext_lazy("kilometres")
    MILES = "mi", gettext_lazy("miles")


class WeightUnit(models.TextChoices):
    KILOGRAMS = "kg", gettext_lazy("kilograms")
    POUNDS = "lb", gettext_lazy("pounds")
    STONES = "st", gettext_lazy("stones and pounds")


@dataclass(frozen=True)
class Units:
    distance: str = DistanceUnit.KILOMETRES.value
    weight: str = WeightUnit.KILOGRAMS.value

    @property
    def in_miles(self) -> bool:
        return self.distance == DistanceUnit.MILES

    @property
    def speed(self) -> str:
        return _("mph") if self.in_miles else _("km/h")

    @property
    def km_per_unit(self) -> float:
        """Of distance, and so of speed."""
        return METRES_PER_UNIT[self.distance] / 1000


METRIC = Units()
_reader = ContextVar("units", default=METRIC)


def current() -> Units:
    """Those of whoever is logged in, as with the time zone; metric outside a page."""
    return _reader.get()


@contextmanager
def override(units: Units) -> Iterator[None]:
    token = _reader.set(units)
    try:
        yield
    finally:
        _reader.reset(token)


def kilograms(typed: str, unit: str) -> float:
    """From `82`, `82,5 kg`, `181 lb` or `12st 13lb`. A unit that is typed wins over the one chosen."""
    text = typed.lower().strip()
    if unit == "st":
        text = re.sub(r"^(\d+)[ -]+(\d+)$", r"\1st \2", text)
    if stones := _STONES.fullmatch(text):
        stone, pounds = (float((part or "0").replace(",", ".")) for part in stones.groups())
        return round((LB_PER_STONE * stone + pounds) * KG_PER_LB, 1)
    if plain := _PLAIN.fullmatch(text):
        typed_unit = {"k": "kg", "l": "lb", "p": "lb"}.get(plain[2] or "", unit or "kg")
        return round(float(plain[1].replace(",", ".")) * KG_PER_UNIT.get(typed_unit, 1), 1)
    raise ValidationError(_("Enter a weight such as 82 kg, 181 lb or 12st 13lb."))


def weight_text(kg: float, decimals: int = 1) -> str:
    """Such as 82.1 kg, 181 lb or 12 st 13 lb. A weight is kept to 0.1 kg, so a pound has no fractions to show."""
    pounds = round(kg / KG_PER_LB)
    if current().weight == WeightUnit.STONES:
        return _("%(stones)d st %(pounds)d lb") % {"stones": pounds // LB_PER_STONE, "pounds": pounds % LB_PER_STONE}
    return _("%d lb") % pounds if current().weight == WeightUnit.POUNDS else _("%g kg") % round(kg, decimals)


def distance_in_words(metres: float) -> str:
    """For a patient: such as 420 metres, 2.4 kilometres, 460 yards or 1.5 miles."""
    units = current()
    if (whole := metres / METRES_PER_UNIT[units.distance]) >= (0.5 if units.in_miles else 1):
        shown = round(whole, 1)
        if units.in_miles:
            return _("1 mile") if shown == 1 else _("%g miles") % shown
        return _("1 kilometre") if shown == 1 else _("%g kilometres") % shown
    if units.in_miles:
        yards = round(metres / METRES_PER_UNIT["yd"])
        return ngettext("%d yard", "%d yards", yards) % yards
    return ngettext("%d metre", "%d metres", round(metres)) % round(metres)
