"""Steadybeat's own JSON: the chunks that devices stream, and files made of them. Needs only NumPy."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain
from typing import Any, get_args

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import units
from analytics.formats.assembly import assemble
from analytics.formats.markers import KINDS, LONGEST_TEXT, printable
from analytics.formats.part import Part, Sport
from analytics.formats.plausibility import refuse_slow_ecg
from analytics.formats.sampling import joined
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS, Floats, Marker, Recording, Signal

Chunk = dict[str, Any]
Parsed = dict[str, Any]  # by key: a `Signal`, rows of time and value, or a list of `Marker`

FORMAT = "steadybeat"
VERSION = 1
KEYS = (*WAVEFORM_CHANNELS, *EVENT_CHANNELS, "markers")
LARGEST_VALUE = 1e12
CLOCK_TIMES_FROM_S = 1e8


def validate_chunk(chunk: object) -> None:
    """Raise a RecordingError that names what is wrong with a chunk, if anything is."""
    parse_chunk(chunk)


def recording_from_chunks(
    chunks: Iterable[object], start: datetime | None = None, sport: str | None = None
) -> Recording:
    """The chunks as one recording. They may come in any order, repeat, and leave gaps."""
    return recording_from_parsed(_each_parsed(chunks), start, sport)


def recording_from_parsed(
    chunks: Iterable[Parsed], start: datetime | None = None, sport: str | None = None
) -> Recording:
    """The same, from what `parse_chunk` gave, for a caller that reads each chunk many times."""
    part = _part(chunks, start, sport)
    if part.is_empty:
        raise RecordingError("The recording has no samples.")
    return assemble([part])


def chunks_from(recording: Recording, seconds: float = 5.0) -> Iterator[Chunk]:
    """The recording as plain JSON chunks. Chunk n begins at n × `seconds`, and is empty inside a gap."""
    if not seconds > 0:
        raise ValueError("A chunk must last longer than 0 seconds.")
    count = max(1, math.ceil(recording.duration_s / seconds))
    for number in range(count):
        from_s = number * seconds if number else -math.inf
        to_s = (number + 1) * seconds if number + 1 < count else math.inf
        chunk: Chunk = {}
        for name in WAVEFORM_CHANNELS:
            if (signal := getattr(recording, name)) and (piece := _piece(signal, from_s, to_s)):
                chunk[name] = piece
        for name in EVENT_CHANNELS:
            if (series := getattr(recording, name)) and (points := series.between(from_s, to_s)):
                chunk[name] = np.column_stack([points.times_s, points.values]).astype(float).round(4).tolist()
        if markers := [vars(marker).copy() for marker in recording.markers if from_s <= marker.time_s < to_s]:
            chunk["markers"] = markers
        yield chunk


def document(chunks: Iterable[object], start: datetime | None = None, sport: str | None = None) -> dict[str, Any]:
    """What a Steadybeat JSON file holds, ready for `json.dump`."""
    begins = start and start.isoformat()
    return {"format": FORMAT, "version": VERSION, "start": begins, "sport": sport, "chunks": list(chunks)}


def part_from_chunks(chunks: Iterable[object], start: datetime | None, sport: object) -> Part:
    return _part(_each_parsed(chunks), start, sport)


def _each_parsed(chunks: Iterable[object]) -> Iterator[Parsed]:
    for number, chunk in enumerate(chunks):
        try:
            yield parse_chunk(chunk)
        except RecordingError as error:
            raise type(error)(f"Chunk {number}: {error}") from None


def _part(chunks: Iterable[Parsed], start: datetime | None, sport: object) -> Part:
    if sport and sport not in get_args(Sport):
        raise RecordingError(f"“sport” must be one of {', '.join(get_args(Sport))}.")
    part = Part("Steadybeat JSON", start, sport=sport or None)  # type: ignore[arg-type]
    pieces: dict[str, list[Any]] = {key: [] for key in KEYS}
    for chunk in chunks:
        for key, piece in chunk.items():
            pieces[key].append(piece)
    for name in WAVEFORM_CHANNELS:
        if sampled := [piece for piece in pieces[name] if np.isfinite(piece.values).any()]:
            part.signals[name] = joined(name, sampled)
    for name in EVENT_CHANNELS:
        if pieces[name]:
            part.add_series(name, *np.concatenate(pieces[name]).T)
    part.markers = list(chain.from_iterable(pieces["markers"]))
    if part.signals or part.series:
        stops_s = [marker.time_s for marker in part.markers if marker.kind == "timer_stop"]
        part.span_s = (0.0, max([part.extent_s()[1], *stops_s]))  # a timer can outlast its sensors
    elif part.markers:
        ticks_s = [points[:, 0].max(initial=0) for name in EVENT_CHANNELS for points in pieces[name]]
        part.span_s = (0.0, float(max([*ticks_s, *(marker.time_s for marker in part.markers)])))
        part.timer_only = part.span_s[1] > 0
    return part


def _piece(signal: Signal, from_s: float, to_s: float) -> Chunk | None:
    edges = (np.array([from_s, to_s]) - signal.offset_s) * signal.rate_hz
    first, last = np.ceil(np.clip(edges - 1e-6, 0, len(signal.values))).astype(int).tolist()
    values = signal.values[first:last].astype(float).round(5)
    if np.isnan(values).all():
        return None
    cells = np.where(np.isnan(values), np.array(None), values)
    return {
        "start_s": round(signal.offset_s + first / signal.rate_hz, 6),
        "rate_hz": signal.rate_hz,
        "unit": signal.unit,
        "values": (cells[:, 0] if cells.shape[1] == 1 else cells).tolist(),
    }


def parse_chunk(chunk: object) -> Parsed:
    """Its channels as arrays, in standard units. Raises a RecordingError that names what is wrong."""
    if not isinstance(chunk, dict):
        raise RecordingError("A chunk must be a JSON object.")
    if unknown := [key for key in chunk if key not in KEYS]:
        raise RecordingError(f"{unknown[0]!a:.40} is not a channel. The keys are {', '.join(KEYS)}.")
    parsed: Parsed = {}
    for key, content in chunk.items():
        if content is None:
            continue
        if key in WAVEFORM_CHANNELS:
            parsed[key] = _signal(key, content)
        elif key in EVENT_CHANNELS:
            parsed[key] = _points(key, content)
        else:
            parsed[key] = _markers(content)
    return parsed


def _signal(name: str, content: object) -> Signal:
    if not isinstance(content, dict) or not {"start_s", "rate_hz", "values"} <= content.keys():
        raise RecordingError(f"“{name}” must be an object with start_s, rate_hz and values.")
    start_s, rate_hz = _time_s(content["start_s"], f"{name}.start_s"), content["rate_hz"]
    if not _is_number(rate_hz) or rate_hz <= 0:
        raise RecordingError(f"“{name}.rate_hz” must be a number above 0.")
    limits.check_rate(rate_hz)
    values = _table(content["values"], f"{name}.values", {"acc": 3, "gyro": 3, "resp": 1}.get(name))
    limits.check_duration(start_s + len(values) / rate_hz)

    unit = content.get("unit") or (units.UNCALIBRATED if name == "ecg" else units.STANDARD[name])
    if name == "resp" or (name == "ecg" and unit == units.UNCALIBRATED):
        unit = units.UNCALIBRATED
    elif isinstance(unit, str) and (scale := units.factor(name, unit)):
        unit, values = units.STANDARD[name], values * scale
    else:
        known = {"ecg": "mV, uV, V or au", "acc": "g, mg or m/s2", "gyro": "deg/s or rad/s"}[name]
        raise RecordingError(f"“{name}.unit” must be {known}.")
    signal = Signal(values.astype(np.float32), float(rate_hz), unit, start_s)
    if name == "ecg":
        refuse_slow_ecg(signal)
    return signal


def _points(name: str, content: object) -> Floats:
    points = _table(content, name, 2)
    if not (points[:, 0] >= 0).all():
        raise RecordingError(f"Each point of “{name}” needs a time in seconds, from 0 up.")
    _time_s(float(points[:, 0].max(initial=0)), name)
    if name == "rr" and (points[:, 1] > 100).any():
        raise RecordingError("“rr” must be in seconds, but it looks like milliseconds.")
    return points


def _table(rows: object, path: str, width: int | None) -> Floats:
    """Rows of `width` numbers. A null, for a number or for a whole row, is a missing sample."""
    if not isinstance(rows, list):
        raise RecordingError(f"“{path}” must be a list.")
    first = next((row for row in rows if row is not None), None)
    columns = width or (len(first) if isinstance(first, list) else 1)
    limits.check_channels(columns)
    cells = rows
    if isinstance(first, list) or columns != 1:
        if not columns or not all(row is None or (isinstance(row, list) and len(row) == columns) for row in rows):
            raise RecordingError(f"Each item of “{path}” must be a list of {columns or 'some'} numbers.")
        limits.check_samples(len(rows) * columns)
        cells = list(chain.from_iterable(row or [None] * columns for row in rows))
    if not set(map(type, cells)) <= {int, float, type(None)}:
        raise RecordingError(f"“{path}” may hold only numbers and null.")
    try:
        values = np.array(cells, float)
    except OverflowError:
        values = np.array([np.inf])
    if (np.abs(values) > LARGEST_VALUE).any():
        raise RecordingError(f"“{path}” holds a number that is too large to be a reading.")
    return values.reshape(-1, columns)


def _markers(content: object) -> list[Marker]:
    if not isinstance(content, list) or not all(isinstance(item, dict) for item in content):
        raise RecordingError("“markers” must be a list of objects with time_s, kind and optional text.")
    markers = []
    for item in content:
        if item.get("kind") not in KINDS:
            raise RecordingError(f"A marker's “kind” must be one of {', '.join(KINDS)}.")
        text = "" if item.get("text") is None else item["text"]
        if not isinstance(text, str) or len(text) > LONGEST_TEXT:
            raise RecordingError(f"A marker's “text” must be text of at most {LONGEST_TEXT} characters.")
        markers.append(Marker(_time_s(item.get("time_s"), "markers.time_s"), item["kind"], printable(text)))
    return markers


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST_VALUE


def _time_s(value: Any, path: str) -> float:
    if not _is_number(value) or value < 0:
        raise RecordingError(f"“{path}” must be the seconds since the start, from 0 up.")
    if value > CLOCK_TIMES_FROM_S:
        raise RecordingError(f"“{path}” has a time since 1970. Give the seconds since the start, up to 48 hours.")
    limits.check_duration(value)
    return float(value)
