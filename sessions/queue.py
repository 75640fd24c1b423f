"""The database is the queue of record; a Celery message is only a hint that there is work."""

import logging
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial

from celery import current_app
from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from sessions import alerting
from sessions.models import Session

logger = logging.getLogger(__name__)
Status = Session.Status


def request_analysis(session: Session) -> None:
    """Queues a first or a fresh analysis. One that is under way loses its claim, as its inputs are out of date."""
    now = timezone.now()
    queued = {"status": Status.QUEUED, "claim": None, "attempts": 0, "error": "", "question": None}
    Session.objects.filter(pk=session.pk).update(**queued, queued_at=now, touched_at=now)
    session.status = Status.QUEUED
    transaction.on_commit(partial(_send_hint, session))


def _send_hint(session: Session) -> bool:
    lane = "long" if session.size_bytes > settings.LONG_RECORDING_BYTES else "short"
    try:
        with current_app.producer_or_acquire() as producer:
            producer.connection.ensure_connection(max_retries=0)  # an upload must not wait for a broker that is down
            current_app.send_task(
                "sessions.tasks.analyse", [str(session.pk)], queue=lane, producer=producer, retry=False
            )
    except Exception as error:  # each broker has errors of its own
        logger.warning("The broker took no message (%s); the sweep will send it", type(error).__name__)
        return False
    return True


def claim(session_id: uuid.UUID | str) -> Session | None:
    """The session, if this caller is the one to analyse it."""
    token = uuid.uuid4()
    Session.objects.filter(pk=session_id, status=Status.QUEUED).update(
        status=Status.RUNNING, claim=token, attempts=F("attempts") + 1, touched_at=timezone.now()
    )
    return Session.objects.select_related("patient").filter(pk=session_id, claim=token).first()


def still_held(session: Session) -> QuerySet[Session]:
    """The session's row, while the claim stands. A worker writes only through this."""
    return Session.objects.filter(pk=session.pk, status=Status.RUNNING, claim=session.claim)


@contextmanager
def heartbeat(session: Session) -> Iterator[None]:
    """Renews the claim during a long analysis, so that the sweep can tell slow from dead."""
    finished = threading.Event()
    if connection.in_atomic_block:  # nobody else can see the claim, or write to its row
        finished.set()

    def beat() -> None:
        while not finished.wait(settings.ANALYSIS_LEASE_S / 4):
            try:
                still_held(session).update(touched_at=timezone.now())
            except DatabaseError:
                logger.warning("The claim on session %s could not be renewed", session.pk)
            finally:
                connection.close()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


@transaction.atomic
def fail(session: Session, reason: str, question: dict[str, object] | None = None) -> None:
    if still_held(session).update(status=Status.FAILED, claim=None, error=reason, question=question):
        alerting.alert_on_failure(session, reason)


def retry_or_fail(session: Session) -> None:
    """After a crash or a fault that may pass. The sweep sends the next hint, which spaces the attempts out."""
    if session.attempts < settings.ANALYSIS_ATTEMPTS:
        still_held(session).update(status=Status.QUEUED, claim=None)
    else:
        reason = _("The analysis stopped unexpectedly %d times. The file is safe; the clinic can run it again.")
        fail(session, reason % session.attempts)


def sweep() -> None:
    """Takes back work from workers that died, and repeats the hints that may have been lost."""
    silent = Session.objects.filter(touched_at__lt=timezone.now() - timedelta(seconds=settings.ANALYSIS_LEASE_S))
    for session in silent.filter(status=Status.RUNNING).select_related("patient"):
        retry_or_fail(session)
    for session in silent.filter(status=Status.QUEUED).order_by("touched_at").only("size_bytes")[:500]:
        if not _send_hint(session):
            return
        Session.objects.filter(pk=session.pk, status=Status.QUEUED).update(touched_at=timezone.now())
