"""Analyses an old session again, outside the queue: its results stay on show until the new ones replace them."""

import logging
from collections.abc import Iterable, Iterator
from datetime import timedelta
from uuid import UUID

from django.utils import timezone

from accounts import audit
from sessions.analysis.run import analyse_and_store
from sessions.models import Session
from sessions.recordings.originals import read_recording
from sessions.results.findings import SessionFinding, findings_of
from sessions.results.reviews import newly_found
from sessions.results.voiding import void_sign_off

logger = logging.getLogger(__name__)

AT_REST = (Session.Status.DONE, Session.Status.FAILED)
# The first results of an upload are news for this long, and an urgent one is mailed as usual.
NEWS_FOR = timedelta(days=7)
SAME, CHANGED, VOIDED = "with the same results", "with new results", "with new results, to be signed off again"
SKIPPED, FAILED = "skipped, as someone changed them meanwhile", "failed"


def newly_found_in(session_ids: Iterable[UUID]) -> Iterator[tuple[Session, list[SessionFinding]]]:
    """The sessions in which this version finds what the one before did not, and what nobody has yet reviewed."""
    for session_id in session_ids:
        session = Session.objects.counted().select_related("patient", "run").filter(pk=session_id).first()
        if session is None or not (new := newly_found(session)):
            continue
        if findings := [each for each in findings_of(session) if each.found in new and not each.review]:
            yield session, findings


def reanalyse(session_id: UUID, signed_too: bool) -> str:
    """The outcome, in words."""
    session = Session.objects.select_related("patient", "run").filter(pk=session_id, status__in=AT_REST).first()
    if session is None or (session.signed_at and not signed_too):
        return SKIPPED
    untouched = {name: getattr(session, name) for name in ("pk", "status", "run", "queued_at", "signed_at")}
    before = session.run and session.run.summary
    is_news = not session.run and session.received_at > timezone.now() - NEWS_FOR
    outcome = SKIPPED

    def conclude() -> None:
        nonlocal outcome
        audit.record(None, "re-analysed a session", session.patient, session.pk)
        outcome = SAME if session.run and session.run.summary == before else CHANGED
        if outcome == CHANGED and session.signed_at:
            void_sign_off(None, session)
            outcome = VOIDED

    try:
        row = Session.objects.filter(**untouched)
        analyse_and_store(session, read_recording(session), row, quietly=not is_news, also=conclude)
    except Exception:  # one session must not stop the rest
        logger.exception("Session %s could not be analysed again", session.pk)
        return FAILED
    return outcome
