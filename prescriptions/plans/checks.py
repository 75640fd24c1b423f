"""Whose plan must be looked at again. `review` holds the rule; this only knows when its answer may have changed."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from django.db.models import Exists, F, Func, OuterRef, Q, QuerySet, TextField, Value
from django.db.models.functions import Cast, Coalesce
from django.utils import timezone

from accounts.models import Alert, Patient
from prescriptions.models import PlanCheck, Prescription

# The query compares these itself, so that a change is seen however it was written.
DETAILS = (
    *("beta_blocker", "pacemaker", "icd", "atrial_fibrillation", "diagnosis", "resting_bpm", "birth_date", "sex"),
    *("enrolled_on", "discharged_on", "time_zone"),
)
DAY_S = 24 * 3600
RETRY_AFTER = timedelta(minutes=15)


def _details() -> Func:
    """Not by `Concat`, which nests deeper than SQLite can parse."""
    texts = (Coalesce(Cast(name, TextField()), Value(""), output_field=TextField()) for name in DETAILS)
    return Func(*texts, template="(%(expressions)s)", arg_joiner=" || '|' || ", output_field=TextField())


def due() -> QuerySet[Patient]:
    """Those whose record has changed come first."""
    has_plan = Exists(Prescription.objects.filter(patient=OuterRef("pk")))
    has_alert = Exists(Alert.objects.filter(patient=OuterRef("pk"), key__startswith="plan:", closed_at=None))
    has_lapsed = Q(plan_check=None) | Q(plan_check__next_at__lte=timezone.now()) | ~Q(plan_check__details=_details())
    patients = Patient.objects.filter(has_lapsed, Q(has_plan, discharged_on=None) | has_alert)
    return patients.order_by(F("plan_check__next_at").asc(nulls_first=True))


def note_checked(patient: Patient, changes_on: Iterable[date], checked_at: datetime) -> None:
    """The next check is when one of those days begins, or a coming version does, and within a day in any case."""
    midnights = (datetime.combine(day, time.min, patient.zone) for day in changes_on)
    starts = patient.prescriptions.filter(effective_at__gt=checked_at).values_list("effective_at", flat=True)
    # Each patient has a second of the day, so that the daily checks are spread over it.
    daily = checked_at + timedelta(seconds=DAY_S - (checked_at.timestamp() - patient.pk.int % DAY_S) % DAY_S)
    _note(patient, min([daily, *starts, *(at for at in midnights if at > checked_at)]))


def note_failed(patient: Patient) -> None:
    _note(patient, timezone.now() + RETRY_AFTER)


def _note(patient: Patient, next_at: datetime) -> None:
    for details in Patient.objects.filter(pk=patient.pk).values_list(_details(), flat=True):
        check = PlanCheck(patient_id=patient.pk, next_at=next_at, details=details)
        PlanCheck.objects.bulk_create(
            [check], update_conflicts=True, unique_fields=["patient"], update_fields=["next_at", "details"]
        )
