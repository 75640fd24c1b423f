"""Issuing and signing plans, and keeping the clinic's templates."""

from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.dispatch import Signal
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.details import change_details
from accounts.errors import FieldRefusal, Refusal
from accounts.models import Clinic, Patient, User
from prescriptions.locking import lock_for_clinician
from prescriptions.models import PlanTemplate, Prescription, Signature, Stage, StrengthSet
from prescriptions.models.plan import PlanInputs
from prescriptions.plans import review
from prescriptions.plans.choices import PERSONAL_FIELDS, PlanChoices, Proposal, check, conditions_of, propose
from prescriptions.screening.risk import screening_of

FURTHEST_START = timedelta(days=90)
FURTHEST_REVIEW = timedelta(days=366)

# Sent with `plan`, `by` and `at`, inside the signature's transaction, so that the treatment plan is kept as it stands.
# A signature that is brought in from the past sends none: today's record is not what its signer saw.
plan_signed = Signal()


class Superseded(Refusal):
    """Someone else issued a version while this one was being written."""

    def __init__(self, newest: Prescription) -> None:
        message = _(
            "%(name)s issued version %(version)d while you were writing this one, so yours was not issued. "
            "Read what changed. To replace their version, issue yours again."
        )
        super().__init__(message % {"name": newest.issued_by.name, "version": newest.version})
        self.newest = newest


def newest_plan(patient: Patient) -> Prescription | None:
    """The last version issued, which may not have taken effect yet."""
    return patient.prescriptions.order_by("-version").first()


@transaction.atomic
def issue(
    clinician: User,
    patient: Patient,
    choices: PlanChoices,
    *,
    based_on: int | None = None,
    starts_on: date | None = None,
    review_on: date | None = None,
    reason: str = "",
    at: datetime | None = None,
    override_reason: str | None = None,
) -> Prescription:
    """Issues and signs the next version, in force at once or from the patient's midnight on `starts_on`.

    `based_on` is the newest version that the clinician has seen, or 0 for none. `at` is now, unless a record from
    the past is being brought in. Passing a limit on record or the predicted maximum needs an `override_reason`, for
    which `reason` stands if none is given.
    """
    _lock_for_prescriber(clinician, patient)
    if patient.discharged_on:
        raise Refusal(_("This patient is discharged. Readmit them before prescribing."))
    newest = newest_plan(patient)
    if newest and based_on is not None and based_on != newest.version:
        raise Superseded(newest)
    is_now, at = at is None, at or timezone.now()
    today = patient.local_date(at)
    effective_at, review_on = schedule(patient, at, starts_on, review_on)
    proposal = propose(patient, choices, today)
    override_reason = (reason if override_reason is None else override_reason).strip()
    if proposal.passes and not override_reason:
        message = _("%s Lower it, or give your reason, which the signed plan will show.")
        raise FieldRefusal(message % " ".join(proposal.passes), "override_reason")
    plan = Prescription.objects.create(
        patient=patient,
        version=newest.version + 1 if newest else 1,
        issued_by=clinician,
        issued_at=at,
        stored_at=timezone.now(),
        effective_at=effective_at,
        review_on=review_on,
        reason=reason,
        days_per_week=choices.days_per_week,
        exercise_type=choices.exercise_type,
        course_sessions=choices.course_sessions,
        weekly_met_minutes=choices.weekly_met_minutes,
        max_cadence=choices.max_cadence,
        instructions=choices.instructions,
        progression=choices.progression,
        method=choices.method,
        inputs=_inputs(patient, today, proposal, override_reason),
        working=proposal.targets.working,
        ceiling_bpm=proposal.targets.ceiling_bpm,
        ceiling_source=proposal.targets.ceiling_source,
    )
    for stage in proposal.stages:
        stage.prescription = plan
    Stage.objects.bulk_create(proposal.stages)
    StrengthSet.objects.bulk_create(
        StrengthSet(prescription=plan, exercise=name, sets=sets, reps=reps) for name, sets, reps in choices.strength
    )
    if choices.resting_bpm not in (None, patient.resting_bpm):
        change_details(clinician, patient, resting_bpm=choices.resting_bpm)
    audit.record(clinician, "issued a prescription", patient, plan.pk)
    review.update_alerts(patient)
    if is_now:
        plan_signed.send(Prescription, plan=plan, by=clinician, at=at)
    return plan


def _lock_for_prescriber(clinician: User, patient: Patient) -> None:
    lock_for_clinician(clinician, patient)
    if not clinician.may_prescribe:
        raise Refusal(_("Only a prescriber can issue or sign a plan. An administrator gives that right."))


def _inputs(patient: Patient, day: date, proposal: Proposal, override_reason: str) -> PlanInputs:
    inputs: PlanInputs = {
        "choices": proposal.choices.in_use(),
        "patient": {"age": patient.age_on(day), **conditions_of(patient)},
        "max_bpm": proposal.targets.max_bpm,
        "risk": screening_of(patient).risk.value,
    }
    if proposal.passes:
        inputs |= {"passes": proposal.passes, "passed_limits": proposal.passed_limits}
        inputs["override_reason"] = override_reason
    return inputs


def schedule(patient: Patient, at: datetime, starts_on: date | None, review_on: date | None) -> tuple[datetime, date]:
    """When a version issued at that moment takes effect, and when it is to be reviewed."""
    today = patient.local_date(at)
    first_day = starts_on or today
    if not today <= first_day <= today + FURTHEST_START:
        message = _("Choose a day in the next %d days. Past sessions keep the plan that they had.")
        raise FieldRefusal(message % FURTHEST_START.days, "starts_on")
    review_on = review_on or first_day + review.SIGNATURE_LASTS
    if not first_day < review_on <= first_day + FURTHEST_REVIEW:
        raise FieldRefusal(_("The review must come after the plan starts, and within a year."), "review_on")
    return at if first_day == today else datetime.combine(first_day, time.min, patient.zone), review_on


@transaction.atomic
def sign(clinician: User, plan: Prescription, at: datetime | None = None) -> None:
    """Confirms the version in force, and with it the treatment plan, for another 30 days."""
    patient = plan.patient
    _lock_for_prescriber(clinician, patient)
    if plan != patient.prescriptions.in_force():
        raise Refusal(_("This version is not the one in force. Read the current plan before you sign."))
    if review.concerns(plan, patient):
        raise Refusal(_("The patient has changed since this plan was worked out. Issue a new version instead."))
    signature = Signature.objects.create(prescription=plan, signed_by=clinician, signed_at=at or timezone.now())
    audit.record(clinician, "signed a prescription", patient, plan.pk)
    review.update_alerts(patient)
    if at is None:
        plan_signed.send(Prescription, plan=plan, by=clinician, at=signature.signed_at)


@transaction.atomic
def save_template(
    clinician: User, name: str, choices: PlanChoices, template: PlanTemplate | None = None
) -> PlanTemplate:
    """Adds a template, or replaces one. Plans that began from it do not change."""
    check(choices)
    clinic = Clinic.objects.select_for_update().get(pk=clinician.clinic_id)
    template = template or PlanTemplate(clinic=clinic)
    if clinic.plan_templates.filter(name__iexact=name).exclude(pk=template.pk).exists():
        raise FieldRefusal(_("Another template has this name. Choose a different one."), "name")
    template.name, template.saved_by, template.saved_at = name, clinician, timezone.now()
    template.choices = {key: value for key, value in choices.in_use().items() if key not in PERSONAL_FIELDS}
    template.save()
    audit.record(clinician, "saved a plan template", target=template.pk)
    return template


@transaction.atomic
def delete_template(clinician: User, template: PlanTemplate) -> None:
    audit.record(clinician, "deleted a plan template", target=template.pk)
    template.delete()
