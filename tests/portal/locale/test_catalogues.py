"""`make translations` mends what these find, but for the translating."""

import ast
import re
from datetime import date
from pathlib import Path

import polib
import pytest
from django.conf import settings
from django.template import Context, Template
from django.utils import translation

from portal.locale import catalogues, extraction, sides
from portal.locale.extraction import Message

ROOT = Path(__file__).parents[3]
pytestmark = pytest.mark.xdist_group("catalogues")  # so that the source is read once
each_language = pytest.mark.parametrize("language", [code for code, _name in settings.LANGUAGES[1:]])


@each_language
def test_every_sentence_of_the_patients_side_is_translated_with_the_same_placeholders(language, uses):
    catalogue = catalogues.read(translation.to_locale(language))
    assert not "\n".join(catalogues.faults(catalogue, sides.needed_in(language, uses)))


@each_language
def test_the_compiled_form_is_that_of_the_catalogue(language):
    locale = translation.to_locale(language)
    assert catalogues.path_of(locale).with_suffix(".mo").read_bytes() == catalogues.compiled(catalogues.read(locale))


@each_language
def test_a_number_in_a_template_stays_fit_for_svg_and_forms(language):
    with translation.override(language):
        assert Template("{{ x }} {{ x|floatformat:1 }}").render(Context({"x": 1234.5})) == "1234.5 1234.5"


def test_spanish_thousands_cannot_be_taken_for_decimals():
    with translation.override("es"):
        assert Template("{{ 3200|number }}").render(Context()) == "3\N{NARROW NO-BREAK SPACE}200"


def test_a_spanish_date_is_written_as_it_is_said():
    with translation.override("es"):
        assert Template('{{ day|date:"j F Y" }}').render(Context({"day": date(2026, 3, 4)})) == "4 de marzo de 2026"


def test_the_patients_side_names_nothing_that_has_gone(uses):
    assert not sides.unmatched({use.place for use in uses})


@pytest.mark.parametrize(
    ("english", "other"),
    [
        ("Call %(number)s", "Llame al %(numero)s"),
        ("%d of %s", "%s de %d"),
        ("Your limit is {bpm}.", "Su límite."),
        ("From {0} to {1}", "De {0} a {0}"),
        ("<strong>Stop</strong>", "<strong>Pare"),
    ],
)
def test_a_translation_with_other_placeholders_is_a_fault(english, other):
    catalogue = polib.POFile()
    catalogue.append(polib.POEntry(msgid=english, msgstr=other))
    assert list(catalogues.faults(catalogue, [Message(english), Message("New")])) == [
        "Not translated: New",
        f"Its placeholders or tags differ: {english}",
    ]


def test_a_templates_sentences_are_found_as_django_will_look_them_up():
    source = """{% translate "It's 5%" %} {% tab _("Home") %} {% translate "Read" context "state" %}
        {% blocktranslate count n=1 %}{{ n }} "day"{% plural %}{{ n }} days{% endblocktranslate %}"""
    assert list(extraction.in_template(source)) == [
        Message("It's 5%%"),
        Message("Home"),
        Message("Read", context="state"),
        Message('%(n)s "day"', "%(n)s days"),
    ]


def test_the_sentences_of_analytics_are_found_one_by_one_without_its_docstrings_and_keys():
    code = ast.parse('"""A module of things."""\nabsent["heart_rate"] = f"{why} It lasted {s:.0f} s. Give {n} more."')
    assert [message.text for message in extraction.said_by(code)] == ["It lasted {0} s.", "Give {0} more."]


def test_no_script_has_words_of_its_own():
    """They come from the page, where they are translated. An Error's are for whoever reads the console."""
    sentence = re.compile(r"""["`]([A-Z][a-z]+,? [a-z]+[^"`]*|[^"`\n]*\} (?:bpm|min|steps|beats|of|to)\b[^"`]*)["`]""")
    found = [
        f"{path.name}: {words}"
        for path in (ROOT / "static" / "js").rglob("*.js")
        for line in path.read_text("utf-8").splitlines()
        if not re.search(r"^\s*(//|/?\*)|Error\(|\.mark\(", line)
        for words in sentence.findall(line.partition(" // ")[0])
    ]
    assert not found
