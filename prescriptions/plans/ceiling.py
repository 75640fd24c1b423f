"""The ceiling that applies to a patient at a time. Analyses, devices, the live view and pages all ask here."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from datetime import date, datetime
from uuid import UUID

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from accounts.models import Patient
from accounts.once import once_a_page
from accounts.prepared import Prepared
from analytics.guidance.targets import Limit, backstop, own_limit, recorded_limits
from prescriptions.models import Prescription, Reading, Stage
from prescriptions.plans.choices import (
    LIMIT_FIELDS,
    PlanChoices,
    backstop_cap_bpm,
    clinic_figures,
    predicted_maximum_bpm,
)
from prescriptions.readings.medicine_list import rate_limit_on


@dataclass(frozen=True)
class Ceiling:
    bpm: int
    source: str
    is_backstop: bool  # no plan sets a ceiling for this patient


def ceiling_at(patient: Patient, at: datetime | None = None) -> Ceiling:
    """There is always one, with or without a plan. `at` is now by default."""
    return ceiling_under(patient.prescriptions.in_force(at), patient, at)


@once_a_page
def ceiling_under(plan: Prescription | None, patient: Patient, at: datetime | None = None) -> Ceiling:
    """The lowest of the plan's own ceiling, the one that the rule gives for its choices, and the limits on record."""
    day = patient.local_date(at)
    limits = _on_record(plan, patient, day)
    if plan:
        limits += recorded_limits(PlanChoices.of(plan), clinic_figures())
    if plan is None or plan.ceiling_bpm is None:
        maximum_bpm = _predicted_bpm(patient, day, patient.resting_bpm, patient.age_on(day))
        lowest = min([*limits, backstop(maximum_bpm, backstop_cap_bpm(patient))])
        return Ceiling(lowest.bpm, lowest.source, is_backstop=True)
    if "choices" in plan.inputs:
        limits.append(_by_the_rule(plan, patient, day))
    if limits and (lowest := min(limits)).bpm < plan.ceiling_bpm:
        return Ceiling(lowest.bpm, lowest.source, is_backstop=False)
    return Ceiling(plan.ceiling_bpm, plan.ceiling_source, is_backstop=False)


def _predicted_bpm(patient: Patient, day: date, resting_bpm: int | None, age: int) -> float:
    """Under a beta-blocker if one is taken now or was on that day, so that a late upload gets no looser a ceiling."""
    if not patient.beta_blocker and day < patient.local_date() and rate_limit_on(patient, day).beta_blocker:
        patient = copy(patient)
        patient.beta_blocker = True
    return predicted_maximum_bpm(patient, resting_bpm, age)


def _by_the_rule(plan: Prescription, patient: Patient, day: date) -> Limit:
    choices, training = PlanChoices.of(plan), plan.training
    maximum_bpm = plan.inputs.get("max_bpm")
    if plan.by_effort and not maximum_bpm:
        # By the age at issue, so that a birthday does not call the plan into review.
        maximum_bpm = _predicted_bpm(patient, day, choices.resting_bpm, plan.inputs["patient"]["age"])
    return own_limit(choices, training.high_bpm if training else None, maximum_bpm, backstop_cap_bpm(patient))


@Prepared
def _limiting_results(patient_id: UUID, day: date) -> QuerySet[Reading]:
    kinds = [*LIMIT_FIELDS, Reading.Kind.MAXIMUM_RATE]
    return Reading.objects.filter(patient=patient_id, kind__in=kinds, struck_at=None, taken_on__lte=day).reverse()


def _on_record(plan: Prescription | None, patient: Patient, day: date) -> list[Limit]:
    """From the newest result of each kind by that day, but for those that the plan passed with a reason."""
    newest = {reading.kind: reading for reading in _limiting_results(patient.pk, day)}
    maximum = newest.pop(Reading.Kind.MAXIMUM_RATE, None)
    passed = plan.inputs.get("passed_limits", {}) if plan else {}
    binding = {kind: round(one.value) for kind, one in newest.items() if passed.get(kind) != round(one.value)}
    limits = recorded_limits(replace(PlanChoices(), **binding), clinic_figures())  # type: ignore[arg-type]
    # A maximum that the prescriber saw and left out was measured on other medication.
    if maximum and not (plan and plan.ceiling_bpm and maximum.entered_at <= plan.worked_out_at):
        limits.append(Limit(round(maximum.value), _("the measured maximum"), "measured_max_bpm"))
    return limits


def stages_under(stages: Iterable[Stage], ceiling_bpm: int | None) -> list[Stage]:
    """Copies, cut to the ceiling. If it leaves nothing of some range, the whole plan goes by effort."""
    cut = [copy(stage) for stage in stages]
    if ceiling_bpm is None:
        return cut
    by_effort = any(stage.low_bpm and stage.low_bpm >= ceiling_bpm for stage in cut)
    for stage in cut:
        if by_effort:
            stage.low_bpm = stage.high_bpm = None
        elif stage.high_bpm:
            stage.high_bpm = min(stage.high_bpm, ceiling_bpm)
    return cut
