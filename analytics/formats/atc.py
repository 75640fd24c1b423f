"""AliveCor Kardia's ATC: blocks, each with a name, a length and a checksum. Its ids are not read."""

import struct
from collections.abc import Sequence

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import dates
from analytics.formats.part import CUT_SHORT, WRONG_CHECKSUM, Part
from analytics.formats.sources import Source
from analytics.options import ReadHints
from analytics.recording import Signal

FIRST_BLOCK = 12
MOST_BLOCKS = 100
LEADS = {b"ecg ": "I", b"ecg2": "II", b"ecg3": "III", b"ecg4": "aVR", b"ecg5": "aVL", b"ecg6": "aVF"}
SIXTEEN_BITS = 1


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    limits.check_size(source.size, limits.MAX_FIT_BYTES, "an ATC file")
    part = Part("Kardia ATC")
    blocks = _blocks(source.path.read_bytes(), part)
    leads = {label: blocks[name] for name, label in LEADS.items() if len(blocks.get(name, b"")) >= 2}
    if len(blocks.get(b"fmt ", b"")) < 5 or not leads:
        raise RecordingError("The ATC file is damaged or cut short before its first samples.")
    encoding, rate_hz, step_nv = struct.unpack_from("<BHH", blocks[b"fmt "])
    if encoding != SIXTEEN_BITS or not rate_hz or not step_nv:
        raise RecordingError("The ATC file is damaged: its sample format is not one that Kardia writes.")
    limits.check_rate(rate_hz)
    values = np.full((max(map(len, leads.values())) // 2, len(leads)), np.nan, np.float32)
    for column, content in enumerate(leads.values()):
        values[: len(content) // 2, column] = np.frombuffer(content, "<i2", len(content) // 2) * (step_nv * 1e-6)
    part.signals["ecg"] = Signal(values, float(rate_hz), "mV", labels=tuple(leads))
    part.origin = dates.parse_datetime(blocks.get(b"info", b"")[:32].partition(b"\0")[0].decode("latin-1"))
    return part


def _blocks(content: bytes, part: Part) -> dict[bytes, bytes]:
    blocks: dict[bytes, bytes] = {}
    at = FIRST_BLOCK
    for _ in range(MOST_BLOCKS):
        if at + 8 > len(content):
            break
        name, size = struct.unpack_from("<4sI", content, at)
        end = at + 8 + size
        blocks.setdefault(name, content[at + 8 : end])
        if end + 4 > len(content):
            part.notices.append(CUT_SHORT)
        elif np.frombuffer(content[at:end], np.uint8).sum() != int.from_bytes(content[end : end + 4], "little"):
            part.notices.append(WRONG_CHECKSUM)
        at = end + 4
    return blocks
