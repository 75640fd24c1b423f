"""Which sentences a language needs: all of them if staff may choose it, and otherwise those a patient can meet."""

import fnmatch
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from django.conf import settings

from portal.locale.extraction import Message, Use

PATIENTS_SIDE = Path(__file__).with_name("patients_side.txt")


def _patterns(taken_out: bool) -> Iterator[str]:
    lines = PATIENTS_SIDE.read_text().splitlines()
    for folder, *entries in (line.split() for line in lines if line and not line.startswith("#")):
        for entry in entries:
            file, _, names = entry.removeprefix("!").partition("::")
            if entry.startswith("!") == taken_out:
                yield from (f"{folder}{file}::{name}" for name in (names or "*").split(","))


@cache
def _matcher(taken_out: bool) -> re.Pattern[str]:
    return re.compile("|".join(map(fnmatch.translate, _patterns(taken_out))))


def is_patients(place: str) -> bool:
    named = _with_name(place)
    return bool(_matcher(False).match(named)) and not _matcher(True).match(named)


def needed_in(language: str, uses: Iterable[Use]) -> set[Message]:
    is_for_staff = language in settings.STAFF_LANGUAGES
    return {use.message for use in uses if is_for_staff or is_patients(use.place)}


def unmatched(places: Iterable[str]) -> list[str]:
    """Patterns that take in no sentence, as when a file has been renamed."""
    named = [_with_name(place) for place in places]
    return [pattern for pattern in _patterns(False) if not fnmatch.filter(named, pattern)]


def _with_name(place: str) -> str:
    return place if "::" in place else f"{place}::"
