"""Recognises a file by its content, and hands it to its reader."""

import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import numpy as np

from analytics.errors import RecordingError
from analytics.formats import intervals, packed
from analytics.formats.part import NothingToReadError, Part
from analytics.formats.plausibility import refuse_slow_ecg
from analytics.formats.sources import Source
from analytics.formats.wfdb_header import data_names, is_wfdb_header
from analytics.options import ReadHints
from analytics.recording import Series

BINARY_STARTS = {
    "fit": re.compile(rb".{8}\.FIT", re.DOTALL),
    "edf": re.compile(rb"0 {7}.{160}\d?\d.\d\d.\d\d", re.DOTALL),
    "atc": re.compile(rb"ALIVE\0"),
    "ishne": re.compile(rb"ISHNE1\.0"),
    "packed": re.compile(re.escape(packed.SIGNATURE)),
}
JSON_START = re.compile(r'((```|//).*\n)?(\{|\[\s*[\[{\]"\d-])')  # even under a remark, to say what is wrong
OTHER_FILES = {
    b"%PDF": "This is a PDF. Upload the device's data export instead.",
    b"\x89PNG": "This is a picture. Upload the device's data export instead.",
    b"\xff\xd8\xff": "This is a picture. Upload the device's data export instead.",
    b"\xd0\xcf\x11\xe0": "This is an older spreadsheet or a document. Save the table as CSV or .xlsx.",
}
UNKNOWN = "This is not a recording in a format that Steadybeat reads."


def reader_for(source: Source) -> str:
    """The name of the module that reads it."""
    if reader := _binary_reader(source):
        return reader
    for signature, advice in OTHER_FILES.items():
        if source.head.startswith(signature):
            raise RecordingError(advice)
    text = source.head_text.lstrip("\ufeff \t\n")
    if not text:
        raise RecordingError("The file is empty.")
    controls = re.findall(r"[\x00-\x08\x0e-\x1a]", text[:4096].rstrip("\0"))
    if len(controls) > 0.02 * len(text[:4096]) or not text.strip("\0"):
        if source.name.lower().endswith(".dat"):
            raise RecordingError(f"{UNKNOWN} If it is a WFDB signal file, add its .hea header.")
        raise RecordingError(f"{UNKNOWN} Export it from the device's app as FIT, TCX, GPX, EDF or CSV.")
    if text.startswith("<"):
        return "tracks"
    if JSON_START.match(text):
        return "json_files"
    return "wfdb_record" if is_wfdb_header(text) else "table"


def read_one(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    # Each reader is imported when its format is met, as some of their libraries take seconds to load.
    reader = reader_for(source)
    part: Part = import_module(f"analytics.formats.{reader}").read_part(source, upload, hints)
    if part.is_empty:
        raise NothingToReadError(*part.notices)
    if ecg := part.signals.get("ecg"):
        refuse_slow_ecg(ecg)
    for each in (part, *part.workouts):
        each.name = source.name
        if reader != "packed":
            _drop_chatter(each)
    return part


def without_wfdb_companions(sources: Sequence[Source]) -> list[Source]:
    headers = [source for source in sources if not _binary_reader(source) and is_wfdb_header(source.head_text)]
    named = {name.lower() for header in headers for name in data_names(header.head_text)}
    stems = {Path(header.name).stem for header in headers}
    return [
        source
        for source in sources
        if source in headers
        or not (source.name.lower() in named or (Path(source.name).stem in stems and b"\0" in source.head))
    ]


def _binary_reader(source: Source) -> str | None:
    return next((reader for reader, start in BINARY_STARTS.items() if start.match(source.head)), None)


def _drop_chatter(part: Part) -> None:
    rr, hr = part.series.get("rr"), part.series.get("hr")
    if not (rr and hr and (runs := intervals.chatter(rr, hr))):
        return
    kept = np.ones(len(rr), bool)
    for run in runs:
        kept[run] = False
    part.series["rr"] = Series(rr.times_s[kept], rr.values[kept])
    minutes, seconds = divmod(round(rr.times_s[runs[0].start] - part.extent_s()[0]), 60)
    part.notices.append(
        f"{rr.values[~kept].sum():.0f} s of fast, random beat intervals are left out, from {minutes}:{seconds:02}. "
        "They follow a dropout, and the device's own rate stayed level. Only an ECG can rule out a fast rhythm."
    )
