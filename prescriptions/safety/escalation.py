"""An urgent row that nobody has taken up goes to the whole team, again and again until someone does."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.mail import LATE_AFTER, queue_mail
from accounts.models import Alert, Clinic
from prescriptions.safety.limits import limits_of

WAITING = Q(closed_at=None, waiting_since__isnull=False)


def escalate() -> None:
    for clinic in _with_rows_waiting():
        _escalate_in(clinic)


def unheard_count() -> int:
    """Urgent rows whose escalation is overdue, or whose clinic has no clinician left to tell."""
    count, late = 0, timezone.now() - LATE_AFTER
    for clinic in _with_rows_waiting():
        has_clinician = clinic.users.filter(is_clinician=True, is_active=True).exists()
        count += _waiting_in(clinic).filter(_is_due(clinic, late) if has_clinician else Q()).count()
    return count


def _with_rows_waiting() -> QuerySet[Clinic]:
    return Clinic.objects.filter(pk__in=Alert.objects.filter(WAITING).values("patient__clinic"))


def _waiting_in(clinic: Clinic) -> QuerySet[Alert]:
    return Alert.objects.filter(WAITING, patient__in=clinic.patients.all())


def _is_due(clinic: Clinic, at: datetime) -> Q:
    limits = limits_of(clinic.pk)
    untaken = Q(taken_by=None, waiting_since__lte=at - timedelta(minutes=limits.escalate_min))
    return untaken | Q(waiting_since__lte=at - timedelta(minutes=limits.taken_min))


@transaction.atomic
def _escalate_in(clinic: Clinic) -> None:
    """One mail a clinician for all the rows, which then wait together, so that many rows make no more mail than one."""
    now, rows = timezone.now(), _waiting_in(clinic)
    # The update is the claim: of two hosts that run this at once, one finds nothing due.
    if not rows.filter(_is_due(clinic, now)).update(waiting_since=now, taken_by=None, escalations=F("escalations") + 1):
        return
    count = rows.filter(taken_by=None, escalations__gt=0).update(waiting_since=now)
    subject = _("Steadybeat: nobody has taken up an urgent item")
    body = _("Urgent items on your clinic's worklist that nobody has taken up: %d. Please take them up now.") % count
    staff = clinic.users.filter(is_active=True)
    if not (team := staff.filter(is_clinician=True)):
        team = staff.filter(is_administrator=True)
        body = _("Your clinic has an urgent item, and no clinician who can see it. Invite one now.")
    for member in team:
        queue_mail(member, f"escalation:{now.isoformat()}", subject, f"{body}\n\n{settings.SITE_URL}/\n")
    audit.record(None, "escalated urgent rows to the whole team", clinic)
