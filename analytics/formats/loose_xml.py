"""XML as apps really write it: with bare ampersands, prefixes that are never declared, or no end."""

import re
from typing import NoReturn, Protocol
from xml.parsers import expat

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats.sources import Source

# None of these can be part of a number or a time, so each becomes a space.
NOT_XML = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)|<(?![^\W\d]|[/!?])|[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
DECLARATION = re.compile(r"\A[\s\ufeff]*<\?xml[^>]*>")
FREE_TEXT = re.compile(r"<(name|desc|cmt|notes)>.{0,2000}?</\1>", re.IGNORECASE | re.DOTALL)
CHARACTER = re.compile(r"&#(?:(\d{2})|x([2-7][0-9a-fA-F]));")


class Target(Protocol):
    def start(self, tag: str, attributes: dict[str, str]) -> None: ...
    def data(self, text: str) -> None: ...
    def end(self, tag: str) -> None: ...


def parse_loosely(source: Source, target: Target) -> str:
    """Feeds the target as far as the file can be read, and says what stopped it, if anything did."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = target.start, target.end
    parser.CharacterDataHandler = target.data
    parser.EntityDeclHandler = _refuse_entities
    try:
        with source.open_text() as file:
            # The text is already decoded, and some exports put spaces before the declaration.
            held = DECLARATION.sub("", file.read(4096))
            while block := file.read(limits.MEGABYTE):
                whole, bracket, held = (held + block).rpartition(">")
                limits.check_size(len(held), limits.MAX_XML_ELEMENT_BYTES, "one XML element")
                parser.Parse(_repaired(whole + bracket))
            parser.Parse(_repaired(held), True)
    except expat.ExpatError as error:
        after_the_end = error.code == expat.errors.codes[expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT]
        return f"more follows its end at line {error.lineno}" if after_the_end else str(error)
    return ""


def _repaired(text: str) -> str:
    def spelled(code: re.Match[str]) -> str:
        letter = chr(int(code[1]) if code[1] else int(code[2], 16))
        return " " if letter in "<&\"'" else letter

    without_names = FREE_TEXT.sub(lambda found: "\n" * found[0].count("\n"), text)
    return NOT_XML.sub(" ", CHARACTER.sub(spelled, without_names))


def _refuse_entities(*declaration: object) -> NoReturn:
    raise RecordingError("The XML declares entities, which no device writes and Steadybeat does not read.")
