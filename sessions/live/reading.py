"""Reads a bounded stretch of a stream's chunks."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from uuid import UUID

from django.db.models import Q, QuerySet

from accounts.prepared import Prepared
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS, Recording, Span
from sessions.live.pieces import Piece, pieces_of, recording_of
from sessions.models import LiveState
from sessions.models.stream import Chunk as ChunkRow

MOST_CHUNKS = 300
Listed = tuple[int, int, str, bool]  # a chunk's id, number and hash, and whether it has been filed away


@dataclass
class Stretch:
    """Chunks that hold samples, by number."""

    chunks: dict[int, Piece] = field(default_factory=dict)
    spans: dict[int, Span] = field(default_factory=dict)
    last_number: int = 0  # of those read, with or without samples
    filed: bool = False  # some had been moved to the session's file, when its stream fell silent

    def add(self, number: int, piece: Piece | None, after_s: float = -math.inf) -> bool:
        """False for a chunk that ends before `after_s`, which is left out."""
        self.last_number = max(number, self.last_number)
        self.filed |= piece is None
        if piece and piece.span:
            if piece.span[1] <= after_s:
                return False
            self.chunks[number], self.spans[number] = piece, piece.span
        return True

    @property
    def start_s(self) -> int:
        return math.floor(min((start_s for start_s, _ in self.spans.values()), default=0))

    @property
    def end_s(self) -> float:
        return max((end_s for _, end_s in self.spans.values()), default=0)

    @property
    def has_many_leads(self) -> bool:
        return any(ecg.values.shape[1] > 1 for piece in self.chunks.values() if (ecg := piece.channels.get("ecg")))

    def first_number_after(self, time_s: float) -> int:
        return min((number for number, (_, end_s) in self.spans.items() if end_s > time_s), default=self.last_number)

    def recording(self, channels: Collection[str] = WAVEFORM_CHANNELS + EVENT_CHANNELS, sport: str = "") -> Recording:
        """Its clock begins at `start_s`. Raises RecordingError."""
        return recording_of(self.chunks.values(), channels, self.start_s, sport)


def latest(state: LiveState, seconds: float, ecg_only: bool = False) -> Stretch:
    stretch = Stretch()
    for number, piece in _walk(state, 0, seconds, order="-number", ecg_only=ecg_only):
        if not stretch.add(number, piece, after_s=(state.end_s or 0) - seconds):
            break
    return stretch


def onward(state: LiveState, first_number: int, seconds: float) -> Stretch:
    stretch = Stretch(last_number=first_number)
    for number, piece in _walk(state, first_number, seconds, order="number"):
        stretch.add(number, piece)
        if len(stretch.chunks) > 2 and stretch.end_s - stretch.start_s >= seconds:
            break
    return stretch


def _walk(
    state: LiveState, first: int, seconds: float, order: str, ecg_only: bool = False
) -> Iterator[tuple[int, Piece | None]]:
    """From one end of the chunks from `first` to the newest, fetching about `seconds` of them at a time."""
    count = next((count for count in (4, 12, 64) if count >= seconds / state.chunk_s + 2), 100)
    last = state.newest_number
    for _batch in range(MOST_CHUNKS // count):
        rows: Sequence[Listed] = _listed(state.pk, first, last, order=order, count=count)
        pieces = pieces_of({pk: sha256 for pk, _number, sha256, is_filed in rows if not is_filed}, ecg_only)
        yield from ((number, pieces.get(pk)) for pk, number, _sha256, _is_filed in rows)
        if len(rows) < count:
            return
        first, last = (rows[-1][1] + 1, last) if order == "number" else (first, rows[-1][1] - 1)


@Prepared
def _listed(session_id: UUID, first: int, last: int, *, order: str, count: int) -> QuerySet[ChunkRow, Listed]:
    rows = ChunkRow.objects.filter(session=session_id, number__gte=first, number__lte=last).order_by(order)
    return rows.annotate(is_filed=Q(content="")).values_list("pk", "number", "sha256", "is_filed")[:count]
