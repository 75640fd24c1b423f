"""Keeps each language's catalogue in step with the source, and compiles it. It needs no gettext tools."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import polib

from accounts.sentences import BLANK
from portal.locale.extraction import Message

FOLDER = Path(__file__).parent
_FILLED_IN = re.compile(rf"{BLANK.pattern}|\{{\w+(:[^}}]*)?\}}|</?\w+[^>]*>")


def path_of(locale: str) -> Path:
    return FOLDER / locale / "LC_MESSAGES" / "django.po"


def read(locale: str) -> polib.POFile:
    return polib.pofile(str(path_of(locale)), wrapwidth=0)


def message_of(entry: polib.POEntry) -> Message:
    return Message(entry.msgid, entry.msgid_plural, entry.msgctxt or "")


def updated(old: polib.POFile, needed: Collection[Message], known: Collection[Message]) -> polib.POFile:
    """Every needed message, and any other that has been translated and is still in the source."""
    entries = {message_of(entry): entry for entry in old if entry.translated() and message_of(entry) in known}
    forms = int(re.findall(r"nplurals=(\d+)", old.metadata["Plural-Forms"])[0])
    for message in needed:
        plural = {"msgid_plural": message.plural, "msgstr_plural": dict.fromkeys(range(forms), "")}
        blank = polib.POEntry(msgid=message.text, msgctxt=message.context or None, **(plural if message.plural else {}))
        entries.setdefault(message, blank)
    new = polib.POFile(wrapwidth=0)
    new.header, new.metadata = old.header, old.metadata
    new.extend(entries[message] for message in sorted(entries, key=lambda each: (each.text, each.context, each.plural)))
    return new


def compiled(catalogue: polib.POFile) -> bytes:
    """A .mo file drops the English of a plural, which stored text is matched against, so it is added on its own."""
    whole = polib.POFile()
    whole.metadata = catalogue.metadata
    whole.extend(catalogue.translated_entries())
    for entry in catalogue.translated_entries():
        if entry.msgid_plural:
            pairs = dict(_pairs(entry))
            whole.extend(polib.POEntry(msgctxt="stored", msgid=text, msgstr=pairs[text]) for text in pairs)
    return whole.to_binary()


def _pairs(entry: polib.POEntry) -> Iterator[tuple[str, str]]:
    if not entry.msgid_plural:
        yield entry.msgid, entry.msgstr
    for form, translation in entry.msgstr_plural.items():
        yield entry.msgid_plural if form else entry.msgid, translation


def faults(catalogue: polib.POFile, needed: Collection[Message]) -> Iterator[str]:
    entries = {message_of(entry): entry for entry in catalogue.translated_entries()}
    yield from (f"Not translated: {message.text}" for message in needed if message not in entries)
    for entry in entries.values():
        if any(_blanks(english) != _blanks(other) for english, other in _pairs(entry)):
            yield f"Its placeholders or tags differ: {entry.msgid}"


def _blanks(text: str) -> tuple[Counter[str], list[str]]:
    """Those with no name must also keep their order."""
    found = [blank[0] for blank in _FILLED_IN.finditer(text)]
    return Counter(found), [blank for blank in found if blank[0] == "%" and blank[1] not in "(%"]
