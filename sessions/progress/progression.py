"""Suggests the next step of a plan when recent sessions were complete, easy and free of symptoms."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.models import Patient
from accounts.prepared import Prepared
from analytics.guidance.progression import SESSIONS_NEEDED, WITHIN_DAYS, Outcome, shortfalls
from prescriptions.models import Prescription
from prescriptions.plans import drafts, issuing, review
from prescriptions.plans.choices import FIELDS_OF_METHOD, PlanChoices, propose
from prescriptions.screening import readiness
from sessions.models import Session
from sessions.models.session import with_copies

STEP_MIN = 5
ENOUGH_TRAINING_MIN = 30
MOST_DAYS = 5
INTENSITY_STEP = 5  # in the method's own unit: percentage points or bpm
# For each method: the fields that move together, and how high the last of them may be suggested.
INTENSITY_STEPS = {
    "share_of_max": (("training_percent",), 80),
    "karvonen": (("reserve_low_percent", "reserve_high_percent"), 80),
    "above_rest": (("above_rest_low_bpm", "above_rest_high_bpm"), 30),
}


@dataclass(frozen=True)
class Evidence:
    session: Session
    completion_percent: float | None
    shortfalls: list[str]


@dataclass(frozen=True)
class Progression:
    """`summary` is the step that `choices` take or, when there are none, the reason why not."""

    summary: str
    evidence: list[Evidence] = field(default_factory=list)
    choices: PlanChoices | None = None
    notes: list[str] = field(default_factory=list)  # what else differs from the version in force


def suggest(patient: Patient) -> Progression | None:
    """None when there is no plan to progress. Nothing is saved: a clinician must issue the step."""
    plan = patient.prescriptions.prefetch_related("stages").in_force()
    if plan is None or patient.discharged_on:
        return None
    evidence = _evidence(plan)
    if obstacle := _obstacle(plan, patient, evidence):
        return Progression(obstacle, evidence)
    draft = drafts.fit_to(patient, PlanChoices.of(plan))
    # The ceiling is pinned, as one that was never typed would otherwise rise with the range.
    current = replace(draft.choices, ceiling_bpm=plan.ceiling_bpm)
    for changes, words in _steps(current) if "choices" in plan.inputs else ():
        choices = replace(current, **changes)
        if _passes_safeguards(patient, choices, harder=changes.keys() <= set(FIELDS_OF_METHOD.get(plan.method, ()))):
            return Progression(words, evidence, choices, draft.notes)
    return Progression(_("The sessions went well, but any further step is for a clinician to choose."), evidence)


def is_ready(plan: Prescription | None, patient: Patient) -> bool:
    """Whether the plan in force has earned a step, without working out which."""
    if plan is None or patient.discharged_on:
        return False
    evidence = _evidence(plan)
    return _all_good(evidence) and not _obstacle(plan, patient, evidence)


def _since() -> datetime:
    return timezone.now() - timedelta(days=WITHIN_DAYS)


@Prepared
def _latest_on(plan_id: UUID, patient_id: UUID, since: datetime) -> QuerySet[Session]:
    recent = Session.objects.counted().filter(patient=patient_id, prescription=plan_id, started_at__gte=since)
    return recent.filter(kind=Session.Kind.EXERCISE).noting_copies().order_by("-started_at")[:SESSIONS_NEEDED]


def _evidence(plan: Prescription) -> list[Evidence]:
    return [_weigh(session, plan) for session in with_copies(_latest_on(plan.pk, plan.patient_id, _since()))]


def _all_good(evidence: list[Evidence]) -> bool:
    return sum(not item.shortfalls for item in evidence) >= SESSIONS_NEEDED


def _obstacle(plan: Prescription, patient: Patient, evidence: list[Evidence]) -> str:
    if plan != issuing.newest_plan(patient):
        return _("A newer version is already scheduled.")
    if readiness.on_hold(patient) or review.concerns(plan, patient):
        return _("Not while exercise is on hold or the plan needs review.")
    recent_sessions = patient.sessions.standing().filter(started_at__gte=_since())
    recent_reports = patient.symptom_reports.filter(occurred_at__gte=_since())
    if any(any(rows.values_list("symptoms", flat=True)) for rows in (recent_sessions, recent_reports)):
        return _("Not now: symptoms were reported in the last %d days.") % WITHIN_DAYS
    if not _all_good(evidence):
        message = _("Not yet. It takes %(needed)d good sessions in a row on this version in %(days)d days.")
        return message % {"needed": SESSIONS_NEEDED, "days": WITHIN_DAYS}
    return ""


def _weigh(session: Session, plan: Prescription) -> Evidence:
    completion = session.completion_percent
    if plan.by_effort:  # there is no range to be in, so it is the time that counts
        completion = min(100, 100 * (session.active_s or 0) / (60 * plan.total_minutes))

    def most(column: str) -> Any:
        """Of all the workout's recordings."""
        return max((value for each in session.recordings if (value := getattr(each, column)) is not None), default=None)

    had_symptoms = session.workout_has_symptoms
    outcome = Outcome(completion, most("effort"), had_symptoms, most("above_ceiling_s"), most("finding_count"))
    return Evidence(session, completion, shortfalls(outcome, plan.training.effort if plan.training else None))


def _steps(now: PlanChoices) -> Iterator[tuple[dict[str, Any], str]]:
    """One thing at a time: longer, then more often, then harder."""
    if now.intervals * now.training_minutes < ENOUGH_TRAINING_MIN:
        if now.intervals > 1:
            words = _("Add an interval: from %(old)d to %(new)d.")
            yield {"intervals": now.intervals + 1}, words % {"old": now.intervals, "new": now.intervals + 1}
        else:
            minutes = min(now.training_minutes + min(STEP_MIN, now.training_minutes / 2), ENOUGH_TRAINING_MIN)
            words = _("Lengthen training from %(old)g to %(new)g minutes.")
            yield {"training_minutes": minutes}, words % {"old": now.training_minutes, "new": minutes}
    if now.days_per_week < MOST_DAYS:
        words = _("Add a day: from %(old)d to %(new)d a week.")
        yield {"days_per_week": now.days_per_week + 1}, words % {"old": now.days_per_week, "new": now.days_per_week + 1}
    names, highest = INTENSITY_STEPS.get(now.method, ((), 0))
    if names and getattr(now, names[-1]) + INTENSITY_STEP <= highest:
        raised = {name: getattr(now, name) + INTENSITY_STEP for name in names}
        yield raised, _("Raise the training range by one step, under the same ceiling.")


def _passes_safeguards(patient: Patient, choices: PlanChoices, harder: bool) -> bool:
    """A harder range must also stay clear of the ceiling."""
    try:
        targets = propose(patient, choices).targets
    except Refusal:
        return False
    return not harder or targets.ranges["training"][1] < (targets.ceiling_bpm or 0)
