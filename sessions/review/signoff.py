"""Closing a review: signing, commenting, withdrawing, and finding the next session to read."""

from collections.abc import Iterable
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts import alerts, audit
from accounts.errors import Refusal
from accounts.languages import in_english
from accounts.models import Alert, Patient, User
from accounts.responsibility import in_care_of
from prescriptions.models import TestOrder
from prescriptions.safety import keys
from sessions import alerting
from sessions.analysis import cadence_lessons
from sessions.models import Session
from sessions.recordings import ownership
from sessions.recordings.linking import relink
from sessions.results import six_minute_walk
from sessions.results.voiding import void_sign_off as void_sign_off

# The most urgent alerts are enough to choose the next session from.
ALERTS_CONSIDERED = 200


def lock(session: Session) -> None:
    """Holds the session's row to the end of the transaction, and brings `session` up to date."""
    session.refresh_from_db(from_queryset=Session.objects.select_for_update())


def open_alerts(session: Session) -> QuerySet[Alert]:
    mine = session.patient.alerts.filter(key__startswith=alerting.key_prefix(session), closed_at=None)
    return mine.order_by("-urgency", "occurred_at")


@transaction.atomic
@in_english()
def sign_off(user: User, session: Session, seen_run_id: UUID, seen_alert_ids: Iterable[int] = ()) -> None:
    """Signs the results that were on the clinician's screen, and acknowledges the alerts shown beside them.

    An urgent one stays open, as a signature does not say what was done for the patient.
    """
    lock(session)
    if session.withdrawn_at:
        raise Refusal(_("This session has been withdrawn. Restore it before signing it off."))
    if session.status != Session.Status.DONE:
        raise Refusal(_("The analysis has not finished. Sign off once its results are shown."))
    if session.run_id != seen_run_id:
        raise Refusal(_("The results changed after this page was shown. Look at them again, then sign off."))
    if session.signed_by:
        raise Refusal(_("%s has already signed this session off.") % session.signed_by.name)
    session.signed_by, session.signed_at = user, timezone.now()
    session.save(update_fields=["signed_by", "signed_at"])
    _sign_comment(user, session)
    audit.record(user, "signed off a session", session.patient, session.pk)
    seen = open_alerts(session).filter(pk__in=seen_alert_ids).exclude(urgency=Alert.Urgency.URGENT)
    alerts.acknowledge(user, session.patient, [alert.pk for alert in seen], _("Signed off the session."))


@transaction.atomic
def set_comment(user: User, session: Session, comment: str) -> None:
    """Replaces a draft. Once there has been a signature, even one since voided, it adds under the writer's own name."""
    lock(session)
    if session.comment_is_closed:
        if not (added := comment.removeprefix(session.comment).strip()):
            return
        byline = _("Added by %(name)s on %(day)s:") % {"name": user.name, "day": _today(session)}
        comment, session.comment_is_final = f"{session.comment}\n\n{byline} {added}".strip(), True
    if comment != session.comment:
        session.comment = comment
        session.save(update_fields=["comment", "comment_is_final"])
        audit.record(user, "commented on a session", session.patient, session.pk)


def _sign_comment(user: User, session: Session) -> None:
    """Reports print the comment by the signer's name, so a colleague's signed words are marked as theirs."""
    if session.comment and not session.comment_is_final:
        session.comment_is_final, session.comment_signed_by = True, user
    elif session.comment_signed_by not in (None, user):
        session.comment += "\n\n" + _("This comment was first signed by %s.") % session.comment_signed_by
        session.comment_signed_by = None
    session.save(update_fields=["comment", "comment_is_final", "comment_signed_by"])


def _today(session: Session) -> str:
    return date_format(session.patient.local_date(), "j M Y")


@transaction.atomic
def withdraw(user: User, session: Session, reason: str) -> None:
    """Takes a session out of every trend and total. Its files, results, symptoms and urgent rows are kept."""
    lock(session)
    if session.withdrawn_at:
        raise Refusal(_("This session has already been withdrawn."))
    if session.status == Session.Status.RECORDING:
        raise Refusal(_("This session is still being recorded. Withdraw it once it has ended."))
    if not reason.strip():
        raise Refusal(_("Say why the session is withdrawn."))
    session.withdrawn_at, session.withdrawn_reason = timezone.now(), reason
    session.save(update_fields=["withdrawn_at", "withdrawn_reason"])
    audit.record(user, "withdrew a session", session.patient, session.pk)
    alerts.clear_alerts(session.patient, alerting.key_prefix(session) + alerting.RESULT)
    alerts.clear_alerts(session.patient, ownership.row_key(session))
    alerting.clear_exercise_during_hold(session)
    others = alerting.other_recordings(session)
    relink(session)
    alerting.alert_on_each(others)
    alerting.alert_on_passed_over(session.patient)
    cadence_lessons.follow_withdrawal(session)
    TestOrder.objects.filter(sessions=session, completed_at=session.started_at).update(completed_at=None)


@transaction.atomic
def restore(user: User, session: Session) -> None:
    """Undoes a withdrawal. Alerts that nobody had acknowledged come back."""
    lock(session)
    if not session.withdrawn_at:
        raise Refusal(_("This session is not withdrawn."))
    session.withdrawn_at, session.withdrawn_reason = None, ""
    session.save(update_fields=["withdrawn_at", "withdrawn_reason"])
    ownership.alert_on_doubt(session)
    audit.record(user, "restored a session", session.patient, session.pk)
    relink(session)
    cadence_lessons.follow_withdrawal(session)
    alerting.alert_on_symptoms(session)
    alerting.alert_on_results(session)
    if session.status == Session.Status.FAILED:
        alerting.alert_on_failure(session, session.error)
    if six_minute_walk.has_test_result(session):
        TestOrder.objects.filter(sessions=session, completed_at=None).update(completed_at=session.started_at)


def next_unreviewed_url(user: User, patients: QuerySet[Patient]) -> str | None:
    """The most urgent alert on an unsigned session; failing that the oldest one, the clinician's own patients first."""
    unsigned = Session.objects.analysed().filter(patient__in=patients, status=Session.Status.DONE, signed_at=None)
    raised = Alert.objects.filter(patient__in=patients, key__startswith=keys.SESSIONS, closed_at=None)
    urgent_first = raised.order_by("-urgency", "occurred_at")[:ALERTS_CONSIDERED]
    links = [(keys.read(alert.key).session_id, alert.url) for alert in urgent_first]
    waiting = set(unsigned.filter(pk__in=[session_id for session_id, _url in links]).values_list("pk", flat=True))
    for session_id, url in links:
        if session_id in waiting:
            return url
    own, unsigned = Q(patient__in=patients.filter(in_care_of(user))), unsigned.to_review()
    session = unsigned.filter(own).order_by("started_at").first() or unsigned.order_by("started_at").first()
    return session.get_absolute_url() if session else None
