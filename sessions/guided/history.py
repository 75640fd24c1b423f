"""What a patient's recent sessions say of the pace that suits them, and of their week."""

from datetime import datetime, time, timedelta
from typing import TypedDict

from django.utils import timezone

from accounts.models import Patient
from analytics.guidance.cadence import SLOWEST_CADENCE, CadenceModel
from analytics.guidance.pace import Paces, Walk, held_cadence, paces_for
from prescriptions.motivation.goals import monday_of
from prescriptions.plans.cadence import minutes_of
from prescriptions.plans.device_plan import ON_FOOT, DevicePlan, DeviceStage
from prescriptions.readings.medicine_list import rate_limit_on
from prescriptions.safety.limits import limits_of
from sessions.guided.halts import halted_sessions
from sessions.models import Session
from sessions.progress.trends import SHORTEST_TRAINING_S, course_rows
from sessions.results.measures import value_of
from sessions.results.summary import summary_of

REMEMBERED = timedelta(days=28)
MOST_WALKS = 12
COMFORTABLE_EFFORT = 5  # where the plan names none
SHORTEST_WALK_S = 600


class Week(TypedDict):
    planned_days: int
    other_days: int  # with exercise, not counting today
    shortest_s: int  # that makes today one more
    until_ms: int  # the end of the patient's day


def week_of(patient: Patient, plan: DevicePlan) -> Week:
    today = patient.local_date()
    days = {row.local_date for row in course_rows([patient]) if monday_of(today) <= row.local_date < today}
    tomorrow = datetime.combine(today + timedelta(days=1), time.min, patient.zone)
    return {
        "planned_days": plan["days_per_week"],
        "other_days": len(days),
        "shortest_s": SHORTEST_TRAINING_S,
        "until_ms": 1000 * int(tomorrow.timestamp()),
    }


def paces_of(patient: Patient, plan: DevicePlan) -> Paces:
    training = next((stage for stage in plan["stages"] if stage["kind"] == "training"), plan["stages"][0])
    model = CadenceModel.from_dict(plan["cadence_model"]) if plan["cadence_model"] else None
    planned, max_cadence = training["cadence"], plan["max_cadence"]
    if model and planned is None:
        planned = SLOWEST_CADENCE  # even the slowest beat is expected to pass the range
    if model and model.trained_minutes and training["high_bpm"]:
        max_cadence = model.cadence_for(training["high_bpm"], max_cadence=max_cadence) or max_cadence
    walks = _walks(patient, training, plan["ceiling_bpm"]) if plan["type"] in ON_FOOT else []
    return paces_for(walks, planned, max_cadence, may_rise=not plan["needs_review"])


def _walks(patient: Patient, training: DeviceStage, ceiling_bpm: int) -> list[Walk]:
    """Newest first, since the last change of a rate-limiting drug. A watch's copy of a walk speaks for it too."""
    since = max(filter(None, (timezone.now() - REMEMBERED, rate_limit_on(patient).changed_at)))
    recent = patient.sessions.analysed().filter(kind=Session.Kind.EXERCISE, started_at__gt=since)
    sessions = list(recent.select_related("run", "stream", "copy_of").order_by("-started_at")[:MOST_WALKS])
    lessons = patient.cadence_lessons.in_bulk([session.pk for session in sessions])
    halted, grace_s = halted_sessions(patient, since), limits_of(patient.clinic_id).told_ceiling_s

    def was_too_much(session: Session) -> bool:
        too_hard = (session.effort or 0) > (training["effort"] or COMFORTABLE_EFFORT)
        return too_hard or bool(session.symptoms) or (session.above_ceiling_s or 0) >= grace_s or session.pk in halted

    def cadence(session: Session) -> float | None:
        if hasattr(session, "stream") and session.stream.held_cadence:
            return session.stream.held_cadence
        if session.pk in lessons and lessons[session.pk].minutes:
            return held_cadence(minutes_of(lessons[session.pk]), training["high_bpm"] or ceiling_bpm)
        is_rated_walk = session.effort is not None and summary_of(session).sport in ON_FOOT
        return (
            value_of(session, "mean_cadence") if is_rated_walk and (session.active_s or 0) >= SHORTEST_WALK_S else None
        )

    def workout(session: Session) -> object:
        return session.copy_of.lead_id if hasattr(session, "copy_of") else session.pk

    too_much = {workout(session) for session in sessions if was_too_much(session)}
    return [Walk(cadence(session), workout(session) not in too_much) for session in sessions]
