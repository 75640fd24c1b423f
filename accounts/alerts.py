"""Puts a patient on the worklist, and takes them off it."""

from collections.abc import Iterable
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.mail import queue_mail
from accounts.models import Alert, Patient, User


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

    `quietly`, for bulk re-analysis of old sessions, reopens nothing and sends no mail.
    """
    fields = {"urgency": urgency, "reason": reason[:500], "url": url, "occurred_at": occurred_at or timezone.now()}
    alert, created = Alert.objects.get_or_create(patient=patient, key=key, defaults=fields)
    if alert.closed_by_id and (quietly or urgency <= alert.urgency):
        return
    if not created:
        Alert.objects.filter(pk=alert.pk).update(**fields, closed_at=None, closed_by=None)
    if urgency == Alert.Urgency.URGENT and not quietly:
        _tell_clinicians(patient, alert)


def _tell_clinicians(patient: Patient, alert: Alert) -> None:
    clinicians = User.objects.filter(clinic_id=patient.clinic_id, is_clinician=True, is_active=True)
    body = _("A patient on your Steadybeat worklist needs urgent review.") + f"\n\n{settings.SITE_URL}/\n"
    for clinician in clinicians.filter(pk=patient.clinician_id) or clinicians:
        queue_mail(clinician, f"alert:{alert.pk}", _("Steadybeat: urgent item on your worklist"), body)


def clear_alerts(patient: Patient, key_prefix: str, keep: Iterable[str] = ()) -> None:
    """Closes open alerts whose cause has gone."""
    gone = patient.alerts.filter(key__startswith=key_prefix, closed_at=None).exclude(key__in=keep)
    gone.update(closed_at=timezone.now())


@transaction.atomic
def acknowledge(user: User, patient: Patient, alert_ids: Iterable[int], note: str) -> int:
    """Closes the alerts that the clinician saw, and none that came since."""
    seen = patient.alerts.filter(pk__in=alert_ids, closed_at=None)
    count = seen.update(closed_at=timezone.now(), closed_by=user, note=note)
    if count:
        audit.record(user, "acknowledged alerts", patient)
    return count
