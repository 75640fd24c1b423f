"""What the policy was told of a session follows its corrected start."""

from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from accounts.alerts import raise_alert
from accounts.models import Patient
from prescriptions.safety import keys, symptoms
from prescriptions.safety.acting import unfile
from prescriptions.safety.limits import news_lasts


@transaction.atomic
def follow_start(patient: Patient, session_id: UUID, started_at: datetime) -> None:
    """A patient can correct a start, so this never makes anything older.

    Results are told again by the next analysis. Nothing would tell of the rest again, such as a guide's halts. History
    keeps only their urgency, which is enough: none of them places a hold.
    """
    symptoms.follow_start(patient, session_id, started_at)
    now, prefix = timezone.now(), keys.of_session(session_id)
    at = min(started_at, now)
    too_early = Q(key__startswith=prefix, occurred_at__lt=at)
    for part in (keys.RESULT, keys.SYMPTOMS):
        too_early &= ~Q(key__startswith=prefix + part)
    if now - at <= news_lasts(patient.clinic_id):
        for past in patient.past_events.filter(too_early):
            unfile(patient, past.key)
            raise_alert(patient, past.key, past.urgency, past.reason, past.url, at)
    for rows in (patient.alerts, patient.past_events):
        rows.filter(too_early).update(occurred_at=at)
