"""Whose language a piece of text is made in.

A page is in its reader's. What is sent to someone else is made under `speaking_to` them. What is stored is made
`in_english`, since nobody knows yet who will read it, and `accounts.sentences` translates it when it is shown.
"""

from collections.abc import Iterable

from django.conf import settings
from django.utils import translation
from django.utils.formats import get_format

from accounts.models import Clinic, Invitation, Patient, User

Reader = Patient | User | Invitation


def in_english() -> translation.override:
    """A context manager or a decorator, for text that is stored or is read by a program."""
    return _Override(settings.LANGUAGE_CODE)


def speaking_to(reader: Reader) -> translation.override:
    """`with speaking_to(patient):` around mail, a letter or anything else that is not for whoever is logged in."""
    return translation.override(language_of(reader))


class _Override(translation.override):
    def _recreate_cm(self) -> "_Override":
        """Django's decorator keeps the language to go back to on itself, where threads and nested calls share it."""
        return _Override(self.language)


def language_of(reader: Reader) -> str:
    """A choice is kept while the clinic has that language off, and counts again once it is on."""
    person = reader if _is_staff(reader) else getattr(reader, "patient", None) or reader
    chosen = getattr(person, "language", settings.LANGUAGE_CODE)
    is_offered = chosen == settings.LANGUAGE_CODE or chosen in offered_to(person)
    return chosen if is_offered else settings.LANGUAGE_CODE


def offered_to(person: Reader) -> dict[str, str]:
    """Names by code. Staff are offered only the languages that cover their pages too."""
    codes = person.clinic.languages
    if _is_staff(person):
        codes = [code for code in codes if code in settings.STAFF_LANGUAGES]
    return _named(codes)


def offered_by(clinic: Clinic) -> dict[str, str]:
    return _named(clinic.languages)


def offered_before_login() -> dict[str, str]:
    """The clinic is not known yet, so these are the languages that any has turned on."""
    return _named({code for codes in Clinic.objects.values_list("languages", flat=True) for code in codes})


def _is_staff(reader: Reader) -> bool:
    return isinstance(reader, User) and reader.is_staff


def _named(codes: Iterable[str]) -> dict[str, str]:
    wanted = {settings.LANGUAGE_CODE, *codes}
    return {code: name for code, name in settings.LANGUAGES if code in wanted}


def grouped(value: float, decimals: int = 0) -> str:
    """12,345 for a reader of English, and 12 345 for one who would take that comma for a decimal mark."""
    text = f"{value:,.{decimals}f}"
    return text.replace(",", get_format("THOUSAND_SEPARATOR")) if "," in text else text
