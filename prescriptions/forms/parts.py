"""Pieces that this app's forms share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from accounts import fields
from accounts.errors import Refusal


def bounded(label: Any, limits: tuple[float, float], whole: bool = True, **options: Any) -> fields.NumberField:
    """A number whose error names both of its limits."""
    least, most = limits
    message = format_lazy(_("Enter a number from {least:g} to {most:g}."), least=least, most=most)
    return (fields.WholeNumberField if whole else fields.NumberField)(
        label=label,
        min_value=least,
        max_value=most,
        error_messages=dict.fromkeys(("min_value", "max_value", "invalid", "required"), message),
        **options,
    )


def lines(label: Any, **options: Any) -> forms.CharField:
    return forms.CharField(
        label=label, required=False, max_length=2000, widget=forms.Textarea(attrs={"rows": 2}), **options
    )


@contextmanager
def shown_beside_cause(form: forms.BaseForm) -> Iterator[None]:
    """Puts a refusal on the field that it names, if the form has it."""
    try:
        yield
    except Refusal as refusal:
        field = getattr(refusal, "field", None)
        form.add_error(field if field in form.fields else None, str(refusal))
