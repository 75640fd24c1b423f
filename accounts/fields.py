"""Form parts that accept what people really type. Every app's forms use them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.errors import Refusal

KG_PER_LB = 0.45359237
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
