"""What the patient list shows beside each name, for a page of patients in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from django.db.models import (
    Case,
    DateField,
    Exists,
    Expression,
    F,
    FloatField,
    Func,
    IntegerField,
    OuterRef,
    QuerySet,
    Subquery,
    Value,
    When,
)
from django.db.models.functions import Cast, Greatest, TruncDate
from django.utils import timezone

from accounts.models import Alert, Patient
from prescriptions.models import Hold, Prescription
from prescriptions.motivation.goals import monday_of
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
    on_hold: bool

    @property
    def diagnosis(self) -> str:
        return str(Patient.Diagnosis(self.patient.diagnosis).label)  # `get_diagnosis_display` translates them all


def last_session_day() -> Subquery:
    latest = Session.objects.counted().filter(patient=OuterRef("pk")).order_by("-started_at")
    return Subquery(latest.values("local_date")[:1])


def standings(patients: Sequence[Patient]) -> list[Standing]:
    ids = [patient.pk for patient in patients]
    days, plans = _training_days(ids), _plans_in_force(ids)
    gravest = Alert.objects.filter(patient=OuterRef("pk"), closed_at=None).order_by("-urgency").values("urgency")[:1]
    held = Exists(Hold.objects.filter(patient=OuterRef("pk"), cleared_at=None))
    latest = Patient.objects.filter(pk__in=ids).values_list("pk", last_session_day(), Subquery(gravest), held)
    facts = {pk: others for pk, *others in latest}
    return [
        _standing(patient, days[patient.pk], plans[patient.pk], *facts[patient.pk])
        for patient in patients
        if patient.pk in facts
    ]


def _training_days(ids: list[UUID]) -> dict[UUID, list[trends.TrainingDay]]:
    since = monday_of(timezone.localdate() - timedelta(weeks=SPARK_WEEKS - 1, days=1))  # a day more, for any zone
    sessions = Session.objects.counted().filter(trends.TRAINING, patient__in=ids, local_date__gte=since)
    days = defaultdict(list)
    for patient_id, day, active_s in sessions.values_list("patient", "local_date", trends.ACTIVE_S):
        days[patient_id].append(trends.TrainingDay(day, active_s))
    return days


def _plans_in_force(ids: list[UUID]) -> dict[UUID, list[Prescription]]:
    """Every version that has been in force, oldest first."""
    plans = defaultdict(list)
    in_force = Prescription.objects.filter(patient__in=ids, effective_at__lte=timezone.now())
    for plan in in_force.only("patient_id", "effective_at", "days_per_week").order_by("version"):
        plans[plan.patient_id].append(plan)
    return plans


def _standing(
    patient: Patient,
    days: list[trends.TrainingDay],
    plans: list[Prescription],
    last_on: date | None,
    urgency: int | None,
    on_hold: bool,
) -> Standing:
    today = patient.local_date()
    adherence = adherence_of(patient, (day.local_date for day in days), plans)
    weeks = trends.weeks_of(days, today - timedelta(weeks=SPARK_WEEKS - 1), today)
    return Standing(patient, plans[-1] if plans else None, adherence, weeks, last_on, urgency, on_hold)


def adherence_of(patient: Patient, training_days: Iterable[date], plans: Sequence[Prescription]) -> float | None:
    """`plans` are those that have been in force, oldest first. Time before this course does not count."""
    if not plans or patient.discharged_on:
        return None
    began = max(patient.enrolled_on, patient.local_date(min(plan.effective_at for plan in plans)))
    return trends.adherence_percent(training_days, plans[-1], began, patient.local_date())


class _DaysBetween(Func):
    """The first date minus the second."""

    template, arg_joiner, output_field = "(%(expressions)s)", " - ", IntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, "", "(julianday(%(expressions)s))", ") - julianday(", **context)


def adherence_order(patients: QuerySet[Patient]) -> Expression:
    """`adherence_of` as the database can sort by it, as a share. The tests hold the two to the same figure."""
    zones = [ZoneInfo(name) for name in patients.order_by().values_list("time_zone", flat=True).distinct()]
    in_force = Prescription.objects.filter(patient=OuterRef("pk"), effective_at__lte=timezone.now())
    days_a_week = Subquery(in_force.order_by("-version").values("days_per_week")[:1])
    shares = [
        When(time_zone=zone.key, discharged_on=None, then=_days_done_a_week(in_force, zone) / days_a_week)
        for zone in zones
    ]
    return Case(*shares, default=None, output_field=FloatField())


def _days_done_a_week(in_force: QuerySet[Prescription], zone: ZoneInfo) -> Subquery:
    """Worked out on the row of the first plan, which is thus looked up once. None until a week has passed."""
    today = timezone.localdate(timezone=zone)
    earliest = Value(today - timedelta(days=trends.ADHERENCE_DAYS))
    began = Greatest(
        TruncDate("effective_at", tzinfo=zone), OuterRef("enrolled_on"), earliest, output_field=DateField()
    )
    trained = Session.objects.counted().filter(
        trends.TRAINING, patient=OuterRef("patient"), local_date__gte=OuterRef("began"), local_date__lt=today
    )
    done = Subquery(trained.values(days=Func("local_date", template="COUNT(DISTINCT %(expressions)s)")), IntegerField())
    first = in_force.annotate(began=began).filter(began__lte=today - timedelta(days=trends.LEAST_ADHERENCE_DAYS))
    weekly = Cast(done, FloatField()) * 7 / _DaysBetween(Value(today), F("began"))
    return Subquery(first.order_by("effective_at").values(weekly=weekly)[:1], FloatField())
