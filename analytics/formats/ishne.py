"""ISHNE Holter files: a fixed header, then the leads' samples in turn. The name and the id are not read."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats.part import CUT_SHORT, Part
from analytics.formats.sampling import empty_grid
from analytics.formats.sources import Source
from analytics.options import ReadHints
from analytics.recording import Signal

HEADER_BYTES = 522
MOST_LEADS = 12
LEAD_NAMES = dict(enumerate("X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split(), 2))  # noqa: SIM905
LEAD_OFF = -32768
ROWS_AT_A_TIME = 500_000


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    if len(source.head) < HEADER_BYTES:
        raise RecordingError("The ISHNE file ends inside its header.")

    def shorts(at: int, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"<{count}h", source.head, at)

    promised, _, offset = struct.unpack_from("<3i", source.head, 14)
    (leads,), (rate_hz,) = shorts(156, 1), shorts(272, 1)
    if not (0 < leads <= MOST_LEADS and rate_hz > 0 and offset >= HEADER_BYTES):
        raise RecordingError("The ISHNE header is damaged: its leads, rate or sizes are not possible.")
    limits.check_rate(rate_hz)
    part = Part("ISHNE")
    present = (source.size - offset) // (2 * leads)
    if present < 1:
        raise RecordingError("The ISHNE file ends before its first samples.")
    # Some recorders count the samples of one lead, and some those of all.
    if promised > present and promised // leads != present:
        part.notices.append(CUT_SHORT)
    rows = min(promised, present) if promised > 0 else present
    limits.check_duration(rows / rate_hz)

    steps_nv = np.array(shorts(206, leads))
    calibrated = bool((steps_nv > 0).all())
    values = _samples(source, offset, rows, leads)
    values *= steps_nv * 1e-6 if calibrated else 1
    labels = tuple(LEAD_NAMES.get(code, f"ECG {at}") for at, code in enumerate(shorts(158, leads), 1))
    if not np.isnan(values).all():
        part.signals["ecg"] = Signal(values, float(rate_hz), "mV" if calibrated else "au", labels=labels)
    (day, month, year), (hour, minute, second) = shorts(138, 3), shorts(150, 3)
    with suppress(ValueError):
        part.origin = datetime(year, month, day, hour, minute, second) if 1900 < year < 2200 else None
    with suppress(ValueError):
        part.birth_date = date(*reversed(shorts(132, 3)))
    return part


def _samples(source: Source, offset: int, rows: int, leads: int) -> np.ndarray:
    values = empty_grid(rows, leads)
    with source.path.open("rb") as file:
        file.seek(offset)
        for first in range(0, rows, ROWS_AT_A_TIME):
            counts = np.fromfile(file, "<i2", min(ROWS_AT_A_TIME, rows - first) * leads).reshape(-1, leads)
            np.copyto(values[first : first + len(counts)], counts, where=counts != LEAD_OFF)
    return values
