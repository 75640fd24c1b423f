"""Holds on exercise. The policy or a clinician places one, and only a clinician ends it."""

import uuid
from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.alerts import OPEN_AND_URGENT
from accounts.errors import Refusal
from accounts.models import Alert, Patient, User
from accounts.once import once_a_page
from accounts.prepared import Prepared
from prescriptions.locking import lock_for_clinician
from prescriptions.models import Deferral, Hold, Reading
from prescriptions.safety import advice, rules
from prescriptions.safety.limits import news_lasts

TOLD = {
    Hold.Kind.CLEARANCE.value: advice.ON_HOLD,
    Hold.Kind.READINESS.value: advice.ANSWERS_FIRST,
    Hold.Kind.PLAN_REVIEW.value: advice.PLAN_FIRST,
}
IN_FORCE = Q(cleared_at=None)
OPEN_WEIGHT_GAIN = Q(closed_at=None, key__startswith=f"reading:{Reading.Kind.WEIGHT}:")


def in_force(patient: Patient) -> QuerySet[Hold]:
    """Oldest first."""
    return patient.holds.filter(IN_FORCE)


@Prepared
def _ever_placed(patient_id: UUID) -> QuerySet[Hold]:
    return Hold.objects.filter(patient=patient_id)


@once_a_page
def ever_placed(patient: Patient) -> list[Hold]:
    held = _ever_placed(patient.pk)
    for hold in held:
        hold.patient = patient
    return held


def listed(patient: Patient) -> list[Hold]:
    """Those in force."""
    return [hold for hold in ever_placed(patient) if hold.cleared_at is None]


def on_hold(patient: Patient) -> bool:
    return bool(listed(patient))


def in_force_at(patient: Patient, moment: datetime) -> QuerySet[Hold]:
    return patient.holds.filter(Q(cleared_at=None) | Q(cleared_at__gt=moment), placed_at__lt=moment)


def in_force_since(moment: datetime) -> QuerySet[Hold]:
    """Anyone's that were in force at some time from then on."""
    return Hold.objects.filter(IN_FORCE | Q(cleared_at__gt=moment))


def deferrals(patient: Patient) -> QuerySet[Deferral]:
    """The readings for which there is to be no session now."""
    return patient.deferrals.filter(until__gt=timezone.now())


@once_a_page
def exercise_advice(patient: Patient) -> str:
    """Why the patient may not start, in words for them; empty if they may."""
    kinds = {hold.kind for hold in listed(patient)}
    if kinds:
        return str(next(words for kind, words in TOLD.items() if kind in kinds))
    return str(advice.NOT_NOW) if deferrals(patient).exists() else ""


def is_all_clear(patient: Patient, key_prefix: str) -> bool:
    """No hold, no deferral and no urgent row whose key so begins. It is one query, as each chunk of a stream asks."""
    return not _with_any_bar(patient.pk, key_prefix, timezone.now())


@Prepared
def _with_any_bar(patient_id: uuid.UUID, key_prefix: str, now: datetime) -> QuerySet[Patient, uuid.UUID]:
    held = Exists(Hold.objects.filter(IN_FORCE, patient=patient_id))
    deferred = Exists(Deferral.objects.filter(patient=patient_id, until__gt=now))
    urgent = Exists(Alert.objects.filter(OPEN_AND_URGENT, patient=patient_id, key__startswith=key_prefix))
    return Patient.objects.filter(held | deferred | urgent, pk=patient_id).values_list("pk", flat=True)


@once_a_page
def call_advice(patient: Patient) -> str:
    """While a recent urgent row, or a weight gain's, is open; otherwise empty.

    A danger that a worker finds, or that a scale sends, has no other way to reach the patient.
    """
    rows = list(patient.alerts.filter(OPEN_AND_URGENT | OPEN_WEIGHT_GAIN).values_list("urgency", "occurred_at"))
    if not rows:
        return ""
    since = timezone.now() - news_lasts(patient.clinic_id)
    recent = {urgency for urgency, occurred_at in rows if occurred_at >= since}
    if rules.URGENT in recent:
        return str(advice.CALL_TODAY)
    return rules.FLUID.instructions if recent else ""


def must_call(patient: Patient) -> bool:
    return bool(call_advice(patient))


def place(
    patient: Patient,
    kind: str,
    key: str,
    reason: str,
    url: str,
    session_id: uuid.UUID | None = None,
    row_key: str = "",
    by: User | None = None,
) -> None:
    """Once for each `key`, even after it was cleared, and not while the same row of the worklist has one in force."""
    if patient.holds.filter(key=key).exists() or (row_key and in_force(patient).filter(row_key=row_key).exists()):
        return
    if kind == Hold.Kind.READINESS and in_force(patient).filter(kind=kind).exists():
        return  # one clearance answers every check so far
    hold = patient.holds.create(
        kind=kind, key=key, row_key=row_key, reason=reason[:500], url=url, session_id=session_id, placed_by=by
    )
    audit.record(by, "placed a hold on exercise", patient, hold.pk)


def reword(patient: Patient, row_key: str, reason: str) -> None:
    """Whoever clears a hold must read all that its row has gathered since it was placed."""
    in_force(patient).filter(row_key=row_key).update(reason=reason[:500])


@transaction.atomic
def place_by_hand(clinician: User, patient: Patient, reason: str) -> None:
    lock_for_clinician(clinician, patient)
    if not reason.strip():
        raise Refusal(_("Say why exercise must wait."))
    url = reverse("safety", args=[patient.pk])
    place(patient, Hold.Kind.CLEARANCE, f"clinician:{uuid.uuid4()}", reason, url, by=clinician)


@transaction.atomic
def clear(clinician: User, hold: Hold, why: str) -> None:
    """Ends the one hold that the clinician has read."""
    lock_for_clinician(clinician, hold.patient)
    if hold.kind != Hold.Kind.CLEARANCE:
        raise Refusal(_("This hold ends in another way: %s.") % hold.get_kind_display().lower())
    if not why.strip():
        raise Refusal(_("Say why exercise is safe again."))
    if not _end(clinician, hold.patient, in_force(hold.patient).filter(pk=hold.pk), why):
        raise Refusal(_("A colleague has already cleared this hold."))


@transaction.atomic
def lift(clinician: User, patient: Patient, kind: Hold.Kind, why: str) -> None:
    """Ends the holds that waited for what the clinician has just done: clearing the answers, or reviewing the plan."""
    lock_for_clinician(clinician, patient)
    _end(clinician, patient, in_force(patient).filter(kind=kind), why)


def _end(clinician: User, patient: Patient, ending: QuerySet[Hold], why: str) -> int:
    for hold_id in ending.values_list("pk", flat=True):
        audit.record(clinician, "cleared a hold on exercise", patient, hold_id)
    return ending.update(cleared_at=timezone.now(), cleared_by=clinician, clearance=why)
