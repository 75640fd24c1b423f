"""Ordering fitness tests, and the rules on where they may be done."""

from datetime import date, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import FieldRefusal, Refusal
from accounts.models import Patient, User
from analytics.acsm import step_mets
from prescriptions.locking import lock_for_clinician
from prescriptions.models import Assessment, Reading, TestOrder
from prescriptions.plans import review
from prescriptions.plans.ceiling import ceiling_under
from prescriptions.screening.risk import screening_of

FURTHEST_DUE = timedelta(days=366)


def open_orders(patient: Patient) -> QuerySet[TestOrder]:
    return patient.test_orders.filter(completed_at=None, cancelled_at=None).order_by("due_on")


def _step_protocol(height_cm: float | None, ascents_per_min: float | None) -> tuple[float, float]:
    return height_cm or settings.STEP_TEST_HEIGHT_CM, ascents_per_min or settings.STEP_TEST_ASCENTS_PER_MIN


def supervision_reasons(order: TestOrder) -> list[str]:
    """Why the test may not be done at home as things stand today, whatever was allowed when it was ordered."""
    patient = order.patient
    screening = screening_of(patient)
    reasons = [_("Exercise is on hold until a clinician clears it.")] if screening.on_hold else []
    event = screening.readings.get(Reading.Kind.EVENT)
    if event and event.value and event.entered_at > order.ordered_at:
        reasons.append(_("It was ordered before the latest cardiac event."))
    if order.kind != TestOrder.Kind.STEP_TEST:
        return reasons
    cost_mets = round(step_mets(*_step_protocol(order.step_height_cm, order.ascents_per_min)), 1)
    capacity = screening.readings.get(Reading.Kind.CAPACITY)
    if screening.risk == Assessment.Risk.HIGH:
        reasons.append(_("The risk tier is high."))
    if capacity is None:
        reasons.append(_("The test costs %g METs, and no exercise capacity is on record.") % cost_mets)
    elif capacity.value < cost_mets:
        message = _("The test costs %(cost)g METs, more than the capacity of %(capacity)g.")
        reasons.append(message % {"cost": cost_mets, "capacity": capacity.value})
    plan = patient.prescriptions.in_force()
    if plan is None or ceiling_under(plan, patient).is_backstop:
        reasons.append(_("The test stops at the ceiling, and no plan in force has one."))
    elif review.concerns(plan, patient):
        reasons.append(_("The test stops at the ceiling, and the plan that sets it needs review."))
    return reasons


def may_do_at_home(order: TestOrder) -> bool:
    return order.allowed_at_home and not supervision_reasons(order)


@transaction.atomic
def order_test(
    clinician: User,
    patient: Patient,
    kind: str,
    due_on: date,
    allowed_at_home: bool = False,
    step_height_cm: float | None = None,
    ascents_per_min: float | None = None,
) -> TestOrder:
    lock_for_clinician(clinician, patient)
    if patient.discharged_on:
        raise Refusal(_("This patient is discharged. Readmit them before ordering a test."))
    if not patient.local_date() <= due_on <= patient.local_date() + FURTHEST_DUE:
        raise FieldRefusal(_("Choose today, or a day in the coming year."), "due_on")
    if open_orders(patient).filter(kind=kind).exists():
        raise FieldRefusal(_("This test is already on order. Cancel that order to change it."), "kind")
    order = TestOrder(patient=patient, ordered_by=clinician, kind=kind, due_on=due_on, allowed_at_home=allowed_at_home)
    if kind == TestOrder.Kind.STEP_TEST:
        order.step_height_cm, order.ascents_per_min = _step_protocol(step_height_cm, ascents_per_min)
    if allowed_at_home and (reasons := supervision_reasons(order)):
        raise FieldRefusal(_("This test must be supervised. %s") % " ".join(reasons), "allowed_at_home")
    order.save()
    audit.record(clinician, "ordered a test", patient, order.pk)
    return order


@transaction.atomic
def cancel_order(clinician: User, order: TestOrder) -> None:
    lock_for_clinician(clinician, order.patient)
    if not open_orders(order.patient).filter(pk=order.pk).update(cancelled_at=timezone.now()):
        raise Refusal(_("This test is already done or cancelled."))
    audit.record(clinician, "cancelled a test", order.patient, order.pk)
