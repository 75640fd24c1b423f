"""When a plan needs a clinician again: its signature runs out, or the patient is no longer as it assumed."""

import logging
import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.alerts import clear_alerts
from accounts.details import details_changed
from accounts.languages import in_english
from accounts.models import Patient, User
from accounts.prepared import Prepared
from accounts.turns import Turn
from prescriptions.locking import lock
from prescriptions.models import Hold, MedicationChange, Prescription, Signature
from prescriptions.plans import checks
from prescriptions.plans.ceiling import ceiling_at
from prescriptions.plans.concerns import concerns, has_new_event, risk_became_high, unplanned_event
from prescriptions.safety import holds, rules
from prescriptions.safety.acting import Event, act
from prescriptions.safety.rules import Rule

logger = logging.getLogger(__name__)

SIGNATURE_LASTS = timedelta(days=30)  # 42 CFR 410.49
NOTICE = timedelta(days=3)


@dataclass(frozen=True)
class Standing:
    signed_by: User
    signed_at: datetime
    due_on: date  # the next signature, or the review date if that comes first
    is_due: bool
    is_overdue: bool
    concerns: dict[str, str]


@Prepared
def _last_signature(plan_id: UUID) -> QuerySet[Signature]:
    return Signature.objects.filter(prescription=plan_id).select_related("signed_by").reverse()[:1]


def standing(plan: Prescription, patient: Patient) -> Standing:
    last = _last_signature.first(plan.pk)
    signed_by, signed_at = (last.signed_by, last.signed_at) if last else (plan.issued_by, plan.issued_at)
    signed_on, today = patient.local_date(signed_at), patient.local_date()
    due_on = signed_on + SIGNATURE_LASTS
    reviewed = last and signed_on >= plan.review_on - NOTICE
    if not reviewed:
        due_on = min(due_on, plan.review_on)
    return Standing(signed_by, signed_at, due_on, today >= due_on - NOTICE, today > due_on, concerns(plan, patient))


@in_english()
def update_alerts(patient: Patient) -> None:
    """Makes the worklist match the plan in force."""
    now, changes_on = timezone.now(), []
    plan = None if patient.discharged_on else patient.prescriptions.in_force()
    wanted: dict[str, tuple[Rule, str]] = {}
    if plan:
        status = standing(plan, patient)
        changes_on = [status.due_on - NOTICE, status.due_on + timedelta(days=1)]
        if status.concerns:
            reason = _("Plan needs review. %s") % " ".join(status.concerns.values())
            causes = zlib.crc32(" ".join(status.concerns).encode())  # so that a further cause alerts anew
            wanted[f"plan:{plan.version}:review:{causes}"] = _review_rule(plan, patient), reason
        else:
            _lift_hold(patient, status)
        if status.is_due:
            rule = rules.PLAN_OVERDUE if status.is_overdue else rules.PLAN_DUE
            reason = _("Plan due for review and signature on %s.") % date_format(status.due_on, "j M Y")
            wanted[f"plan:{plan.version}:sign:{status.due_on}"] = rule, reason
    elif not patient.discharged_on and (event := unplanned_event(patient)):
        rule = rules.PLAN_NEEDS_REVIEW if _awaiting_review(patient).exists() else rules.CARDIAC_EVENT
        facts = {"what": event.get_kind_display(), "day": date_format(event.taken_on, "j M Y")}
        wanted[f"plan:none:{event.pk}"] = rule, _("%(what)s on %(day)s, and no plan is in force.") % facts
    open_already = set(patient.alerts.filter(key__in=wanted, closed_at=None).values_list("key", "urgency"))
    for key, (rule, text) in wanted.items():
        if (key, rule.urgency) not in open_already:
            page = "treatment-plan" if rule in (rules.PLAN_DUE, rules.PLAN_OVERDUE) else "plan"
            act(patient, Event(rule, key, text, reverse(page, args=[patient.pk])))
    clear_alerts(patient, "plan:", keep=wanted)
    checks.note_checked(patient, changes_on, now)


@in_english()
def report_raised_ceiling(before: Patient, patient: Patient, cause: MedicationChange) -> None:
    """No ceiling rises unheard. `before` is the patient as they were until that entry was made or struck out."""
    was_bpm, now_bpm = ceiling_at(before).bpm, ceiling_at(patient).bpm
    if now_bpm > was_bpm and not patient.discharged_on:
        if cause.struck_at:
            reason = _("The ceiling rose from %(was)d to %(now)d bpm, as “%(entry)s” was struck out.")
        else:
            reason = _("The ceiling rose from %(was)d to %(now)d bpm, after “%(entry)s”.")
        reason %= {"was": was_bpm, "now": now_bpm, "entry": cause}
        key = f"ceiling-raised:{cause.pk}{':struck' if cause.struck_at else ''}"
        act(patient, Event(rules.CEILING_RAISED, key, reason, reverse("medicines", args=[patient.pk])))


def _awaiting_review(patient: Patient) -> QuerySet[Hold]:
    return holds.in_force(patient).filter(kind=Hold.Kind.PLAN_REVIEW)


def _review_rule(plan: Prescription, patient: Patient) -> Rule:
    if not _awaiting_review(patient).exists():  # one hold serves for every cause
        if has_new_event(plan, patient):
            return rules.CARDIAC_EVENT
        if risk_became_high(plan, patient):
            return rules.RISK_RAISED
    return rules.PLAN_NEEDS_REVIEW


def _lift_hold(patient: Patient, status: Standing) -> None:
    """Once a plan with no concern is in force, and a prescriber has issued or signed it since the hold began."""
    hold = _awaiting_review(patient).last()
    if hold and hold.placed_at <= status.signed_at and status.signed_by.is_clinician:
        holds.lift(status.signed_by, patient, Hold.Kind.PLAN_REVIEW, _("The plan was reviewed and signed."))


@receiver(details_changed)
def _on_new_details(patient: Patient, **_others: object) -> None:
    update_alerts(patient)


def alert_on_plans_due(turn: Turn | None = None) -> None:
    for patient_id in (turn or Turn()).over(checks.due().values_list("pk", flat=True)):
        patient = Patient(pk=patient_id)
        try:
            with suppress(Patient.DoesNotExist), transaction.atomic():  # one may be erased meanwhile
                lock(patient)
                update_alerts(patient)
        except Exception:  # one record must not keep the others from their check
            logger.exception("The plan of patient %s could not be checked", patient_id)
            checks.note_failed(patient)
