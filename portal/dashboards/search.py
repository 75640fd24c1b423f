"""Finds patients by part of a name or record number, whatever the case and accents, alike on both databases."""

import re
import unicodedata
from collections import defaultdict
from functools import cache

from django.db.models import Q, QuerySet

from accounts.models import Patient

MOST_WORDS, LONGEST_WORD = 6, 40
ALPHABETS = (range(0x41, 0x250), range(0x370, 0x530), range(0x1E00, 0x2000))  # Latin, Greek and Cyrillic
STROKED = str.maketrans("øłđı", "oldi")  # Unicode does not take these apart
LOOSE_ACCENTS = "[\u0300-\u036f]*"


def matching(patients: QuerySet[Patient], text: str) -> QuerySet[Patient]:
    """Those who have every word."""
    for word in unicodedata.normalize("NFC", text).replace(",", " ").split()[:MOST_WORDS]:
        pattern = LOOSE_ACCENTS.join(_any_spelling(letter) for letter in word[:LONGEST_WORD])
        patients = patients.filter(Q(name__regex=pattern) | Q(record_number__icontains=word))
    return patients


def _any_spelling(letter: str) -> str:
    spellings = _spellings().get(_bare(letter))
    return f"[{spellings}]" if spellings else re.escape(letter)


def _bare(letter: str) -> str:
    return unicodedata.normalize("NFD", letter)[0].casefold().translate(STROKED)


@cache
def _spellings() -> dict[str, str]:
    spellings: dict[str, str] = defaultdict(str, {"'": "'’", "’": "'’"})
    for letter in (chr(code) for alphabet in ALPHABETS for code in alphabet):
        if letter.isalpha():
            spellings[_bare(letter)] += letter
    return dict(spellings)
