"""What the patient list shows beside each name, for a page of patients in a fixed number of queries."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from django.db.models import DateField, Exists, F, FloatField, Func, IntegerField, OuterRef, QuerySet, Subquery
from django.db.models.functions import Cast, Greatest, Lower, TruncDate
from django.utils import timezone

from accounts.models import Alert, Patient
from accounts.prepared import Ids, Prepared
from prescriptions.models import Hold, Prescription
from prescriptions.motivation.goals import monday_of
from prescriptions.safety import holds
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
    return standings_of([patient.pk for patient in patients])


def standings_of(patient_ids: Sequence[UUID]) -> list[Standing]:
    """In the order given."""
    days, plans = _training_days(patient_ids), _plans_in_force(patient_ids)
    found: dict[UUID, Any] = {patient.pk: patient for patient in _with_latest(patient_ids)}
    return [_standing(found[pk], days[pk], plans[pk]) for pk in patient_ids if pk in found]


@Prepared
def _with_latest(patient_ids: Ids) -> QuerySet[Patient]:
    gravest = Alert.objects.filter(patient=OuterRef("pk"), closed_at=None).order_by("-urgency").values("urgency")[:1]
    return Patient.objects.filter(pk__in=patient_ids).annotate(
        last_session_on=last_session_day(),
        urgency=Subquery(gravest),
        is_held=Exists(Hold.objects.filter(holds.IN_FORCE, patient=OuterRef("pk"))),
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
    """Every version that has been in force, oldest first."""
    plans = defaultdict(list)
    for plan in _plans_by(patient_ids, timezone.now()):
        plans[plan.patient_id].append(plan)
    return plans


@Prepared
def _plans_by(patient_ids: Ids, now: datetime) -> QuerySet[Prescription]:
    in_force = Prescription.objects.filter(patient__in=patient_ids, effective_at__lte=now)
    return in_force.only("patient_id", "effective_at", "days_per_week").order_by("version")


def _standing(patient: Any, days: list[trends.TrainingDay], plans: list[Prescription]) -> Standing:
    today = patient.local_date()
    adherence = adherence_of(patient, (day.local_date for day in days), plans)
    weeks = trends.weeks_of(days, today - timedelta(weeks=SPARK_WEEKS - 1), today)
    plan = plans[-1] if plans else None
    return Standing(patient, plan, adherence, weeks, patient.last_session_on, patient.urgency, patient.is_held)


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


def ids_by_adherence(patients: QuerySet[Patient]) -> list[UUID]:
    """The lowest first, those with none last, and equals by name."""
    rows = list(patients.order_by(Lower("name"), "pk").values_list("pk", "time_zone"))
    shares: dict[UUID, float | None] = {}
    for zone in {zone for _pk, zone in rows}:
        shares |= adherence_shares([pk for pk, own_zone in rows if own_zone == zone], ZoneInfo(zone))
    known = {pk: share for pk, share in shares.items() if share is not None}
    return sorted((pk for pk, _zone in rows), key=lambda pk: known.get(pk, math.inf))


def adherence_shares(patient_ids: Ids, zone: ZoneInfo) -> dict[UUID, float | None]:
    """`adherence_of` as the database counts it for a whole clinic. The tests hold the two to the same figure."""
    today = timezone.localdate(timezone=zone)
    earliest, latest = (today - timedelta(days=days) for days in (trends.ADHERENCE_DAYS, trends.LEAST_ADHERENCE_DAYS))
    return dict(_shares(patient_ids, timezone.now(), today, earliest, latest, zone=zone))


@Prepared
def _shares(
    patient_ids: Ids, now: datetime, today: date, earliest: date, latest: date, *, zone: ZoneInfo
) -> QuerySet[Patient, Any]:
    """The days are counted on the row of the first plan, which is thus looked up once."""
    in_force = Prescription.objects.filter(patient=OuterRef("pk"), effective_at__lte=now)
    days_a_week = Subquery(in_force.order_by("-version").values("days_per_week")[:1])
    first_day = TruncDate("effective_at", tzinfo=zone)
    began = Greatest(first_day, OuterRef("enrolled_on"), earliest, output_field=DateField())
    trained = Session.objects.counted().filter(
        trends.TRAINING, patient=OuterRef("patient"), local_date__gte=OuterRef("began"), local_date__lt=today
    )
    done = Subquery(trained.values(days=Func("local_date", template="COUNT(DISTINCT %(expressions)s)")), IntegerField())
    first = in_force.annotate(began=began).filter(began__lte=latest).order_by("effective_at")
    weekly = Cast(done, FloatField()) * 7 / _DaysBetween(today, F("began"))
    share = Subquery(first.values(weekly=weekly)[:1], FloatField()) / days_a_week
    return Patient.objects.filter(pk__in=patient_ids, discharged_on=None).values_list("pk", share)
