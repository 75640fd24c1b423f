"""Sessions sent a chunk at a time. A chunk is in the database before it is acknowledged."""

import hashlib
import json
import logging
from collections.abc import Collection
from datetime import timedelta
from functools import partial
from typing import Any, cast

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.audit import Actor
from accounts.errors import Refusal
from accounts.models import Patient
from accounts.prepared import change, insertion, write
from analytics.errors import LimitError, RecordingError
from analytics.formats.chunks import document, validate_chunk
from analytics.limits import MAX_JSON_BYTES, MEGABYTE
from sessions.analysis import queue
from sessions.live import arrival
from sessions.models import Session
from sessions.models.stream import Chunk, Stream
from sessions.recordings import feedback, intake
from sessions.recordings.feedback import Heard, Said
from sessions.recordings.packing import delete_unless_shared
from sessions.recordings.planning import settle_plan

logger = logging.getLogger(__name__)

MAX_CHUNKS = 200_000  # one a second for 48 hours
ON_A_CHUNK = ("status", "touched_at", "size_bytes", "claim", "signed_by", "signed_at")


class ChunkConflict(intake.Conflict):
    code = "chunk_conflict"


class ChunksMissing(intake.Conflict):
    code = "chunks_missing"

    def __init__(self, missing: list[int]) -> None:
        super().__init__(_("%d chunks have not arrived. Send them, then finish again.") % len(missing))
        self.missing = missing


def hear_opening(actor: Actor, patient: Patient, client_id: str, said: Said) -> Heard:
    """What is said on opening a stream that is open already belongs to that stream."""
    return feedback.hear_ahead(actor, patient, said, _opened_before(patient, client_id))


def _opened_before(patient: Patient, client_id: str) -> QuerySet[Session]:
    return patient.sessions.filter(client_id=client_id, stream__isnull=False).exclude(client_id="")


def open_stream(
    actor: Actor,
    patient: Patient,
    sport: str = "",
    *,
    symptoms: Collection[str] | None = None,
    patient_note: str = "",
    heard: Heard | None = None,
    **details: Any,
) -> tuple[Session, bool]:
    """The session, and whether it is new. `details` are `Session` fields; a `client_id` makes it safe to repeat."""
    said = feedback.said_of(symptoms, patient_note, details.get("started_at"))
    heard = heard or hear_opening(actor, patient, details.get("client_id", ""), said)
    intake.check_enrolled(patient)
    session = intake.new_session(actor, patient, **details)
    session.status = Session.Status.RECORDING
    settle_plan(session)
    try:
        with transaction.atomic():
            session.save()
            Stream.objects.create(session=session, sport=sport)
            audit.record(actor, "began streaming a session", patient, session.pk)
            feedback.attach(heard, session)
    except IntegrityError:
        if earlier := _opened_before(patient, session.client_id).first():
            return earlier, False
        raise intake.ClientIdConflict from None
    return session, True


def add_chunk(session: Session, number: int, chunk: object) -> bool:
    """Whether the chunk is new. A late one joins a finished stream at once, and reopens one that fell silent."""
    try:
        validate_chunk(chunk)
    except RecordingError as error:
        raise (intake.TooLarge if isinstance(error, LimitError) else Refusal)(str(error)) from None
    content = json.dumps(chunk, sort_keys=True, separators=(",", ":"))
    sha256 = hashlib.sha256(content.encode()).hexdigest()
    with transaction.atomic():
        if (found := arrival.look_up(session, number)) is None:
            raise _takes_no_chunks()
        stream, stored = found.stream, found.stream.session
        if found.earlier_sha256:
            if found.earlier_sha256 != sha256:
                raise ChunkConflict(_("Chunk %d has already arrived with other content.") % number)
            return False
        if number >= (MAX_CHUNKS if stream.chunk_count is None else stream.chunk_count):
            raise ChunkConflict(_("Chunk %d lies past the end of this stream.") % number)
        stored.size_bytes += len(content)
        if stored.size_bytes > MAX_JSON_BYTES - MEGABYTE:
            raise intake.TooLarge(_("A stream holds at most %d MB. Finish it.") % (MAX_JSON_BYTES // MEGABYTE))
        row = Chunk(session_id=session.pk, number=number, sha256=sha256, content=content)
        noted = arrival.note_chunk(session, found, row, cast(dict[str, Any], chunk))
        stored.status, stored.touched_at = Session.Status.RECORDING, row.received_at
        stored.claim = stored.signed_by_id = stored.signed_at = None
        write(insertion(row), noted, change(stored, *ON_A_CHUNK))
        if stream.finished:
            _close(_lock(session))
    return True


@transaction.atomic
def finish(actor: Actor, session: Session, chunk_count: int | None = None, allow_missing: bool = False) -> None:
    """Closes the stream and queues it. Chunks count from 0; without `chunk_count` the highest is taken for the last."""
    stream = _lock(session)
    arrived = set(session.chunks.values_list("number", flat=True))
    seen_count = max(arrived, default=-1) + 1
    if chunk_count is not None and chunk_count < seen_count:
        raise ChunkConflict(_("Chunk %d has arrived, so the count must be higher.") % (seen_count - 1))
    missing = sorted(set(range(chunk_count or seen_count)) - arrived)
    if missing and not allow_missing:
        raise ChunksMissing(missing)
    Stream.objects.filter(pk=stream.pk, chunk_count=None).update(chunk_count=chunk_count)
    Stream.objects.filter(pk=stream.pk).update(finished=True)
    if stream.session.status == Session.Status.RECORDING:
        _close(stream)
        audit.record(actor, "finished streaming a session", session.patient, session.pk)
    session.refresh_from_db()


def close_abandoned() -> None:
    """Analyses what arrived from senders that fell silent."""
    since = timezone.now() - timedelta(minutes=settings.STREAM_SILENCE_MINUTES)
    for session in Session.objects.filter(status=Session.Status.RECORDING, touched_at__lt=since):
        try:
            with transaction.atomic():
                stream = _lock(session)
                if stream.session.status == Session.Status.RECORDING and stream.session.touched_at < since:
                    _close(stream)
                    audit.record(None, "closed an abandoned stream", session.patient, session.pk)
        except intake.StorageUnavailable:
            logger.warning("Stream %s stays open until storage is back", session.pk)


def _lock(session: Session) -> Stream:
    stream = Stream.objects.select_for_update().select_related("session").filter(pk=session.pk).first()
    if stream is None:
        raise _takes_no_chunks()
    return stream


def _takes_no_chunks() -> ChunkConflict:
    return ChunkConflict(_("This session was uploaded as files, so it takes no chunks."))


def _close(stream: Stream) -> None:
    """Gathers the chunks into one file of our JSON format, from which the session is analysed like any other."""
    session = stream.session
    unfiled = session.chunks.exclude(content="").order_by("number")
    contents = list(unfiled.values_list("content", flat=True))
    if earlier := session.files.first():
        with default_storage.open(earlier.path) as stored:
            contents[:0] = (json.dumps(chunk, separators=(",", ":")) for chunk in json.load(stored)["chunks"])
    # The chunks are JSON already; parsing them again would take many times their size in memory.
    start = session.started_at if session.start_source == Session.StartSource.STATED else None
    head, tail = json.dumps(document([], start, stream.sport or None)).rsplit("[]", 1)
    file = ContentFile(f"{head}[{','.join(contents)}]{tail}".encode(), name="stream.json")
    row = intake.store(session.patient, file, intake.sha256_of(file))
    row.session = session
    session.files.all().delete()
    row.save()
    unfiled.update(content="", unread=False)
    if earlier and earlier.path != row.path:
        transaction.on_commit(partial(delete_unless_shared, [earlier.path]), robust=True)
    queue.request_analysis(session)
