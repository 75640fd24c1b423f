"""JSON: Steadybeat's own files, Polar's training sessions, and Movesense logs."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import chunks, dates, movesense, polar, units
from analytics.formats.part import Part
from analytics.formats.sources import Source
from analytics.options import ReadHints

NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
WHITESPACE = re.compile(r"\s*")


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    documents = documents_in(source)
    first = documents[0]
    if isinstance(first, dict) and units.spelling(str(first.get("format"))) == chunks.FORMAT:
        if len(documents) > 1:
            raise RecordingError("The file holds more than one recording. Save each in a file of its own.")
        return _own(first)
    if polar.is_session(first):
        return polar.part_from(first)
    if part := movesense.part_from(documents):
        return part
    raise RecordingError(
        'This JSON is neither a Movesense log nor a Steadybeat file, which has "format": "steadybeat".'
    )


def documents_in(source: Source) -> list[Any]:
    limits.check_size(source.size, limits.MAX_JSON_BYTES, "a JSON file")
    with source.open_text() as file:
        return _documents(file.read().lstrip("\ufeff"))


def _documents(text: str) -> list[Any]:
    """The one JSON value in the text, or the several of a log with a value a line."""
    limits.check_nesting(_depth(text))
    decoder, documents, position = json.JSONDecoder(), [], 0
    try:
        while (position := WHITESPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise RecordingError(
            f"The JSON is damaged or cut short at line {error.lineno}, column {error.colno} ({error.msg.lower()})."
        ) from None
    except ValueError:
        raise RecordingError("The JSON holds a number that is too long to be a reading.") from None
    return documents


def _depth(text: str) -> int:
    """The deepest nesting, found without parsing, since the parser recurses."""
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(opening.astype(np.int8) * 2 - 1, dtype=np.int32).max(initial=0))


def _own(document: dict[str, Any]) -> Part:
    if document.get("version") != chunks.VERSION:
        raise RecordingError(f"“version” must be the number {chunks.VERSION}.")
    if not isinstance(document.get("chunks"), list):
        raise RecordingError("“chunks” must be a list.")
    return chunks.part_from_chunks(_draining(document["chunks"]), _start(document.get("start")), document.get("sport"))


def _draining(items: list[Any]) -> Iterator[Any]:
    """Each item in turn, letting go of it, so that its lists are freed as its arrays are made."""
    items.reverse()
    while items:
        yield items.pop()


def _start(text: object) -> datetime | None:
    if text is None:
        return None
    if isinstance(text, str) and re.match(r"\s*\d{4}\D.*\d:\d", text) and (start := dates.parse_datetime(text)):
        return start
    raise RecordingError("“start” must be null, or a date and time such as 2025-03-04T10:30:00+01:00.")
