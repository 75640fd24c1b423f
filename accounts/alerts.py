"""Puts a patient on the worklist, and takes them off it. Only a clinician, with an outcome, closes an urgent row."""

from collections.abc import Iterable
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.languages import in_english
from accounts.mail import queue_mail
from accounts.models import Alert, Patient, User
from accounts.responsibility import clinicians_to_tell

URGENT = Alert.Urgency.URGENT
OPEN_AND_URGENT = Q(closed_at=None, urgency=URGENT)


@transaction.atomic
def raise_alert(
    patient: Patient,
    key: str,
    urgency: int,
    reason: str,
    url: str,
    occurred_at: datetime | None = None,
    quietly: bool = False,
) -> None:
    """Opens or updates the alert for one cause. One that was acknowledged reopens only if it is now more urgent.

    An open one is never lowered. `quietly`, for bulk re-analysis of old sessions, reopens nothing and sends no mail.
    """
    now = timezone.now()
    fields = {"urgency": urgency, "reason": reason[:500], "url": url, "occurred_at": occurred_at or now}
    alert, created = Alert.objects.select_for_update().get_or_create(patient=patient, key=key, defaults=fields)
    is_open = alert.closed_at is None
    if (alert.closed_by_id and (quietly or urgency <= alert.urgency)) or (is_open and urgency < alert.urgency):
        return
    row = Alert.objects.filter(pk=alert.pk)
    is_news = created or not is_open or urgency > alert.urgency
    if not created:
        changed_at = now if is_news or fields["reason"] != alert.reason else alert.changed_at
        row.update(**fields, closed_at=None, closed_by=None, outcome="", cause_gone=False, changed_at=changed_at)
    if is_news and alert.taken_by_id:
        row.update(taken_by=None)
    if urgency == URGENT and is_news:
        row.update(waiting_since=now)
        if not quietly:
            _tell_clinicians(patient, f"alert:{alert.pk}:{now.isoformat()}")  # a row that reopens is mailed again


def hand_back(leaver: User) -> None:
    """For a clinician who has just left. Whoever now answers for the urgent rows that waited on them is told, once."""
    theirs = Q(taken_by=leaver) | Q(taken_by=None, patient__clinician=leaver)
    mail_key = f"left:{leaver.pk}:{timezone.now().isoformat()}"
    for row in Alert.objects.filter(OPEN_AND_URGENT, theirs).select_related("patient"):
        _tell_clinicians(row.patient, mail_key)
    Alert.objects.filter(closed_at=None, taken_by=leaver).update(taken_by=None)


@in_english()
def _tell_clinicians(patient: Patient, mail_key: str) -> None:
    body = _("A patient on your Steadybeat worklist needs urgent review.") + f"\n\n{settings.SITE_URL}/\n"
    for clinician in clinicians_to_tell(patient):
        queue_mail(clinician, mail_key, _("Steadybeat: urgent item on your worklist"), body)


def clear_alerts(patient: Patient, key_prefix: str, keep: Iterable[str] = ()) -> None:
    """Closes open alerts whose cause has gone. An urgent one stays open, and says so."""
    gone = patient.alerts.filter(key__startswith=key_prefix, closed_at=None).exclude(key__in=keep)
    gone.filter(urgency__lt=URGENT).update(closed_at=timezone.now())
    gone.filter(urgency=URGENT).update(cause_gone=True)


def forget_silences(patient: Patient) -> None:
    """For a patient who comes back. Their rows give up their keys, so that a silence that goes on is told anew."""
    clear_alerts(patient, "quiet:")
    earlier = Concat(Value("quiet:earlier:"), Cast("pk", CharField()))
    patient.alerts.filter(key__startswith="quiet:").update(key=earlier)


def open_urgent(patient: Patient) -> QuerySet[Alert]:
    return patient.alerts.filter(OPEN_AND_URGENT)


@transaction.atomic
def acknowledge(
    user: User,
    patient: Patient,
    alert_ids: Iterable[int],
    note: str,
    outcome: str = "",
    seen_at: datetime | None = None,
) -> int:
    """Closes the alerts that the clinician saw, and none that came or, given `seen_at`, changed since.

    An urgent one takes an `Alert.Outcome`. A note alone stands for the outcome "other". A row's message is then read.
    """
    seen = patient.alerts.filter(pk__in=alert_ids, closed_at=None)
    if seen_at:
        seen = seen.filter(changed_at__lte=seen_at)
    if seen.filter(urgency=URGENT).exists():
        outcome = outcome or Alert.Outcome.OTHER
        if outcome == Alert.Outcome.OTHER and not note:
            raise Refusal(_("An urgent row needs an outcome. Choose one, or say in the note what was done."))
    patient.messages.filter(row_key__in=seen.values("key"), read_at=None).update(read_at=timezone.now())
    count = seen.update(closed_at=timezone.now(), closed_by=user, note=note, outcome=outcome)
    if count:
        audit.record(user, "acknowledged alerts", patient)
    return count


@transaction.atomic
def take_up(user: User, patient: Patient, alert_ids: Iterable[int], note: str = "") -> int:
    """Tells the team who is dealing with these rows, which puts off the escalation of urgent ones. They stay open."""
    rows = patient.alerts.filter(pk__in=list(alert_ids), closed_at=None)
    count = rows.update(**{"taken_by": user} | ({"note": note} if note else {}))
    has_urgent = rows.filter(urgency=URGENT).update(waiting_since=timezone.now())  # no other row is ever escalated
    if count:
        audit.record(user, "took up urgent alerts" if has_urgent else "took up alerts", patient)
    return count
