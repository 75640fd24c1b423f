"""Reads the ECG of open streams for dangerous rhythms, in a worker, whether or not anyone watches.

Each chunk is marked unread until the policy has been told what it holds. So a lost message, a killed worker and a chunk
that comes late all end the same way: the next look finds it.
"""

import json
import logging
import math
import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from analytics.errors import AnalyticsError
from analytics.formats.chunks import Chunk, recording_from_chunks
from analytics.results import Finding
from prescriptions.readings.known import person_on
from sessions import alerting
from sessions.live.arrival import READ_EVERY_S, unread_ecg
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


def _unclaimed() -> QuerySet[LiveState]:
    return LiveState.objects.filter(Q(rhythm_claimed_until=None) | Q(rhythm_claimed_until__lte=timezone.now()))


def _due() -> list[UUID]:
    """Those with enough unread ECG, or with some that has waited as long. The longest unserved comes first."""
    waited_since = timezone.now() - timedelta(seconds=READ_EVERY_S)
    waiting = unread_ecg(ChunkRow.objects.all())
    due = waiting.filter(Q(unread_s__gte=READ_EVERY_S) | Q(since__lte=waited_since)).values("session")
    in_order = _unclaimed().filter(pk__in=due).order_by(F("rhythm_claimed_until").asc(nulls_first=True))
    return list(in_order.values_list("pk", flat=True))


def _take_turn(session_id: UUID) -> bool:
    """A stream that fails, or kills its worker, keeps its claim for a while, and so holds up no other."""
    if not _unclaimed().filter(pk=session_id).update(rhythm_claimed_until=timezone.now() + CLAIM):
        return False
    try:
        read_newest(session_id)
    except Exception:
        logger.exception("The ECG of stream %s could not be read", session_id)
        return False
    LiveState.objects.filter(pk=session_id).update(rhythm_claimed_until=timezone.now())
    return True


def read_newest(session_id: UUID) -> None:
    """The newest unread ECG goes first: in a backlog, it is what the patient may still be going through."""
    rows = ChunkRow.objects.filter(session_id=session_id)
    newest = rows.filter(unread=True).order_by("-ecg_end_s").first()
    session = Session.objects.select_related("patient").filter(pk=session_id).first()
    if not (newest and session and newest.ecg_end_s):
        return
    batch = rows.filter(unread=True, ecg_end_s__range=(newest.ecg_end_s - MOST_AT_ONCE_S, newest.ecg_end_s))
    starts_s = dict(batch.values_list("pk", "ecg_start_s"))
    from_s = min((start_s for start_s in starts_s.values() if start_s is not None), default=0)
    around = rows.filter(ecg_end_s__gt=from_s - CONTEXT_S, ecg_start_s__lt=newest.ecg_end_s + CONTEXT_S)
    pieces = {pk: json.loads(text)["ecg"] for pk, text in around.exclude(content="").values_list("pk", "content")}
    if newest.pk not in pieces:  # the stream has just closed, and its whole analysis is on the way
        rows.filter(content="").update(unread=False)
        return
    alike = {pk: piece for pk, piece in pieces.items() if _is_alike(piece, pieces[newest.pk])}
    # The start of the context has none of its own, and was read before with it.
    findings = [each for each in _dangers(session, alike.values()) if each.end_s >= from_s - READ_EVERY_S]
    with transaction.atomic():
        if findings and _hold_stream(session_id):
            _show_on_the_tile(session_id, alerting.alert_on_live_findings(session, findings))
        rows.filter(pk__in=starts_s.keys() & alike.keys()).update(unread=False)


def _hold_stream(session_id: UUID) -> bool:
    """Takes the locks in the order in which an arriving chunk does. False if the session has been withdrawn."""
    streams = Stream.objects.select_for_update().select_related("session")
    return streams.filter(pk=session_id, session__withdrawn_at=None).first() is not None


def _show_on_the_tile(session_id: UUID, urgent: Iterable[Finding]) -> None:
    state = LiveState.objects.select_for_update().get(pk=session_id)
    for finding in urgent:
        state.dangers_s[finding.kind] = max(finding.start_s, state.dangers_s.get(finding.kind, 0))
    state.save(update_fields=["dangers_s"])


def _is_alike(ecg: Chunk, other: Chunk) -> bool:
    """A sensor that is changed in mid-stream may have another rate, unit or number of leads."""
    same_rate = math.isclose(ecg["rate_hz"], other["rate_hz"], rel_tol=0.009)
    return same_rate and (ecg.get("unit"), _leads(ecg)) == (other.get("unit"), _leads(other))


def _leads(ecg: Chunk) -> int:
    row = next((row for row in ecg["values"] if row is not None), None)
    return len(row) if isinstance(row, list) else 1


def _dangers(session: Session, pieces: Iterable[Chunk]) -> list[Finding]:
    """On the session's clock."""
    from analytics.heart import dangerous_findings  # heavy, and only workers need it

    pieces = list(pieces)
    start_s = math.floor(min(piece["start_s"] for piece in pieces))
    try:
        stretch = recording_from_chunks({"ecg": {**piece, "start_s": piece["start_s"] - start_s}} for piece in pieces)
    except AnalyticsError:  # such as no sample at all; a second look would find no more
        return []
    found = dangerous_findings(stretch, person_on(session.patient, session.local_date))
    return [replace(each, start_s=each.start_s + start_s, end_s=each.end_s + start_s) for each in found]
