"""What the patient list shows beside each name, for a page of patients in a fixed number of queries."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django.db.models import Case, Max, OuterRef, QuerySet, Subquery, Sum, When
from django.utils import timezone

from accounts.models import Alert, Patient
from prescriptions.models import Prescription
from sessions.models import Session
from sessions.progress import trends

SPARK_WEEKS = 8


@dataclass(frozen=True)
class Standing:
    patient: Patient
    plan: Prescription | None
    adherence_percent: float | None
    weeks: list[trends.Week]
    last_session_on: date | None
    urgency: int | None


def last_session_day() -> Subquery:
    latest = Session.objects.counted().filter(patient=OuterRef("pk")).order_by("-started_at")
    return Subquery(latest.values("local_date")[:1])


def standings(patients: Sequence[Patient]) -> list[Standing]:
    rows, plans = defaultdict(list), _plans_in_force(patients)
    for row in trends.training_rows(patients, timezone.localdate() - timedelta(weeks=SPARK_WEEKS)):
        rows[row.patient_id].append(row)
    these = Patient.objects.filter(pk__in=[patient.pk for patient in patients])
    last_days = dict(these.values_list("pk", last_session_day()))
    open_alerts = Alert.objects.filter(patient__in=patients, closed_at=None)
    urgencies = dict(open_alerts.values_list("patient_id").annotate(Max("urgency")))
    return [
        _standing(patient, rows[patient.pk], plans[patient.pk], last_days[patient.pk], urgencies.get(patient.pk))
        for patient in patients
    ]


def _plans_in_force(patients: Iterable[Patient]) -> dict[UUID, list[Prescription]]:
    """Every version that has been in force, oldest first."""
    plans = defaultdict(list)
    in_force = Prescription.objects.filter(patient__in=patients, effective_at__lte=timezone.now())
    for plan in in_force.only("patient_id", "effective_at", "days_per_week").order_by("version"):
        plans[plan.patient_id].append(plan)
    return plans


def _standing(
    patient: Patient, rows: list[trends.Training], plans: list[Prescription], last_on: date | None, urgency: int | None
) -> Standing:
    today = patient.local_date()
    adherence = _adherence(patient, (row.local_date for row in rows), plans)
    weeks = trends.weeks_of(rows, today - timedelta(weeks=SPARK_WEEKS - 1), today)
    return Standing(patient, plans[-1] if plans else None, adherence, weeks, last_on, urgency)


def _adherence(patient: Patient, training_days: Iterable[date], plans: list[Prescription]) -> float | None:
    if not plans or patient.discharged_on:
        return None
    began = patient.local_date(plans[0].effective_at)
    return trends.adherence_percent(training_days, plans[-1], began, patient.local_date())


def ids_by_adherence(patients: QuerySet[Patient]) -> list[UUID]:
    """Lowest first and unknown last, and otherwise in the order given. It reads one row of sessions a patient."""
    days = [timezone.localdate() - timedelta(days=back) for back in range(-1, trends.ADHERENCE_DAYS + 2)]  # any zone
    # Each day is one bit, so that the database can hand over a patient's days as a single number.
    day_bit = Case(*(When(local_date=day, then=1 << bit) for bit, day in enumerate(days)))
    training = Session.objects.counted().filter(trends.TRAINING, patient=OuterRef("pk"), local_date__gte=days[-1])
    trained = training.values("patient").annotate(bits=Sum(day_bit, distinct=True)).values("bits")
    plans = _plans_in_force(patients)

    def rank(patient: Any) -> float:
        bits = patient.bits or 0
        percent = _adherence(patient, [day for bit, day in enumerate(days) if bits >> bit & 1], plans[patient.pk])
        return math.inf if percent is None else percent

    ranked = sorted(patients.only("time_zone", "discharged_on").annotate(bits=Subquery(trained)), key=rank)
    return [patient.pk for patient in ranked]
