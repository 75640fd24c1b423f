"""When a plan needs a clinician again: its signature runs out, or the patient is no longer as it assumed."""

import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.alerts import clear_alerts, raise_alert
from accounts.models import Alert, Patient, User
from prescriptions.locking import lock
from prescriptions.models import MedicationChange, Prescription, Reading
from prescriptions.plans.choices import conditions_of

SIGNATURE_LASTS = timedelta(days=30)  # 42 CFR 410.49
NOTICE = timedelta(days=3)

_RECORDED_SINCE = {
    "beta_blocker": gettext_lazy("A beta-blocker was recorded after this plan was issued."),
    "pacemaker": gettext_lazy("A pacemaker was recorded after this plan was issued."),
    "icd": gettext_lazy("An ICD was recorded after this plan was issued."),
    "atrial_fibrillation": gettext_lazy("Atrial fibrillation was recorded after this plan was issued."),
    "transplant": gettext_lazy("A transplant was recorded after this plan was issued."),
}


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


def rate_limiting_changes(patient: Patient) -> QuerySet[MedicationChange]:
    """Newest first."""
    return patient.medication_changes.filter(struck_at=None).exclude(group=MedicationChange.Group.OTHER)


def concerns(plan: Prescription, patient: Patient) -> dict[str, str]:
    """Why the plan's rates may no longer be safe, by cause. Only a new version settles them."""
    then = plan.inputs.get("patient", {})
    found = {
        name: str(_RECORDED_SINCE[name]) for name, now in conditions_of(patient).items() if now and not then.get(name)
    }
    if then.get("beta_blocker") and not patient.beta_blocker:
        found["no_beta_blocker"] = _("The beta-blocker was stopped after this plan was issued.")
    change = rate_limiting_changes(patient).filter(changed_at__gt=plan.issued_at).first()
    if change and not plan.by_effort:
        day = date_format(change.changed_on, "j M Y")
        found[f"medication:{change.pk}"] = _("%(change)s on %(day)s.") % {"change": change, "day": day}
    margins_bpm: dict[str, float] = {
        Reading.Kind.ISCHAEMIC_RATE: settings.ISCHAEMIA_MARGIN_BPM,
        Reading.Kind.ICD_RATE: settings.ICD_MARGIN_BPM,
        Reading.Kind.MAXIMUM_RATE: 0,
    }
    for reading in patient.readings.filter(kind__in=margins_bpm, struck_at=None):
        margin_bpm = margins_bpm.pop(reading.kind, None)  # only the newest of each kind counts
        if margin_bpm is None or reading.entered_at <= plan.issued_at:
            continue
        if plan.ceiling_bpm is None or plan.ceiling_bpm > reading.value - margin_bpm:
            message = _("%(kind)s of %(value)s calls for a lower ceiling.")
            found[f"reading:{reading.pk}"] = message % {"kind": reading.get_kind_display(), "value": reading}
    return found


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


def alert_on_plans_due() -> None:
    has_plan = Exists(Prescription.objects.filter(patient=OuterRef("pk")))
    has_alert = Exists(Alert.objects.filter(patient=OuterRef("pk"), key__startswith="plan:", closed_at=None))
    for patient in Patient.objects.filter(Q(has_plan, discharged_on=None) | has_alert):
        with suppress(Patient.DoesNotExist), transaction.atomic():  # one may be erased meanwhile
            lock(patient)
            update_alerts(patient)
