"""How a clinic's programme is doing."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import mean
from typing import Any

from django.db.models import Count, F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from accounts.models import Patient
from sessions.models import Session
from sessions.progress.trends import TRAINING

DATA_WINDOW_DAYS = 30
BASELINE_SESSIONS = 3


@dataclass(frozen=True)
class Gain:
    patients: int
    mean_mets: float | None


def counts(patients: QuerySet[Patient]) -> Counter[str]:
    """Patients by the reason for their discharge; those still in the programme are under ""."""
    return Counter(dict(patients.values_list("outcome").annotate(Count("pk"))))


def gain_in_mets(patients: QuerySet[Patient]) -> Gain:
    """Peak training METs, last three sessions minus first three since enrolment, measured in the same way."""
    sessions = Session.objects.counted().filter(TRAINING, patient__in=patients, peak_mets__isnull=False)
    sessions = sessions.filter(local_date__gte=F("patient__enrolled_on"))
    by_patient: dict[object, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for patient_id, source, mets in sessions.order_by("started_at").values_list("patient", "mets_source", "peak_mets"):
        by_patient[patient_id][source].append(mets)
    longest = [max(sources.values(), key=len) for sources in by_patient.values()]
    long_enough = [mets for mets in longest if len(mets) >= 2 * BASELINE_SESSIONS]
    gains = [mean(mets[-BASELINE_SESSIONS:]) - mean(mets[:BASELINE_SESSIONS]) for mets in long_enough]
    return Gain(len(gains), mean(gains) if gains else None)


def with_days_of_data(patients: QuerySet[Patient], today: date) -> QuerySet[Any]:
    """Adds `data_days`: the days among the last 30 with an analysed session that a device recorded."""
    since = today - timedelta(days=DATA_WINDOW_DAYS)
    recent = Session.objects.analysed().filter(patient=OuterRef("pk"), local_date__gt=since)
    days = (
        recent.exclude(origin=Session.Origin.TYPED).values("patient").annotate(days=Count("local_date", distinct=True))
    )
    return patients.annotate(data_days=Coalesce(Subquery(days.values("days")), 0))
