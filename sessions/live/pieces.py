"""Stored chunks as arrays. Each is read many times over, so a process keeps those that it has lately parsed.

They are kept under the hash of their content, and so cannot go out of date. Which chunks a stream has is always asked
of the database.
"""

import json
import threading
from collections import OrderedDict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from analytics.formats.chunks import Chunk, Parsed, parse_chunk, recording_from_parsed
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS, Recording, Signal, Span
from sessions.models.stream import Chunk as ChunkRow

MOST_BYTES = 48_000_000  # two minutes of 100 chest straps
BYTES_BESIDE_SAMPLES = 1500
Key = tuple[str, bool]  # the hash, and whether only the ECG was parsed


@dataclass(frozen=True)
class Piece:
    channels: Parsed
    span: Span | None
    size_bytes: int


def span_of(chunk: Chunk) -> Span | None:
    """The time that a valid chunk's samples cover. A point with no value still tells the time."""
    times_s = [point[0] for name in EVENT_CHANNELS for point in chunk.get(name) or ()]
    for name in WAVEFORM_CHANNELS:
        if (signal := chunk.get(name)) and signal["values"]:
            times_s += [signal["start_s"], signal["start_s"] + len(signal["values"]) / signal["rate_hz"]]
    return (min(times_s), max(times_s)) if times_s else None


class _Kept:
    """The oldest go first, as a stream's readers only move forward."""

    def __init__(self) -> None:
        self.pieces: OrderedDict[Key, Piece] = OrderedDict()
        self.size_bytes = 0
        self.lock = threading.Lock()

    def add(self, key: Key, piece: Piece) -> None:
        with self.lock:
            if self.pieces.setdefault(key, piece) is piece:
                self.size_bytes += piece.size_bytes
            while self.size_bytes > MOST_BYTES:
                self.size_bytes -= self.pieces.popitem(last=False)[1].size_bytes


_kept = _Kept()


def pieces_of(hashes: Mapping[int, str], ecg_only: bool = False) -> dict[int, Piece]:
    """For chunks given as their row's id and hash. One that has just been filed away is left out."""
    found = {pk: piece for pk, sha256 in hashes.items() if (piece := _kept.pieces.get((sha256, ecg_only)))}
    if missing := hashes.keys() - found.keys():
        for pk, content in ChunkRow.objects.filter(pk__in=missing).values_list("pk", "content"):
            if content:
                found[pk] = _parse(content, ecg_only)
                _kept.add((hashes[pk], ecg_only), found[pk])
    return found


def _parse(content: str, ecg_only: bool) -> Piece:
    chunk = json.loads(content)
    channels = parse_chunk({"ecg": chunk.get("ecg")} if ecg_only else chunk | {"markers": None})
    size_bytes = sum((each.values if isinstance(each, Signal) else each).nbytes for each in channels.values())
    return Piece(channels, span_of(chunk), size_bytes + BYTES_BESIDE_SAMPLES)


def recording_of(pieces: Iterable[Piece], names: Collection[str], start_s: float, sport: str = "") -> Recording:
    """Its clock begins at `start_s`, so that no array is as long as the session. Raises RecordingError."""
    return recording_from_parsed((_moved(piece.channels, names, start_s) for piece in pieces), sport=sport or None)


def _moved(channels: Parsed, names: Collection[str], start_s: float) -> Parsed:
    """Copies, so that no analysis can change what is kept."""
    moved: Parsed = {}
    for name, channel in channels.items():
        if name in names and isinstance(channel, Signal):
            moved[name] = replace(channel, values=channel.values.copy(), offset_s=channel.offset_s - start_s)
        elif name in names and len(channel):
            moved[name] = channel - (start_s, 0)
    return moved
