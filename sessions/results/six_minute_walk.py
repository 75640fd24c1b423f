"""A patient's six-minute walks, whether recorded or entered by hand."""

from dataclasses import replace
from uuid import UUID

from django.db.models import QuerySet

from accounts.models import Patient
from accounts.prepared import Prepared
from analytics.person import Person
from analytics.results import Range
from prescriptions.plans.device_plan import WALK_TEST_S
from prescriptions.readings.known import Walk, typed_walks
from sessions.models import Session
from sessions.results.measures import MEASURES
from sessions.results.summary import summary_of

# A sensor's distance is that of the whole recording, so it stands for the test only if little else was walked.
EXTRA_WALKING_S = 30
END_TOLERANCE_S = 5


@Prepared
def _recorded(patient_id: UUID) -> QuerySet[Session]:
    tests = Session.objects.counted().filter(patient=patient_id, kind=Session.Kind.SIX_MINUTE_WALK)
    return tests.select_related("run").order_by("started_at")


def six_minute_walks(patient: Patient) -> list[Walk]:
    """Oldest first. A typed distance wins over the sensor's estimate."""
    walks = typed_walks(patient)
    typed_on = {walk.day for walk in walks}
    for session in _recorded(patient.pk):
        session.patient = patient
        if (walk := walk_of(session)) and not (walk.estimated and walk.day in typed_on):
            walks.append(walk)
    return sorted(walks, key=lambda walk: walk.day)


def walk_of(session: Session) -> Walk | None:
    """The result of a recorded test, if it has one."""
    distance = MEASURES["distance_m"]
    metres, estimated = distance.listed(session).value, not distance.typed_value(session)
    if not metres or (estimated and not is_the_test_alone(session)):
        return None
    walk = Walk.of(session.local_date, metres, Person(**session.person or {}), session.pk, estimated)
    return replace(walk, likely=Range(*session.likely["distance_m"])) if "distance_m" in session.likely else walk


def has_test_result(session: Session) -> bool:
    """Whether the session answers the order for a step test or a walk."""
    is_walk_test = session.kind == Session.Kind.SIX_MINUTE_WALK
    return bool(session.run_id and walk_of(session) if is_walk_test else session.fitness_index)


def is_the_test_alone(session: Session) -> bool:
    duration_s, spans = session.active_s or 0, summary_of(session).activities
    moving_s = sum(span.end_s - span.start_s for span in spans if span.label != "still")
    is_whole = duration_s >= WALK_TEST_S - END_TOLERANCE_S
    return is_whole and (moving_s if spans else duration_s) <= WALK_TEST_S + EXTRA_WALKING_S
