"""The plan in force, as a device or the guided-exercise page needs it."""

from collections.abc import Mapping
from typing import TypedDict

from accounts.models import Patient
from analytics.guidance.cadence import CadenceModel
from analytics.options import StepTestProtocol
from prescriptions.models import Prescription, Stage, TestOrder
from prescriptions.plans import orders, review
from prescriptions.plans.cadence import learning_of
from prescriptions.plans.ceiling import ceiling_under, stages_under
from prescriptions.screening import readiness

ON_FOOT = Prescription.ON_FOOT
STEP_TEST_RECOVERY_S = 210
WALK_TEST_S = 360


class DeviceStage(TypedDict):
    kind: str
    seconds: int
    low_bpm: int | None
    high_bpm: int | None
    effort: int | None
    cadence: int | None


class DeviceSet(TypedDict):
    exercise: str
    sets: int
    reps: int


class Protocol(TypedDict):
    seconds: int
    recovery_seconds: int
    step_height_cm: float | None
    ascents_per_min: float | None


class DueTest(TypedDict):
    id: str
    kind: str
    due_on: str
    allowed_at_home: bool
    protocol: Protocol


class DevicePlan(TypedDict):
    """Plain JSON, whose fields `DevicePlanSerializer` explains."""

    version: int
    effective_at: str
    type: str
    days_per_week: int
    instructions: str
    on_hold: bool
    needs_review: bool
    effort_only: bool
    ceiling_bpm: int
    max_cadence: int
    stages: list[DeviceStage]
    cadence_model: Mapping[str, object] | None  # as `CadenceModel.from_dict` reads it
    strength_sets: list[DeviceSet]
    tests_due: list[DueTest]


def device_plan(patient: Patient) -> DevicePlan | None:
    """None with no plan in force or after discharge."""
    plan = None if patient.discharged_on else patient.prescriptions.prefetch_related("stages").in_force()
    if plan is None:
        return None
    ceiling_bpm = ceiling_under(plan, patient).bpm
    stages = stages_under(plan.stages.all(), ceiling_bpm)
    effort_only = all(stage.low_bpm is None for stage in stages)
    needs_review = bool(review.concerns(plan, patient))
    # No beat may chase a rate that the patient's heart cannot, or can no longer, be expected to reach.
    guided = plan.exercise_type in ON_FOOT and not (effort_only or needs_review)
    learning = learning_of(patient)[0] if guided else None
    model = learning.model() if learning else None
    return {
        "version": plan.version,
        "effective_at": plan.effective_at.isoformat(),
        "type": plan.exercise_type,
        "days_per_week": plan.days_per_week,
        "instructions": plan.instructions,
        "on_hold": readiness.on_hold(patient),
        "needs_review": needs_review,
        "effort_only": effort_only,
        "ceiling_bpm": ceiling_bpm,
        "max_cadence": plan.max_cadence,
        "stages": [_stage(stage, plan, model) for stage in stages],
        "cadence_model": model.to_dict() if model else None,
        "strength_sets": list(plan.strength_sets.values("exercise", "sets", "reps")),
        "tests_due": tests_due(patient),
    }


def _stage(stage: Stage, plan: Prescription, model: CadenceModel | None) -> DeviceStage:
    return {
        "kind": stage.kind,
        "seconds": round(60 * stage.minutes),
        "low_bpm": stage.low_bpm,
        "high_bpm": stage.high_bpm,
        "effort": stage.effort,
        "cadence": _cadence(stage, plan, model) if model else None,
    }


def _cadence(stage: Stage, plan: Prescription, model: CadenceModel) -> int | None:
    """For the middle of the range or, if even the slowest beat passes that, the lowest rate in it that has a beat."""
    assert stage.low_bpm and stage.high_bpm
    rising = stage.kind in (Stage.Kind.WARM_UP, Stage.Kind.TRAINING)
    for bpm in range((stage.low_bpm + stage.high_bpm) // 2, stage.high_bpm + 1):
        if cadence := model.cadence_for(bpm, rising=rising, max_cadence=plan.max_cadence, ceiling_bpm=plan.ceiling_bpm):
            return cadence
    return None


def tests_due(patient: Patient) -> list[DueTest]:
    """Every open order, soonest first."""
    return [
        {
            "id": str(order.pk),
            "kind": order.kind,
            "due_on": order.due_on.isoformat(),
            "allowed_at_home": orders.may_do_at_home(order),
            "protocol": _protocol(order),
        }
        for order in orders.open_orders(patient)
    ]


def _protocol(order: TestOrder) -> Protocol:
    stepping = order.kind == TestOrder.Kind.STEP_TEST
    return {
        "seconds": round(StepTestProtocol.planned_s) if stepping else WALK_TEST_S,
        "recovery_seconds": STEP_TEST_RECOVERY_S if stepping else 0,
        "step_height_cm": order.step_height_cm,
        "ascents_per_min": order.ascents_per_min,
    }
