"""Translates English that was made earlier: by `analytics`, which knows no other language, or by a worker.

The text is matched against the English side of the reader's catalogue, and the translation is filled with what stood
in the blanks. So a run of any release can be shown in any language. What matches nothing is shown as it is.
"""

import gettext
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from django.conf import settings
from django.utils.text import capfirst
from django.utils.translation import get_language, to_locale

# A blank is {0} in a sentence of analytics/, and %s or %(name)d in one of ours.
BLANK = re.compile(r"%%|\{(\d+)\}|%(?:\((\w+)\))?[-+#0]*\d*(?:\.\d+)?([sdfgr])")
SENTENCE_BREAK = re.compile(r"(?<=[.?!]) +(?=[A-Z“])")
CLAUSE_BREAKS = (": ", "; ", ", ")
MOST_SENTENCES = 4  # in one entry of a catalogue
LONGEST_MATCHED = 600
# With fewer letters of its own, as in "{0} and {1}", a pattern also fits sentences that it has nothing to do with.
TELLING_LETTERS = 10
_NUMBER = r"([-+−]?\d[\d,.]*)"
_WORD = re.compile(r"\b[a-z]{3,}\b")


def translated(text: object) -> str:
    """In the active language. Templates have it as a filter."""
    english, language = str(text or ""), get_language()
    return english if language in (None, settings.LANGUAGE_CODE) else _translated(english, language)


@lru_cache(maxsize=2048)
def _translated(english: str, language: str) -> str:
    return "\n".join(map(phrasebook(language).translate, english.split("\n")))


@cache
def phrasebook(language: str) -> "Phrasebook":
    catalogue = gettext.translation("django", settings.LOCALE_PATHS[0], [to_locale(language)], fallback=True)
    entries = getattr(catalogue, "_catalog", {})  # gettext has no public way to list a catalogue
    plain = {key: value for key, value in entries.items() if isinstance(key, str) and key}
    in_context = {key.partition("\x04")[2]: value for key, value in plain.items() if "\x04" in key}
    return Phrasebook(in_context | {key: value for key, value in plain.items() if "\x04" not in key})


def _pieces(template: str) -> Iterator[tuple[str, str, str]]:
    """Each run of words, with the name and the type of the blank after it. The last has no blank."""
    words, position, unnamed = "", 0, 0
    for blank in BLANK.finditer(template):
        words, position = words + template[position : blank.start()], blank.end()
        if blank[0] == "%%":
            words += "%"
            continue
        yield words, blank[1] or blank[2] or f"#{unnamed}", blank[3] or "s"
        words, unnamed = "", unnamed + 1
    yield words + template[position:], "", ""


@dataclass(frozen=True)
class _Pattern:
    pieces: tuple[tuple[str, str, str], ...]
    translation: str

    @cached_property
    def letters(self) -> int:
        return sum(letter.isalpha() for words, _name, _kind in self.pieces for letter in words)

    @cached_property
    def _regex(self) -> re.Pattern[str]:
        blanks = {"": "", "s": "(.*?)", "r": "(.*?)"}
        return re.compile("".join(re.escape(words) + blanks.get(kind, _NUMBER) for words, _name, kind in self.pieces))

    def blanks_in(self, text: str) -> tuple[str, ...] | None:
        # Compiling a whole catalogue would hold up the first page, so the words are looked for first.
        found = all(words in text for words, _name, _kind in self.pieces) and self._regex.fullmatch(text)
        return found.groups() if found else None


class Phrasebook:
    def __init__(self, translations: Mapping[str, str]) -> None:
        patterns = [_Pattern(tuple(_pieces(english)), other) for english, other in translations.items()]
        self._whole = {each.pieces[0][0]: _filled(each.translation, {}) for each in patterns if len(each.pieces) == 1}
        # One that translation leaves as it is, such as "ECG {0}", would only get in the way of a better one.
        changed = (each for each in patterns if each.pieces != tuple(_pieces(each.translation)))
        with_blanks = (each for each in changed if len(each.pieces) > 1 and each.letters)
        self._patterns = sorted(with_blanks, key=lambda each: -each.letters)

    def translate(self, english: str) -> str:
        rest, done = SENTENCE_BREAK.split(english), []
        while rest:
            runs = ((count, self._known(" ".join(rest[:count]))) for count in range(MOST_SENTENCES, 1, -1))
            count, known = next((run for run in runs if run[0] <= len(rest) and run[1]), (1, None))
            done.append(known or self._sentence(rest[0]))
            del rest[:count]
        return " ".join(done)

    def _sentence(self, text: str) -> str:
        """A phrase may have been given a capital and a full stop, or have been joined to another."""
        if len(text) > LONGEST_MATCHED:
            return text
        if text != text.strip():
            return text.replace(text.strip(), self._sentence(text.strip()), 1)
        bare = text.removesuffix(".")
        stop, lowered = text[len(bare) :], bare[:1].lower() + bare[1:]
        if known := self._known(text):
            return known
        if stop and (known := self._known(bare)):
            return known + stop
        if lowered != bare and (known := self._known(lowered)):
            return f"{capfirst(known)}{stop}"
        if " " in bare and (known := self._whole.get(bare[:1].upper() + bare[1:])):  # a label within a sentence
            return known[:1].lower() + known[1:] + stop
        for clause_break in CLAUSE_BREAKS:
            first, _, second = text.partition(clause_break)
            if first and second:
                return self._sentence(first) + clause_break + self._sentence(second)
        return text

    def _known(self, text: str) -> str | None:
        if text in self._whole or len(text) > LONGEST_MATCHED:
            return self._whole.get(text)
        for pattern in self._patterns:
            blanks = pattern.blanks_in(text)
            if blanks is None or any(SENTENCE_BREAK.search(blank) for blank in blanks):
                continue
            values, is_all_known = {}, True
            for (before, name, _kind), blank in zip(pattern.pieces, blanks, strict=False):
                is_quoted = before.endswith("“")  # a person's or a file's own words
                values[name] = blank if is_quoted or not _WORD.search(blank.lower()) else self._sentence(blank)
                is_all_known &= is_quoted or values[name] != blank or not _WORD.search(blank)
            if is_all_known or pattern.letters >= TELLING_LETTERS:
                return _filled(pattern.translation, values)
        return None


def _filled(template: str, values: Mapping[str, str]) -> str:
    return "".join(words + values.get(name, "") for words, name, _kind in _pieces(template))
