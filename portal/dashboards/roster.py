"""What the patient list shows beside each name, for a page of patients in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

from accounts.models import Alert, Patient
from accounts.prepared import Ids, Prepared
from prescriptions.models import Hold, Prescription
from prescriptions.motivation.goals import monday_of
from prescriptions.plans.history import current_plans_begun
from sessions.models import Session
from sessions.progress import adherence, trends

SPARK_WEEKS = 8


@dataclass(frozen=True)
class Standing:
    patient: Patient
    plan: Prescription | None
    adherence_percent: float | None
    days_on_hold: int  # that adherence leaves out
    weeks: list[trends.Week]
    last_session_on: date | None
    urgency: int | None
    on_hold: bool

    @property
    def diagnosis(self) -> str:
        return str(Patient.Diagnosis(self.patient.diagnosis).label)  # `get_diagnosis_display` translates them all


def last_session_day() -> Subquery:
    latest = Session.objects.counted().filter(patient=OuterRef("pk")).order_by("-started_at")
    return Subquery(latest.values("local_date")[:1])


def standings(patients: Sequence[Patient]) -> list[Standing]:
    return standings_of([patient.pk for patient in patients])


def standings_of(patient_ids: Sequence[UUID]) -> list[Standing]:
    """In the order given."""
    days, plans = _training_days(patient_ids), _plans_in_force(patient_ids)
    held = adherence.held_by_patient(_holds_since(patient_ids, adherence.earliest_moment()))
    found: dict[UUID, Any] = {patient.pk: patient for patient in _with_latest(patient_ids)}
    return [_standing(found[pk], days[pk], plans[pk], held[pk]) for pk in patient_ids if pk in found]


@Prepared
def _with_latest(patient_ids: Ids) -> QuerySet[Patient]:
    gravest = Alert.objects.filter(patient=OuterRef("pk"), closed_at=None).order_by("-urgency").values("urgency")[:1]
    return Patient.objects.filter(pk__in=patient_ids).annotate(
        last_session_on=last_session_day(), urgency=Subquery(gravest)
    )


def _training_days(patient_ids: Ids) -> dict[UUID, list[trends.TrainingDay]]:
    since = monday_of(timezone.localdate() - timedelta(weeks=SPARK_WEEKS - 1, days=1))  # a day more, for any zone
    days = defaultdict(list)
    for patient_id, day, active_s in _training_since(patient_ids, since):
        days[patient_id].append(trends.TrainingDay(day, active_s))
    return days


@Prepared
def _training_since(patient_ids: Ids, first_day: date) -> QuerySet[Session, Any]:
    sessions = Session.objects.counted().filter(trends.TRAINING, patient__in=patient_ids, local_date__gte=first_day)
    return sessions.values_list("patient", "local_date", trends.ACTIVE_S)


def _plans_in_force(patient_ids: Ids) -> dict[UUID, list[Prescription]]:
    """Every version of the current course that has been in force, oldest first."""
    plans = defaultdict(list)
    for plan in _plans_by(patient_ids, timezone.now()):
        plans[plan.patient_id].append(plan)
    return plans


@Prepared
def _plans_by(patient_ids: Ids, now: datetime) -> QuerySet[Prescription]:
    return current_plans_begun(now).filter(patient__in=patient_ids).only("patient_id", "effective_at", "days_per_week")


@Prepared
def _holds_since(patient_ids: Ids, moment: datetime) -> QuerySet[Hold, Any]:
    return adherence.holds_since(moment).filter(patient__in=patient_ids)


def _standing(
    patient: Any, days: list[trends.TrainingDay], plans: list[Prescription], held: list[adherence.Held]
) -> Standing:
    today = patient.local_date()
    percent, days_on_hold = adherence_of(patient, (day.local_date for day in days), plans, held)
    weeks = trends.weeks_of(days, today - timedelta(weeks=SPARK_WEEKS - 1), today)
    plan = plans[-1] if plans else None
    is_held = any(hold.cleared_at is None for hold in held)
    return Standing(patient, plan, percent, days_on_hold, weeks, patient.last_session_on, patient.urgency, is_held)


def adherence_of(
    patient: Patient, training_days: Iterable[date], plans: Sequence[Prescription], held: Iterable[adherence.Held]
) -> tuple[float | None, int]:
    """The percentage, and the days on hold. `plans` are those of this course that have been in force, oldest first."""
    if patient.discharged_on:
        return None, 0
    period = adherence.course_period(patient, plans, held, patient.enrolled_on, patient.local_date())
    return period.percent(training_days), len(period.on_hold)
