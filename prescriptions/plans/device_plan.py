"""The plan in force, as a device or the guided-exercise page needs it."""

from typing import Any

from accounts.models import Patient
from analytics.guidance.cadence import CadenceModel
from analytics.options import StepTestProtocol
from prescriptions.models import Prescription, Stage, TestOrder
from prescriptions.plans import orders, review
from prescriptions.plans.cadence import learning_of
from prescriptions.screening import readiness

ON_FOOT = (Prescription.Type.WALK, Prescription.Type.RUN)
STEP_TEST_RECOVERY_S = 210
WALK_TEST_S = 360


def device_plan(patient: Patient) -> dict[str, Any] | None:
    """Plain JSON that `DevicePlanSerializer` describes, or None with no plan in force or after discharge."""
    plan = None if patient.discharged_on else patient.prescriptions.prefetch_related("stages").in_force()
    if plan is None:
        return None
    stages = list(plan.stages.all())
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
        "ceiling_bpm": plan.ceiling_bpm,
        "max_cadence": plan.max_cadence,
        "stages": [_stage(stage, plan, model) for stage in stages],
        "cadence_model": model.to_dict() if model else None,
        "strength_sets": list(plan.strength_sets.values("exercise", "sets", "reps")),
        "tests_due": tests_due(patient),
    }


def _stage(stage: Stage, plan: Prescription, model: CadenceModel | None) -> dict[str, Any]:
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


def tests_due(patient: Patient) -> list[dict[str, Any]]:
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


def _protocol(order: TestOrder) -> dict[str, Any]:
    stepping = order.kind == TestOrder.Kind.STEP_TEST
    return {
        "seconds": round(StepTestProtocol.planned_s) if stepping else WALK_TEST_S,
        "recovery_seconds": STEP_TEST_RECOVERY_S if stepping else 0,
        "step_height_cm": order.step_height_cm,
        "ascents_per_min": order.ascents_per_min,
    }
