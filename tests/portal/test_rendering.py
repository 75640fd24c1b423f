"""The short cuts that pages take must write what Django would."""

from datetime import UTC, date, datetime

import pytest
from django import forms
from django.forms.renderers import DjangoTemplates
from django.template import Context, Engine, engines
from django.utils import timezone, translation
from django.utils.translation import trans_real

from portal.operations.preloading import remember_translations


def test_a_select_is_written_as_django_writes_it():
    select = forms.Select(choices=[("", "Any"), (1000, "<b>"), ("Group", [('"', "a & b"), ("x", "Chosen")])])
    assert select.render("name", "x") == select.render("name", "x", renderer=DjangoTemplates())


@pytest.mark.parametrize("value", [date(2026, 1, 5), datetime(2026, 1, 5, 23, tzinfo=UTC), None])
def test_a_date_is_written_as_django_writes_it_in_each_language(value):
    source = '{{ value|date:"D j M Y" }} {{ value|date }} {{ value|date:"SHORT_DATE_FORMAT" }}'
    ours, usual = engines["django"].from_string(source), Engine().from_string(source)
    for language in "en-gb", "es", "en-gb":
        with translation.override(language), timezone.override("Asia/Tokyo"):
            assert ours.render({"value": value}) == usual.render(Context({"value": value}))


def test_remembered_translations_stay_with_their_language(monkeypatch):
    for language in "en-gb", "es":
        catalogue = trans_real.translation(language)
        monkeypatch.setattr(catalogue, "gettext", catalogue.gettext)
        remember_translations(language)
    for language, monday in [("en-gb", "Monday"), ("es", "lunes")] * 2:
        with translation.override(language):
            assert translation.gettext("Monday").lower() == monday.lower()
