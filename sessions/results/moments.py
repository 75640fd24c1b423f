"""Moments that people marked on a recording: symptoms, presses of the device's button, and pinned strips."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from accounts.once import once_a_page
from accounts.prepared import Prepared
from prescriptions.models import SymptomReport
from sessions.models import Edit, Session
from sessions.results.summary import summary_of

# A patient who feels ill stops first, and then says why.
SOON_AFTER_S = 120


@dataclass(frozen=True)
class Moment:
    kind: Literal["symptom", "event", "pin"]
    time_s: float
    text: str


@Prepared
def _pinned(session_id: UUID) -> QuerySet[Edit, Any]:
    pins = Edit.objects.filter(session=session_id, kind=Edit.Kind.PIN_STRIP, undone_at=None)
    return pins.values_list("start_s", "note")


@Prepared
def _reported(
    patient_id: UUID, session_id: UUID, start: datetime, end: datetime, soon_after: datetime
) -> QuerySet[SymptomReport]:
    in_time = Q(occurred_at__lte=end) | Q(session_id=session_id, occurred_at__lte=soon_after)
    return SymptomReport.objects.filter(in_time, patient=patient_id, occurred_at__gt=start)


@once_a_page
def moments_of(session: Session) -> list[Moment]:
    """In order of time."""
    events = [Moment("event", each.time_s, each.text or _("Event mark")) for each in summary_of(session).events]
    pins = [Moment("pin", time_s, note) for time_s, note in _pinned(session.pk)]
    return sorted([*_symptoms(session), *events, *pins], key=lambda moment: moment.time_s)


def _symptoms(session: Session) -> list[Moment]:
    """A report that came with the file is dated at its start, which says nothing of when the symptom was felt."""
    if not (session.has_clock or hasattr(session, "stream")):
        return []
    duration_s = summary_of(session).duration_s
    end = session.started_at + timedelta(seconds=duration_s)
    soon_after = session.started_at + timedelta(seconds=duration_s + SOON_AFTER_S)
    moments = []
    for report in _reported(session.patient_id, session.pk, session.started_at, end, soon_after):
        if words := ", ".join(report.labels) or (report.stopped and _("Pressed stop")):
            time_s = (report.occurred_at - session.started_at).total_seconds()
            text = words if time_s <= duration_s else _("%s (reported just after the recording)") % words
            moments.append(Moment("symptom", min(time_s, duration_s), text))
    return moments
