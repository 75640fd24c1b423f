"""When a plan needs a clinician again: its signature runs out, or the patient is no longer as it assumed."""

import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.dispatch import receiver
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.alerts import clear_alerts, raise_alert
from accounts.details import details_changed
from accounts.models import Alert, Patient, User
from prescriptions.locking import lock
from prescriptions.models import Prescription
from prescriptions.plans.concerns import concerns

SIGNATURE_LASTS = timedelta(days=30)  # 42 CFR 410.49
NOTICE = timedelta(days=3)


@dataclass(frozen=True)
class Standing:
    signed_by: User
    signed_at: datetime
    due_on: date  # the next signature, or the review date if that comes first
    is_due: bool
    is_overdue: bool
    concerns: dict[str, str]


def standing(plan: Prescription, patient: Patient) -> Standing:
    last = plan.signatures.select_related("signed_by").last()
    signed_by, signed_at = (last.signed_by, last.signed_at) if last else (plan.issued_by, plan.issued_at)
    signed_on, today = patient.local_date(signed_at), patient.local_date()
    due_on = signed_on + SIGNATURE_LASTS
    reviewed = last and signed_on >= plan.review_on - NOTICE
    if not reviewed:
        due_on = min(due_on, plan.review_on)
    return Standing(signed_by, signed_at, due_on, today >= due_on - NOTICE, today > due_on, concerns(plan, patient))


def update_alerts(patient: Patient) -> None:
    """Makes the worklist match the plan in force."""
    plan = None if patient.discharged_on else patient.prescriptions.in_force()
    wanted: dict[str, tuple[int, str]] = {}
    if plan:
        status = standing(plan, patient)
        if status.concerns:
            reason = _("Plan needs review. %s") % " ".join(status.concerns.values())
            causes = zlib.crc32(" ".join(status.concerns).encode())  # so that a further cause alerts anew
            wanted[f"plan:{plan.version}:review:{causes}"] = Alert.Urgency.SOON, reason
        if status.is_due:
            urgency = Alert.Urgency.SOON if status.is_overdue else Alert.Urgency.ROUTINE
            reason = _("Plan due for review and signature on %s.") % date_format(status.due_on, "j M Y")
            wanted[f"plan:{plan.version}:sign:{status.due_on}"] = urgency, reason
    open_already = set(patient.alerts.filter(key__in=wanted, closed_at=None).values_list("key", "urgency"))
    for key, (level, text) in wanted.items():
        if (key, level) not in open_already:
            raise_alert(patient, key, level, text, reverse("plan", args=[patient.pk]))
    clear_alerts(patient, "plan:", keep=wanted)


@receiver(details_changed)
def _on_new_details(patient: Patient, **_others: object) -> None:
    update_alerts(patient)


def alert_on_plans_due() -> None:
    has_plan = Exists(Prescription.objects.filter(patient=OuterRef("pk")))
    has_alert = Exists(Alert.objects.filter(patient=OuterRef("pk"), key__startswith="plan:", closed_at=None))
    for patient in Patient.objects.filter(Q(has_plan, discharged_on=None) | has_alert):
        with suppress(Patient.DoesNotExist), transaction.atomic():  # one may be erased meanwhile
            lock(patient)
            update_alerts(patient)
