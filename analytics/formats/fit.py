"""FIT activity files. Only the fields named here are read, so no position, name or profile reaches a result."""

import io
import warnings
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import fitdecode
import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import intervals
from analytics.formats.part import Part, sport_named
from analytics.formats.sampling import without_strays
from analytics.formats.sources import Source
from analytics.options import ReadHints
from analytics.recording import Floats, Marker

EPOCH = datetime(1989, 12, 31, tzinfo=UTC)
FIRST_DATED_STAMP = 0x10000000  # smaller stamps count from power-on
RECORD_FIELDS = ("timestamp", "heart_rate", "cadence", "fractional_cadence", "enhanced_speed", "power", "temperature")
MESSAGES = ("record", "hrv", "event", "lap", "session", "sport")


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    limits.check_size(source.size, limits.MAX_FIT_BYTES, "a FIT file")
    part = Part("FIT")
    records: list[list[float]] = []
    beats: dict[int, list[float]] = {}  # by the number of records that came before them
    for name, fields in _messages(source, part):
        stamp_s = _number(fields.get("timestamp"))
        if name == "record":
            records.append([_number(fields.get(field)) for field in RECORD_FIELDS])
        elif name == "hrv":
            values = fields.get("time")
            found = [_number(value) for value in (values if isinstance(values, tuple) else (values,))]
            beats.setdefault(len(records), []).extend(value for value in found if value > 0)
        elif name == "event" and fields.get("event") == "timer":
            if (kind := str(fields.get("event_type"))) == "start" or kind.startswith("stop"):
                part.markers.append(Marker(stamp_s, "timer_start" if kind == "start" else "timer_stop"))
        elif name == "lap":
            part.markers.append(Marker(stamp_s, "lap"))
        elif name in ("session", "sport") and not part.sport and fields.get("sport") is not None:
            part.sport = _sport(fields)

    stamps_s, heart_rate, cadence, fraction, speed, power, temperature = np.reshape(records, (-1, len(RECORD_FIELDS))).T
    stamps_s = without_strays(stamps_s)
    if (dated := stamps_s >= FIRST_DATED_STAMP).any():
        stamps_s = np.where(dated, stamps_s, np.nan)
    if np.isfinite(stamps_s).any():
        part.span_s = (float(np.nanmin(stamps_s)), float(np.nanmax(stamps_s)))
        part.origin = EPOCH if dated.any() else None
    elif part.notices:
        raise RecordingError("The FIT file is damaged or cut short before its first samples.")

    part.add_series("hr", stamps_s, heart_rate)
    part.add_series("cadence", stamps_s, cadence + np.nan_to_num(fraction))
    part.add_series("speed", stamps_s, speed)
    part.add_series("power", stamps_s, power)
    part.add_series("temperature", stamps_s, temperature)
    if part.sport in ("walk", "run"):
        part.count_both_feet()
    if beats:
        _add_intervals(part, stamps_s, beats)
    return part


def _messages(source: Source, part: Part) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and native fields of each useful message, as far as the file can be read."""
    content = bytearray(source.path.read_bytes())
    # A watch writes the length when it closes the file, so after a flat battery the header still says 0.
    if not int.from_bytes(content[4:8], "little"):
        content[4:8] = len(content).to_bytes(4, "little")
    reader = fitdecode.FitReader(
        io.BytesIO(content),
        processor=None,
        check_crc=fitdecode.CrcCheck.READONLY,
        error_handling=fitdecode.ErrorHandling.IGNORE,
    )
    closed = False
    try:
        with warnings.catch_warnings(action="ignore"):
            for frame in reader:
                if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name in MESSAGES:
                    yield frame.name, _native_fields(frame)
                elif frame.frame_type == fitdecode.FIT_FRAME_HEADER:
                    closed = False
                elif frame.frame_type == fitdecode.FIT_FRAME_CRC:
                    closed = True
                    if frame.crc and not frame.matched:
                        part.notices.append("The file's checksum is wrong, so some of its values may be damaged.")
    except MemoryError:
        raise
    except Exception:  # the library reports bad bytes with errors of every type
        if not closed:
            part.notices.append("The file was cut short or damaged, as by a flat battery. What came before is read.")


def _native_fields(message: fitdecode.FitDataMessage) -> dict[str, Any]:
    # An app's developer field may bear any name, including that of a native one.
    fields = {
        field.name: field.value
        for field in message.fields
        if field.value is not None and not (field.field_def and field.field_def.is_dev)
    }
    return {"enhanced_speed": fields.get("speed")} | fields


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else np.nan


def _sport(fields: dict[str, Any]) -> Any:
    sport = sport_named(str(fields["sport"]))
    return sport_named(str(fields.get("sub_sport")).replace("treadmill", "run")) if sport == "other" else sport


def _add_intervals(part: Part, stamps_s: Floats, beats: dict[int, list[float]]) -> None:
    """An hrv message has no time of its own: it belongs between the records on either side of it."""
    timed = np.flatnonzero(np.isfinite(stamps_s))
    following = np.searchsorted(timed, list(beats))
    between = [
        (stamps_s[timed[after - 1]], stamps_s[timed[after]], batch)
        for after, batch in zip(following, beats.values(), strict=True)
        if 0 < after < len(timed)
    ]
    if between:
        part.add_series("rr", *intervals.follow_clock(between))
    else:
        # All in one block: they can only be counted from the start, which holds if the heart rate agrees.
        intervals_s = np.concatenate(list(beats.values()))
        times_s = np.cumsum(intervals_s) + (part.span_s[0] if part.span_s else 0)
        rate = part.series.get("hr")
        ratios = np.interp(times_s, rate.times_s, rate.values) * intervals_s / 60 if rate and len(times_s) else [1]
        if np.percentile(np.abs(np.subtract(ratios, 1)), 75) < 0.15:
            part.add_series("rr", times_s, intervals_s)
        else:
            part.notices.append("The beat intervals are not used: they have no times, and do not fit the heart rate.")
