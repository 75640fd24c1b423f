"""An urgent row that nobody has taken up goes to the whole team, again and again until someone does."""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.mail import queue_mail
from accounts.models import Alert, Clinic
from prescriptions.safety.limits import limits_of


def escalate() -> None:
    waiting = Alert.objects.filter(closed_at=None, waiting_since__isnull=False)
    for clinic in Clinic.objects.filter(pk__in=waiting.values("patient__clinic")):
        _escalate_in(clinic)


@transaction.atomic
def _escalate_in(clinic: Clinic) -> None:
    """One mail a clinician for all the rows, which then wait together, so that many rows make no more mail than one."""
    now, limits = timezone.now(), limits_of(clinic.pk)
    untaken = Q(taken_by=None, waiting_since__lte=now - timedelta(minutes=limits.escalate_min))
    lapsed = Q(waiting_since__lte=now - timedelta(minutes=limits.taken_min))
    rows = Alert.objects.filter(patient__in=clinic.patients.all(), closed_at=None)
    # The update is the claim: of two hosts that run this at once, one finds nothing due.
    if not rows.filter(untaken | lapsed).update(waiting_since=now, taken_by=None, escalations=F("escalations") + 1):
        return
    count = rows.filter(taken_by=None, escalations__gt=0).update(waiting_since=now)
    subject = _("Steadybeat: nobody has taken up an urgent item")
    body = _("Urgent items on your clinic's worklist that nobody has taken up: %d. Please take them up now.") % count
    for clinician in clinic.users.filter(is_clinician=True, is_active=True):
        queue_mail(clinician, f"escalation:{now.isoformat()}", subject, f"{body}\n\n{settings.SITE_URL}/\n")
    audit.record(None, "escalated urgent rows to the whole team", clinic)
