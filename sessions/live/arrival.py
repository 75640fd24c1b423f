"""Notes what each chunk says as it arrives, so that a tile is read from one row."""

from datetime import timedelta
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import F, QuerySet, Subquery, Sum
from django.utils import timezone

from accounts.prepared import Prepared, Write, change, write
from analytics.formats.chunks import Chunk
from analytics.recording import Span
from sessions.analysis import queue
from sessions.live.ceiling import watch_ceiling
from sessions.live.pieces import span_of
from sessions.models import LiveState, Session, Stream
from sessions.models.stream import Chunk as ChunkRow

POSSIBLE_BPM = (20, 250)
RATE_WINDOW_S = 5
LEAST_INTERVALS_S = 3
LONGEST_CHUNK_S = 15  # a sender that waits longer is not live between its chunks
CLOCK_SLACK_S = 10
MOST_STAGES = 200
READ_EVERY_S = 8  # of ECG, or of waiting for more
UNCOUNTED: dict[str, object] = {
    "counted_s": 0,
    "counted_number": 0,
    "steps": None,
    "distance_m": None,
    "heart_rate": [],
}
ON_ARRIVAL = (
    *("chunk_count", "late_count", "newest_number", "end_s", "chunk_s", "origin_at", "backlog", "stage_starts_s"),
    *("effort_end_s", "intervals", "over_ceiling_s", "far_over_ceiling_s", "sensor_bpm", "sensor_bpm_s", "ecg_end_s"),
)
UNREAD_S = Sum(F("ecg_end_s") - F("ecg_start_s"))


class Arrival(NamedTuple):
    """What a chunk finds."""

    stream: Stream  # with its session's size
    state: LiveState
    earlier_sha256: str | None  # of a chunk with the same number
    unread_s: float


def look_up(session: Session, number: int) -> Arrival | None:
    """Locks the stream, its session and its state, in that order. None if the session is no stream."""
    found: Any = _locked.first(session.pk, number)
    if found is None:
        if not Stream.objects.select_for_update().filter(pk=session.pk).first():
            return None
        LiveState.objects.get_or_create(session_id=session.pk)
    # A query that waited for another chunk's lock gives the locked rows as they are now, but the rest as it was.
    if found is None or found.count_before_the_lock != found.session.live.chunk_count:
        found = _locked.first(session.pk, number)
    return Arrival(found, found.session.live, found.earlier_sha256, found.unread_s or 0)


@Prepared
def _locked(session_id: UUID, number: int) -> QuerySet[Stream]:
    chunks = ChunkRow.objects.filter(session=session_id)
    unread_s = chunks.filter(unread=True).values("session").annotate(length_s=UNREAD_S).values("length_s")
    of_state = (f"session__live__{name}" for name in (*ON_ARRIVAL, "counted_s"))
    stream = Stream.objects.select_for_update().filter(pk=session_id, session__live__isnull=False)
    return (
        stream.select_related("session__live")
        .only("chunk_count", "finished", "session__size_bytes", *of_state)
        .annotate(
            unread_s=Subquery(unread_s),
            earlier_sha256=Subquery(chunks.filter(number=number).values("sha256")),
            count_before_the_lock=Subquery(LiveState.objects.filter(pk=session_id).values("chunk_count")),
        )
    )


def note_chunk(session: Session, arrival: Arrival, row: ChunkRow, chunk: Chunk) -> Write:
    """Call it once for each new, valid chunk, and then store its row together with what this returns."""
    state = arrival.state
    state.chunk_count += 1
    _note_markers(state, chunk)
    if span := span_of(chunk):
        if row.number < state.newest_number:
            _note_late(state, span)
        else:
            _note_time(state, session, span)
            state.newest_number = row.number
        _note_rate(session, state, chunk)
    if ecg_span := span_of({"ecg": chunk.get("ecg")}):
        state.ecg_end_s = max(ecg_span[1], state.ecg_end_s or 0)
        _note_unread(row, ecg_span, arrival.unread_s)
    return change(state, *ON_ARRIVAL)


def _note_unread(row: ChunkRow, span: Span, unread_before_s: float) -> None:
    """The chunk that makes enough to read calls a worker. The schedule does too, so a message may be lost."""
    row.ecg_start_s, row.ecg_end_s, row.unread = *span, True
    if unread_before_s < READ_EVERY_S <= unread_before_s + span[1] - span[0]:
        transaction.on_commit(queue.call_live_reader)


def _note_markers(state: LiveState, chunk: Chunk) -> None:
    for marker in chunk.get("markers") or ():
        text = marker.get("text") or ""
        if marker["kind"] == "stage" and text.isdecimal() and int(text) < MOST_STAGES:
            state.stage_starts_s[str(int(text))] = marker["time_s"]
        elif marker["kind"] == "stage" and len(state.stage_starts_s) < MOST_STAGES:  # a kind may come many times
            state.stage_starts_s[f"{text}@{marker['time_s']}"] = marker["time_s"]
        elif marker["kind"] == "exercise_end":
            state.effort_end_s = max(marker["time_s"], state.effort_end_s or 0)


def _note_late(state: LiveState, span: Span) -> None:
    """Totals that passed over the hole which this chunk fills are counted again."""
    state.late_count += 1
    if span[0] < state.counted_s:
        for name, value in UNCOUNTED.items():
            setattr(state, name, value)
        write(change(state, *UNCOUNTED))


def _note_time(state: LiveState, session: Session, span: Span) -> None:
    """Ties the recording's clock to ours by the chunk that came soonest, as the sender's own clock may be wrong.

    That cannot show that a sender was offline from the start. Such a backlog comes faster than it was recorded, and
    later than the stated start allows.
    """
    start_s, end_s = span
    gained_s = end_s - (start_s if state.end_s is None else state.end_s)
    origin_at = timezone.now() - timedelta(seconds=end_s)
    hurried = state.origin_at is None or (state.origin_at - origin_at).total_seconds() > max(gained_s, 0) / 4
    state.backlog = hurried and (origin_at - session.started_at).total_seconds() > CLOCK_SLACK_S
    state.origin_at = min(origin_at, state.origin_at or origin_at)
    state.end_s = max(end_s, state.end_s or 0)
    state.chunk_s = min(max(end_s - start_s, gained_s if end_s == start_s else 0, 0.1), LONGEST_CHUNK_S)


def _note_rate(session: Session, state: LiveState, chunk: Chunk) -> None:
    """The sensor's own rate, or else that of its last few beats."""
    low, high = POSSIBLE_BPM
    readings = [(time_s, bpm) for time_s, bpm in chunk.get("hr") or () if bpm and low <= bpm <= high]
    beats = {time_s: rr for time_s, rr in [*state.intervals, *(chunk.get("rr") or ())] if rr and low <= 60 / rr <= high}
    if beats:
        last_s = max(beats)
        state.intervals = sorted([time_s, rr] for time_s, rr in beats.items() if time_s > last_s - RATE_WINDOW_S)
        covered_s = sum(rr for _, rr in state.intervals)
        if not readings and covered_s >= LEAST_INTERVALS_S:
            readings = [(last_s, 60 * len(state.intervals) / covered_s)]
    watch_ceiling(session, state, readings)
    if readings and max(readings)[0] > (-1 if state.sensor_bpm_s is None else state.sensor_bpm_s):
        state.sensor_bpm_s, state.sensor_bpm = max(readings)
