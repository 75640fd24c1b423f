"""What the patient list shows beside each name, for a page of patients in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Max, OuterRef, Subquery
from django.utils import timezone

from accounts.models import Alert, Patient
from prescriptions.models import Prescription
from sessions import trends
from sessions.models import Session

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
    rows, plans = defaultdict(list), defaultdict(list)
    for row in trends.training_rows(patients, timezone.localdate() - timedelta(weeks=SPARK_WEEKS)):
        rows[row.patient_id].append(row)
    in_force = Prescription.objects.filter(patient__in=patients, effective_at__lte=timezone.now())
    for plan in in_force.only("patient_id", "effective_at", "days_per_week", "weekly_met_minutes").order_by("version"):
        plans[plan.patient_id].append(plan)
    these = Patient.objects.filter(pk__in=[patient.pk for patient in patients])
    last_days = dict(these.values_list("pk", last_session_day()))
    open_alerts = Alert.objects.filter(patient__in=patients, closed_at=None)
    urgencies = dict(open_alerts.values_list("patient_id").annotate(Max("urgency")))
    return [
        _standing(patient, rows[patient.pk], plans[patient.pk], last_days[patient.pk], urgencies.get(patient.pk))
        for patient in patients
    ]


def _standing(
    patient: Patient, rows: list[Any], plans: list[Prescription], last_on: date | None, urgency: int | None
) -> Standing:
    today = patient.local_date()
    plan = plans[-1] if plans else None
    adherence = None
    if plans and not patient.discharged_on:
        began = patient.local_date(plans[0].effective_at)
        adherence = trends.adherence_percent((row.local_date for row in rows), plan, began, today)
    weeks = trends.weeks_of(rows, today - timedelta(weeks=SPARK_WEEKS - 1), today)
    return Standing(patient, plan, adherence, weeks, last_on, urgency)
