"""Reads a bounded stretch of a stream's chunks."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from analytics.formats.chunks import Chunk, recording_from_chunks
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS, Recording, Span
from sessions.models import LiveState
from sessions.models.stream import Chunk as ChunkRow

MOST_CHUNKS = 300


def span_of(chunk: Chunk) -> Span | None:
    """The time that a valid chunk's samples cover. A point with no value still tells the time."""
    times_s = [point[0] for name in EVENT_CHANNELS for point in chunk.get(name) or ()]
    for name in WAVEFORM_CHANNELS:
        if (signal := chunk.get(name)) and signal["values"]:
            times_s += [signal["start_s"], signal["start_s"] + len(signal["values"]) / signal["rate_hz"]]
    return (min(times_s), max(times_s)) if times_s else None


@dataclass
class Stretch:
    """Chunks that hold samples, by number."""

    chunks: dict[int, Chunk] = field(default_factory=dict)
    spans: dict[int, Span] = field(default_factory=dict)
    last_number: int = 0  # of those read, with or without samples
    filed: bool = False  # some had been moved to the session's file, when its stream fell silent

    def add(self, number: int, content: str, after_s: float = -math.inf) -> bool:
        """False for a chunk that ends before `after_s`, which is left out."""
        self.last_number = max(number, self.last_number)
        self.filed |= not content
        chunk = json.loads(content or "{}")
        if span := span_of(chunk):
            if span[1] <= after_s:
                return False
            self.chunks[number], self.spans[number] = chunk, span
        return True

    @property
    def start_s(self) -> int:
        return math.floor(min((start_s for start_s, _ in self.spans.values()), default=0))

    @property
    def end_s(self) -> float:
        return max((end_s for _, end_s in self.spans.values()), default=0)

    def first_number_after(self, time_s: float) -> int:
        return min((number for number, (_, end_s) in self.spans.items() if end_s > time_s), default=self.last_number)

    def recording(self, channels: Iterable[str] = WAVEFORM_CHANNELS + EVENT_CHANNELS, sport: str = "") -> Recording:
        """Its clock begins at `start_s`, so that no array is as long as the session. Raises RecordingError."""
        start_s, names = self.start_s, tuple(channels)
        moved = ({name: _moved(chunk.get(name), start_s) for name in names} for chunk in self.chunks.values())
        return recording_from_chunks(moved, sport=sport or None)


def _moved(channel: dict | list | None, start_s: float) -> dict | list | None:
    if isinstance(channel, dict):
        return {**channel, "start_s": channel["start_s"] - start_s} if channel["values"] else None
    return [[time_s - start_s, value] for time_s, value in channel] if channel else None


def latest(state: LiveState, seconds: float) -> Stretch:
    stretch = Stretch()
    rows = ChunkRow.objects.filter(session_id=state.pk, number__lte=state.newest_number).order_by("-number")
    for number, content in rows.values_list("number", "content")[:MOST_CHUNKS].iterator(chunk_size=10):
        if not stretch.add(number, content, after_s=(state.end_s or 0) - seconds):
            break
    return stretch


def onward(state: LiveState, first_number: int, seconds: float) -> Stretch:
    stretch = Stretch(last_number=first_number)
    rows = ChunkRow.objects.filter(session_id=state.pk, number__range=(first_number, state.newest_number))
    for number, content in rows.order_by("number").values_list("number", "content")[:MOST_CHUNKS].iterator(10):
        stretch.add(number, content)
        if len(stretch.chunks) > 2 and stretch.end_s - stretch.start_s >= seconds:
            break
    return stretch
