"""Reads the ECG of open streams for dangerous rhythms, in a worker, whether or not anyone watches.

Each chunk is marked unread until the policy has been told what it holds. So a lost message, a killed worker and a chunk
that comes late all end the same way: the next look finds it.
"""

import logging
import math
import time
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import F, Min, Q, QuerySet, Subquery
from django.utils import timezone

from accounts.prepared import Prepared, change, write
from analytics.errors import AnalyticsError
from analytics.results import Finding
from prescriptions.readings.known import person_on
from prescriptions.readings.medicine_list import prefetch_medicines
from sessions import alerting
from sessions.live.arrival import READ_EVERY_S, UNREAD_S
from sessions.live.pieces import Piece, pieces_of, recording_of
from sessions.models import LiveState, Session, Stream
from sessions.models.stream import Chunk as ChunkRow

logger = logging.getLogger(__name__)

CONTEXT_S = 50  # read on each side, to tell standstill from a loose electrode and to see that a run is sustained
MOST_AT_ONCE_S = 240  # of one stream's backlog, before the other streams have their turn
CLAIM = timedelta(seconds=10)
LONGEST_TURN_S = 60


def read_streams() -> None:
    """Goes round the streams that are due until none is."""
    deadline = time.monotonic() + LONGEST_TURN_S
    while time.monotonic() < deadline and [each for each in _due() if _take_turn(each)]:
        pass


def _unclaimed(now: datetime) -> QuerySet[LiveState]:
    return LiveState.objects.filter(Q(rhythm_claimed_until=None) | Q(rhythm_claimed_until__lte=now))


def _due() -> list[UUID]:
    """Those with enough unread ECG, or with some that has waited as long. The longest unserved comes first."""
    now = timezone.now()
    return _due_at(now, now - timedelta(seconds=READ_EVERY_S))


@Prepared
def _due_at(now: datetime, waited_since: datetime) -> QuerySet[LiveState, UUID]:
    by_stream = ChunkRow.objects.filter(unread=True).values("session")
    waiting = by_stream.annotate(unread_s=UNREAD_S, since=Min("received_at"))
    due = waiting.filter(Q(unread_s__gte=READ_EVERY_S) | Q(since__lte=waited_since)).values("session")
    in_order = _unclaimed(now).filter(pk__in=due).order_by(F("rhythm_claimed_until").asc(nulls_first=True))
    return in_order.values_list("pk", flat=True)


def _take_turn(session_id: UUID) -> bool:
    """A stream that fails, or kills its worker, keeps its claim for a while, and so holds up no other."""
    now = timezone.now()
    if not _unclaimed(now).filter(pk=session_id).update(rhythm_claimed_until=now + CLAIM):
        return False
    try:
        read_newest(session_id)
    except Exception:
        logger.exception("The ECG of stream %s could not be read", session_id)
        return False
    write(change(LiveState(pk=session_id, rhythm_claimed_until=timezone.now()), "rhythm_claimed_until"))
    return True


def read_newest(session_id: UUID) -> None:
    """The newest unread ECG goes first: in a backlog, it is what the patient may still be going through."""
    batch, session = _newest_unread(session_id), _with_patient.first(session_id)
    if not (batch and session):
        return
    newest_id, _start_s, end_s = batch[0]
    from_s = min(start_s for _pk, start_s, _end_s in batch)
    pieces = pieces_of(dict(_around(session_id, from_s - CONTEXT_S, end_s + CONTEXT_S)), ecg_only=True)
    if newest_id not in pieces:  # the stream has just closed, and its whole analysis is on the way
        session.chunks.filter(content="").update(unread=False)
        return
    alike = {pk: piece for pk, piece in pieces.items() if _is_alike(piece, pieces[newest_id])}
    # The start of the context has none of its own, and was read before with it.
    findings = [each for each in _dangers(session, alike.values()) if each.end_s >= from_s - READ_EVERY_S]
    with transaction.atomic():
        if findings and _hold_stream(session_id):
            _show_on_the_tile(session_id, alerting.alert_on_live_findings(session, findings))
        ChunkRow.objects.filter(pk__in=[pk for pk, *_span in batch if pk in alike]).update(unread=False)


@Prepared
def _newest_unread(session_id: UUID) -> QuerySet[ChunkRow, Any]:
    """The id, start and end of each, the newest first."""
    unread = ChunkRow.objects.filter(session=session_id, unread=True).order_by("-ecg_end_s")
    batch = unread.filter(ecg_end_s__gte=Subquery(unread.values("ecg_end_s")[:1]) - float(MOST_AT_ONCE_S))
    return batch.values_list("pk", "ecg_start_s", "ecg_end_s")


@Prepared
def _around(session_id: UUID, from_s: float, to_s: float) -> QuerySet[ChunkRow, tuple[int, str]]:
    rows = ChunkRow.objects.filter(session=session_id, ecg_end_s__gt=from_s, ecg_start_s__lt=to_s)
    return rows.exclude(content="").values_list("pk", "sha256")


@Prepared
def _with_patient(session_id: UUID) -> QuerySet[Session]:
    return Session.objects.select_related("patient").filter(pk=session_id)


def _hold_stream(session_id: UUID) -> bool:
    """Takes the locks in the order in which an arriving chunk does. False if the session has been withdrawn."""
    streams = Stream.objects.select_for_update().select_related("session")
    return streams.filter(pk=session_id, session__withdrawn_at=None).first() is not None


def _show_on_the_tile(session_id: UUID, urgent: Iterable[Finding]) -> None:
    state = LiveState.objects.select_for_update().get(pk=session_id)
    for finding in urgent:
        state.dangers_s[finding.kind] = max(finding.start_s, state.dangers_s.get(finding.kind, 0))
    state.save(update_fields=["dangers_s"])


def _is_alike(piece: Piece, other: Piece) -> bool:
    """A sensor that is changed in mid-stream may have another rate, unit or number of leads."""
    ecg, known = piece.channels["ecg"], other.channels["ecg"]
    same_rate = math.isclose(ecg.rate_hz, known.rate_hz, rel_tol=0.009)
    return same_rate and (ecg.unit, ecg.values.shape[1]) == (known.unit, known.values.shape[1])


def _dangers(session: Session, pieces: Collection[Piece]) -> list[Finding]:
    """On the session's clock."""
    from analytics.heart import dangerous_findings  # heavy, and only workers need it

    start_s = math.floor(min(piece.channels["ecg"].offset_s for piece in pieces))
    try:
        stretch = recording_of(pieces, ["ecg"], start_s)
    except AnalyticsError:  # such as no sample at all; a second look would find no more
        return []
    prefetch_medicines(session.patient)
    found = dangerous_findings(stretch, person_on(session.patient, session.local_date))
    return [replace(each, start_s=each.start_s + start_s, end_s=each.end_s + start_s) for each in found]
