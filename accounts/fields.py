"""Form parts that accept what people really type. Every app's forms use them."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts import units
from accounts.errors import Refusal

CM_PER_INCH = 2.54


class NumberField(forms.FloatField):
    """Takes `72,5` as well as `72.5`. `unit` is drawn beside the box."""

    def __init__(self, *, unit: Any = "", **kwargs: Any) -> None:
        kwargs.setdefault("widget", forms.TextInput(attrs={"inputmode": "decimal", "class": "short"}))
        super().__init__(**kwargs)
        self.unit = unit

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            value = "".join(value.split())
            thousands = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", value)
            value = value.replace(",", "" if thousands else ".")
        return super().to_python(value)

    def prepare_value(self, value: Any) -> Any:
        return f"{value:.10g}" if isinstance(value, float) else value


class WholeNumberField(NumberField):
    def to_python(self, value: Any) -> int | None:
        number = super().to_python(value)
        if number is not None and not number.is_integer():
            raise forms.ValidationError(_("Enter a whole number."), code="invalid")
        return None if number is None else int(number)


class LocalTimeField(forms.DateTimeField):
    """A past moment by the local clock. Django refuses the hour that comes twice when the clocks go back."""

    widget = forms.DateTimeInput(attrs={"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")

    def to_python(self, value: Any) -> datetime | None:
        try:
            return super().to_python(value)
        except forms.ValidationError as error:
            if error.code != "ambiguous_timezone" or not error.params:
                raise
            typed = timezone.make_aware(error.params["datetime"])
            first, second = (typed.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
            if second <= first:  # the hour that is skipped when they go forward
                raise
            return second if second <= timezone.now() else first

    def has_changed(self, initial: Any, data: Any) -> bool:
        """By what the box shows, which is the same in both of those hours."""
        try:
            return self.prepare_value(self.to_python(data)) != self.prepare_value(initial)
        except (forms.ValidationError, OverflowError):
            return True


class ConvertedField(NumberField):
    """Shown and typed in the reader's unit, and cleaned to the metric one in which its initial value and limits are."""

    decimals = 2

    def __init__(self, *, min_value: float = 0, max_value: float = math.inf, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.limits = min_value, max_value

    def readers_unit(self) -> tuple[str, float]:
        """Its name, and how many of the metric unit it is."""
        raise NotImplementedError

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        self.unit = self.readers_unit()[0]
        return super().get_bound_field(form, field_name)

    def to_python(self, value: Any) -> float | None:  # type: ignore[override]
        number = super().to_python(value)
        return round(number * self.readers_unit()[1], 3) if number is not None and isinstance(value, str) else number

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int | float):
            return value
        return f"{round(value / self.readers_unit()[1], self.decimals):.10g}"

    def has_changed(self, initial: Any, data: Any) -> bool:
        """As shown, so that rounding alters no stored value."""
        try:
            return self.prepare_value(initial) != self.prepare_value(self.to_python(data))
        except forms.ValidationError:
            return True

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value is not None and not self.limits[0] <= value <= self.limits[1]:
            name, size = self.readers_unit()
            facts = {"least": self.limits[0] / size, "most": self.limits[1] / size, "unit": name}
            raise forms.ValidationError(
                _("It must be from %(least).2g to %(most).3g %(unit)s. Check the unit.") % facts
            )


class SpeedField(ConvertedField):
    """Cleans to km/h."""

    decimals = 1

    def readers_unit(self) -> tuple[str, float]:
        return units.current().speed, units.current().km_per_unit


class DistanceField(ConvertedField):
    """Cleans to metres. A unit that is typed, as in `800 m`, wins."""

    UNIT_NAMES = {"km": r"km|kilomet(?:re|er)s?", "mi": r"mi|miles?", "m": r"m|met(?:re|er)s?", "yd": r"yds?|yards?"}

    def readers_unit(self) -> tuple[str, float]:
        unit = units.current().distance
        return str(units.DistanceUnit(unit).label), units.METRES_PER_UNIT[unit]

    def to_python(self, value: Any) -> float | None:  # type: ignore[override]
        text, unit = value.strip().lower() if isinstance(value, str) else "", units.current().distance
        if not text:
            return super().to_python(value)
        for name, spellings in self.UNIT_NAMES.items():
            if found := re.fullmatch(rf"([\d\s.,]+)(?:{spellings})\.?", text):
                text, unit = found[1], name
        if unit in units.DistanceUnit.values:  # nobody covers thousands of these
            text = text.replace(",", ".")
        return round(NumberField().clean(text) * units.METRES_PER_UNIT[unit], 3)


def weight_field() -> forms.CharField:
    """Its text is read by `units.kilograms`, with the choice in a `weight_unit_field`."""
    return forms.CharField(label=_("Weight"), required=False, max_length=40, widget=forms.TextInput({"class": "short"}))


def weight_unit_field() -> forms.ChoiceField:
    choices = [("kg", "kg"), ("lb", "lb"), ("st", units.WeightUnit.STONES.label)]
    return forms.ChoiceField(
        label=_("Unit of weight"), choices=choices, required=False, initial=lambda: units.current().weight
    )


class DateField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")


class EmailField(forms.EmailField):
    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").lower()


@cache
def zone_names() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


class TimeZoneField(forms.ChoiceField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("label", _("Time zone"))
        super().__init__(choices=lambda: [(name, name.replace("_", " ")) for name in zone_names()], **kwargs)


@contextmanager
def shown_on(form: forms.BaseForm, field: str | None = None) -> Iterator[None]:
    """Puts a service's refusal on the form, where the typed values survive it."""
    try:
        yield
    except Refusal as refusal:
        form.add_error(field, str(refusal))
