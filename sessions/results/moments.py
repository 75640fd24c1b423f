"""Moments that people marked on a recording: symptoms, presses of the device's button, and pinned strips."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from django.db.models import Q
from django.utils.translation import gettext as _

from accounts.once import once_a_page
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


@once_a_page
def moments_of(session: Session) -> list[Moment]:
    """In order of time."""
    events = [Moment("event", each.time_s, each.text or _("Event mark")) for each in summary_of(session).events]
    pinned = session.edits.filter(kind=Edit.Kind.PIN_STRIP, undone_at=None).values_list("start_s", "note")
    pins = [Moment("pin", time_s, note) for time_s, note in pinned]
    return sorted([*_symptoms(session), *events, *pins], key=lambda moment: moment.time_s)


def _symptoms(session: Session) -> list[Moment]:
    """A report that came with the file is dated at its start, which says nothing of when the symptom was felt."""
    if not (session.has_clock or hasattr(session, "stream")):
        return []
    duration_s = summary_of(session).duration_s
    during = Q(occurred_at__gt=session.started_at, occurred_at__lte=session.started_at + timedelta(seconds=duration_s))
    soon_after = Q(
        session_id=session.pk,
        occurred_at__gt=session.started_at,
        occurred_at__lte=session.started_at + timedelta(seconds=duration_s + SOON_AFTER_S),
    )
    moments = []
    for report in SymptomReport.objects.filter(during | soon_after, patient=session.patient_id):
        if words := ", ".join(report.labels) or (report.stopped and _("Pressed stop")):
            time_s = (report.occurred_at - session.started_at).total_seconds()
            text = words if time_s <= duration_s else _("%s (reported just after the recording)") % words
            moments.append(Moment("symptom", min(time_s, duration_s), text))
    return moments
