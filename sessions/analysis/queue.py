"""The database is the queue of record; a Celery message is only a hint that a lane has work.

A hint names no session. The worker that gets one takes whichever has waited longest, so a hint that is lost or doubled
changes nobody's place in the queue.
"""

import logging
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from celery import current_app
from django.conf import settings
from django.core.cache import cache
from django.db import DatabaseError, InterfaceError, connection, transaction
from django.db.models import Case, F, Q, QuerySet, When
from django.db.models.lookups import IsNull
from django.utils import timezone
from django.utils.translation import gettext as _

from sessions import alerting
from sessions.analysis import worker_hosts
from sessions.models import Import, Session

logger = logging.getLogger(__name__)
Status = Session.Status

# Each lane has workers of its own, so that neither a day-long recording nor a backlog holds up the others.
SHORT, LONG, CHORES, LIVE = LANES = ("short", "long", "chores", "live")
ANALYSIS_LANES = (SHORT, LONG)
MOST_HINTS_A_SWEEP = 500
HISTORY_FROM = timedelta(days=7)  # an import's last week may hold a danger, so it does not wait for the rest


def request_analysis(session: Session, in_bulk: bool = False) -> None:
    """Queues a first or a fresh analysis. One that is under way loses its claim, as its inputs are out of date.

    `in_bulk`, it waits behind the rest, and what it finds in an old session is history.
    """
    now = timezone.now()
    queued = {"status": Status.QUEUED, "claim": None, "attempts": 0, "error": "", "question": None}
    Session.objects.filter(pk=session.pk).update(**queued, queued_at=now, touched_at=now, queued_in_bulk=in_bulk)
    session.status = Status.QUEUED
    transaction.on_commit(partial(_send_hints, lane_of(session)))


def lane_of(session: Session) -> str:
    is_long = (
        session.size_bytes > settings.LONG_RECORDING_BYTES or (session.duration_s or 0) > settings.LONG_RECORDING_S
    )
    return LONG if is_long else SHORT


def in_lane(lane: str, status: str) -> QuerySet[Session]:
    is_long = Q(size_bytes__gt=settings.LONG_RECORDING_BYTES) | Q(duration_s__gt=settings.LONG_RECORDING_S)
    return Session.objects.filter(is_long if lane == LONG else ~is_long, status=status)


def imports_in(lane: str, status: str) -> QuerySet[Import]:
    """By size too, so that a cuff's table does not wait behind gigabytes."""
    is_long = Q(size_bytes__gt=settings.LONG_RECORDING_BYTES)
    return Import.objects.filter(is_long if lane == LONG else ~is_long, status=status)


def lease_start() -> datetime:
    return timezone.now() - timedelta(seconds=settings.ANALYSIS_LEASE_S)


def _due(lane: str) -> QuerySet[Session]:
    """Attempts are a lease apart, which gives a passing fault the time to pass."""
    return in_lane(lane, Status.QUEUED).filter(Q(attempts=0) | Q(touched_at__lt=lease_start()))


def _send_hints(lane: str, count: int = 1) -> None:
    send("sessions.tasks.analyse", [lane], lane, count)  # the sweep repeats those that are lost


def call_live_reader() -> None:
    """Where no worker serves the live lane, open streams are read among the chores."""
    send("sessions.tasks.read_streams", [], LIVE if has_worker(LIVE) else CHORES)


def send(task: str, arguments: list[object], lane: str, count: int = 1) -> bool:
    """Whether the broker took the message."""
    try:
        with current_app.producer_or_acquire() as producer:
            producer.connection.ensure_connection(max_retries=0)  # a request must not wait for a broker that is down
            for _message in range(count):
                current_app.send_task(task, arguments, queue=lane, producer=producer, retry=False)
    except Exception as error:  # each broker has errors of its own
        logger.warning("The broker took no message (%s)", error)
        return False
    return True


def hints_waiting(lane: str) -> int | None:
    """None if the broker does not answer."""
    try:
        with current_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
            # kombu leaves the SQLite broker's session open, and after fifteen the next call waits 30 s and fails.
            with getattr(broker.default_channel, "session", nullcontext()):
                return broker.default_channel.queue_declare(lane, durable=True, auto_delete=False).message_count
    except Exception:  # each broker has errors of its own
        return None


def claim(session_id: uuid.UUID | str) -> Session | None:
    """The session, if this caller is the one to analyse it."""
    return _claim(Session.objects.filter(pk=session_id, status=Status.QUEUED), session_id)


def claim_next(lane: str) -> Session | None:
    """A session with results goes first: it has been corrected, and someone is waiting at the screen.

    Then a stream that has just closed, whose last seconds nothing has read for danger. An app's history and what was
    queued in bulk go last, even with results, so that today's workout does not wait for years of them.
    """
    from_an_apps_past = Q(origin__in=Session.FROM_AN_APP, started_at__lt=F("received_at") - HISTORY_FROM)
    is_history = Case(When(from_an_apps_past | Q(queued_in_bulk=True), then=1), default=0)
    in_order = _due(lane).order_by(is_history, IsNull(F("run"), True), IsNull(F("live__ecg_end_s"), True), "queued_at")
    while session_id := in_order.values_list("pk", flat=True).first():
        if session := _claim(_due(lane).filter(pk=session_id), session_id):
            return session
    return None


def _claim(row: QuerySet[Session], session_id: uuid.UUID | str) -> Session | None:
    token = uuid.uuid4()
    row.update(status=Status.RUNNING, claim=token, attempts=F("attempts") + 1, touched_at=timezone.now())
    return Session.objects.select_related("patient").filter(pk=session_id, claim=token).first()


def still_held(session: Session) -> QuerySet[Session]:
    """The session's row, while the claim stands. A worker writes only through this."""
    return Session.objects.filter(pk=session.pk, status=Status.RUNNING, claim=session.claim)


def pass_to_long_lane(session: Session, duration_s: float) -> None:
    """For a packed file, whose size did not show its length."""
    if still_held(session).update(status=Status.QUEUED, claim=None, attempts=0, duration_s=duration_s):
        _send_hints(LONG)


def heartbeat(session: Session) -> AbstractContextManager[None]:
    return renewing(still_held(session))


@contextmanager
def renewing(held: QuerySet[Any]) -> Iterator[None]:
    """Renews the claim on a row during long work, so that the sweep can tell slow from dead."""
    finished = threading.Event()
    if connection.in_atomic_block:  # nobody else can see the claim, or write to its row
        finished.set()

    def beat() -> None:
        while not finished.wait(settings.ANALYSIS_LEASE_S / 4):
            try:
                held.update(touched_at=timezone.now())
            except (DatabaseError, InterfaceError):
                logger.warning("A worker's claim could not be renewed")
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
    """After a crash or a fault that may pass. The sweep sends the next hint."""
    if session.attempts < settings.ANALYSIS_ATTEMPTS:
        still_held(session).update(status=Status.QUEUED, claim=None)
    else:
        reason = _("The analysis stopped unexpectedly %d times. The file is safe; the clinic can run it again.")
        fail(session, reason % session.attempts)


def sweep() -> None:
    """Takes back work from workers that died, and tops each lane up to a hint for every session that is due."""
    for session in Session.objects.filter(status=Status.RUNNING, touched_at__lt=lease_start()):
        retry_or_fail(session)
    if not has_worker(LIVE):
        call_live_reader()
    for lane in ANALYSIS_LANES:
        if (waiting := hints_waiting(lane)) is not None:
            # An idle lane gets one for each host, so that its workers show that they are there.
            wanted = max(1, len(worker_hosts.silences_s(lane)), _due(lane).count())
            _send_hints(lane, min(wanted - waiting, MOST_HINTS_A_SWEEP))


def note_worker(lane: str) -> None:
    cache.set(f"worker:{lane}", True, 2 * settings.ANALYSIS_LEASE_S)


def has_worker(lane: str) -> bool:
    """Whether one took a message within two leases, or is busy with a session or an import."""
    return have_workers([lane])


def have_workers(lanes: Sequence[str]) -> bool:
    noted = cache.get_many([f"worker:{lane}" for lane in lanes])
    return all(f"worker:{lane}" in noted or (lane in ANALYSIS_LANES and _is_busy(lane)) for lane in lanes)


def _is_busy(lane: str) -> bool:
    held = (
        rows.filter(touched_at__gte=lease_start())
        for rows in (in_lane(lane, Status.RUNNING), imports_in(lane, Status.RUNNING))
    )
    return any(rows.exists() for rows in held)
