"""One workout as bytes that `read` takes back unchanged: a signature, a line of JSON, and then each array."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, astuple
from datetime import date, datetime
from typing import Any, get_args

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import units
from analytics.formats.markers import KINDS
from analytics.formats.part import READINGS, Part, Sport, part_from
from analytics.formats.sources import Source, damage_in
from analytics.options import ReadHints
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS, Floats, Marker, Recording, Series, Signal, Totals

SIGNATURE = b"\x89STEADYBEAT 1\n"
TYPES = ("<f4", "<f8")
WIDTHS = {"resp": 1, "acc": 3, "gyro": 3}
SLACK_S = 1.0


def pack(recording: Recording) -> bytes:
    """The same workout always gives the same bytes."""
    arrays: list[bytes] = []

    def stored(values: Floats) -> dict[str, Any]:
        kind = TYPES[values.dtype != np.float32]
        arrays.append(np.where(np.isnan(values), np.nan, values).astype(kind).tobytes())  # NaN has many spellings
        return {"type": kind, "shape": values.shape}

    header = {
        "duration_s": float(recording.duration_s),
        "start": recording.start and recording.start.isoformat(),
        "start_doubt": recording.start_doubt,
        "sport": recording.sport,
        "gravity_removed": bool(recording.gravity_removed),
        "formats": recording.formats,
        "notices": recording.notices,
        "totals": asdict(recording.totals),
        "markers": [(float(marker.time_s), marker.kind, marker.text) for marker in recording.markers],
        "signals": {
            name: (stored(signal.values), float(signal.rate_hz), signal.unit, float(signal.offset_s), signal.labels)
            for name in WAVEFORM_CHANNELS
            if (signal := getattr(recording, name)) is not None
        },
        "series": {
            name: (stored(series.times_s), stored(series.values))
            for name in EVENT_CHANNELS
            if (series := getattr(recording, name)) is not None
        },
    }
    if recording.birth_date:  # so that whose it is can be checked at each analysis
        header["birth_date"] = recording.birth_date.isoformat()
    return b"".join([SIGNATURE, json.dumps(header, allow_nan=False, default=float).encode(), b"\n", *arrays])


def unpack(content: bytes) -> Recording:
    with damage_in("Steadybeat file"):
        position = content.index(b"\n", len(SIGNATURE)) + 1
        limits.check_size(position, limits.MAX_JSON_BYTES, "a JSON file")
        header = json.loads(content[len(SIGNATURE) : position])

        def taken(layout: dict[str, Any]) -> Floats:
            nonlocal position
            _require(layout["type"] in TYPES and all(type(size) is int and size >= 0 for size in layout["shape"]))
            values = np.frombuffer(content, layout["type"], math.prod(layout["shape"]), position)
            position += values.nbytes
            return values.reshape(layout["shape"]).copy()

        channels: dict[str, Any] = {}
        for name, (values, rate_hz, unit, offset_s, labels) in header["signals"].items():
            channels[name] = Signal(taken(values), float(rate_hz), unit, float(offset_s), _texts(labels))
        for name, (times_s, values) in header["series"].items():
            channels[name] = Series(taken(times_s), taken(values))
        recording = Recording(
            duration_s=float(header["duration_s"]),
            start=None if header["start"] is None else datetime.fromisoformat(header["start"]),
            start_doubt=_texts([header["start_doubt"]])[0],
            birth_date=date.fromisoformat(header["birth_date"]) if "birth_date" in header else None,
            sport=header["sport"],
            gravity_removed=bool(header["gravity_removed"]),
            formats=_texts(header["formats"]),
            notices=_texts(header["notices"]),
            totals=Totals(**header["totals"]),
            markers=tuple(Marker(float(at_s), kind, _texts([text])[0]) for at_s, kind, text in header["markers"]),
            **channels,
        )
        _require(position == len(content))
        _check(recording, channels)
    return recording


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    return part_from(unpack(source.path.read_bytes()))


def _require(holds: object) -> None:
    if not holds:
        raise RecordingError("The Steadybeat file is damaged or cut short.")


def _texts(texts: list[str]) -> tuple[str, ...]:
    _require(isinstance(texts, list) and all(isinstance(text, str) and "\0" not in text for text in texts))
    "".join(texts).encode()  # half of a surrogate pair cannot be stored
    return tuple(texts)


def _check(recording: Recording, channels: dict[str, Signal | Series]) -> None:
    """Anyone can upload such a file, so it is held to what the other readers guarantee."""
    limits.check_duration(recording.duration_s)
    end_s = recording.duration_s + SLACK_S
    _require(recording.duration_s > 0 and recording.sport in (None, *get_args(Sport)))
    _require(recording.start is None or 1800 < recording.start.year < 2300)
    _require(all(marker.kind in KINDS and 0 <= marker.time_s <= end_s for marker in recording.markers))
    _require(all(figure is None or 0 <= figure < 1e8 for figure in astuple(recording.totals)))
    for name, channel in channels.items():
        if isinstance(channel, Signal):
            limits.check_rate(channel.rate_hz)
            limits.check_channels(width := channel.values.shape[1])
            _require(channel.unit in (units.STANDARD[name], units.UNCALIBRATED) and width == WIDTHS.get(name, width))
            _require(channel.values.ndim == 2 and channel.values.size and not np.isinf(channel.values).any())
            _require(channel.rate_hz > 0 and 0 <= channel.offset_s < channel.end_s <= end_s)
        else:
            times_s, (low, high) = channel.times_s, READINGS[name]
            _require(times_s.ndim == 1 and times_s.shape == channel.values.shape and (np.diff(times_s) > 0).all())
            _require(((times_s >= 0) & (times_s <= end_s) & (channel.values >= low) & (channel.values <= high)).all())
