"""Recognises each file by its content, hands it to its reader, and joins what they find."""

import logging
import re
import tempfile
import warnings
from collections.abc import Sequence
from importlib import import_module
from os import PathLike
from pathlib import Path

from analytics.errors import AmbiguityError, LimitError, RecordingError
from analytics.formats import packed
from analytics.formats.assembly import assemble
from analytics.formats.part import NothingToReadError, Part
from analytics.formats.plausibility import refuse_slow_ecg
from analytics.formats.sources import Source, Unpacker, naming
from analytics.formats.wfdb_header import data_names, is_wfdb_header
from analytics.options import ReadHints
from analytics.recording import Recording

logger = logging.getLogger(__name__)

EDF_START = re.compile(rb"0 {7}.{160}\d?\d.\d\d.\d\d", re.DOTALL)
JSON_START = re.compile(r'((```|//).*\n)?(\{|\[\s*[\[{\]"\d-])')  # even under a remark, to say what is wrong
OTHER_FILES = {
    b"%PDF": "This is a PDF. Upload the device's data export instead.",
    b"\x89PNG": "This is a picture. Upload the device's data export instead.",
    b"\xff\xd8\xff": "This is a picture. Upload the device's data export instead.",
    b"\xd0\xcf\x11\xe0": "This is a spreadsheet or a document. Save the table as CSV.",
}


def read(*paths: str | PathLike[str], hints: ReadHints | None = None) -> Recording:
    """The files of one workout as one recording.

    Raises RecordingError naming the file and the cause: LimitError past a limit, and AmbiguityError where an
    answer in `hints` would let the file be read.
    """
    if not paths:
        raise RecordingError("No file was given.")
    hints = hints or ReadHints()
    try:
        # Damaged numbers overflow or leave nothing to average on their way to being refused.
        quietly = warnings.catch_warnings(action="ignore", category=RuntimeWarning)
        with tempfile.TemporaryDirectory(prefix="steadybeat-") as scratch, quietly:
            sources = Unpacker(Path(scratch)).sources([Path(path) for path in paths])
            if len(sources) == 1 and sources[0].head.startswith(packed.SIGNATURE):
                return packed.unpack(sources[0].path.read_bytes())
            parts, notices = _read_all(sources, hints)
            if len(parts) > 1:
                return assemble(parts, hints.zone, notices)
            with naming(parts[0].name):
                return assemble(parts, hints.zone, notices)
    except RecordingError:
        raise
    except MemoryError:
        raise LimitError("The recording is too large for the memory available. Export a shorter one.") from None
    except Exception as error:
        logger.exception("A reader failed in a way that it does not foresee")
        names = ", ".join(Path(path).name for path in paths)
        raise RecordingError(f"{names}: The content is not laid out as its format should be.") from error


def _read_all(sources: Sequence[Source], hints: ReadHints) -> tuple[list[Part], list[str]]:
    """A bad file that a person chose stops the reading. One that came along in an archive only earns a notice."""
    parts: list[Part] = []
    passed_over: list[RecordingError] = []
    for source in _without_wfdb_companions(sources):
        try:
            with naming(source.name):
                parts.append(_read_one(source, sources, hints))
        except RecordingError as error:
            must_ask = isinstance(error, AmbiguityError) and error.field != "columns"
            spare = source.in_archive or isinstance(error, NothingToReadError)
            if must_ask or isinstance(error, LimitError) or not spare:
                raise
            passed_over.append(error)
    if not parts:
        passed_over.sort(
            key=lambda error: (isinstance(error, NothingToReadError), not isinstance(error, AmbiguityError))
        )
        raise passed_over[0] if passed_over else NothingToReadError()
    return parts, [f"Not used: {error}" for error in passed_over]


def _without_wfdb_companions(sources: Sequence[Source]) -> list[Source]:
    headers = [source for source in sources if not _binary_reader(source) and is_wfdb_header(source.head_text)]
    named = {name.lower() for header in headers for name in data_names(header.head_text)}
    stems = {Path(header.name).stem for header in headers}
    return [
        source
        for source in sources
        if source in headers
        or not (source.name.lower() in named or (Path(source.name).stem in stems and b"\0" in source.head))
    ]


def _read_one(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    # Each reader is imported when its format is met, as some of their libraries take seconds to load.
    reader = import_module(f"analytics.formats.{_reader_for(source)}")
    part: Part = reader.read_part(source, upload, hints)
    if part.is_empty:
        raise NothingToReadError(*part.notices)
    if ecg := part.signals.get("ecg"):
        refuse_slow_ecg(ecg)
    part.name = source.name
    return part


def _binary_reader(source: Source) -> str | None:
    return "fit" if source.head[8:12] == b".FIT" else "edf" if EDF_START.match(source.head) else None


def _reader_for(source: Source) -> str:
    if reader := _binary_reader(source):
        return reader
    for signature, advice in OTHER_FILES.items():
        if source.head.startswith(signature):
            raise RecordingError(advice)
    text = source.head_text.lstrip("\ufeff \t\n")
    if not text:
        raise RecordingError("The file is empty.")
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:4096].rstrip("\0"))) > 0.02 * len(text[:4096]) or not text.strip(
        "\0"
    ):
        raise RecordingError(
            "This is not a recording in a format that Steadybeat reads. "
            "If it is a WFDB signal file, add its .hea header."
        )
    if text.startswith("<"):
        return "tracks"
    if JSON_START.match(text):
        return "json_files"
    return "wfdb_record" if is_wfdb_header(text) else "table"
