"""The log of phone calls. A mistake is struck out, never changed."""

from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import FieldRefusal
from accounts.models import Call, Patient, User
from prescriptions.locking import lock_for_clinician

SAME_CALL_WITHIN = timedelta(minutes=1)


@transaction.atomic
def log(clinician: User, patient: Patient, kind: str, text: str, called_at: datetime | None = None) -> Call:
    """A form that is sent twice logs one call."""
    lock_for_clinician(clinician, patient)
    called_at, text = called_at or timezone.now(), text.strip()
    if called_at.year <= patient.birth_date.year or called_at > timezone.now():
        raise FieldRefusal(_("Enter a time that has come, in the patient's lifetime. Check the year."), "called_at")
    if kind != Call.Kind.NO_ANSWER and not text:
        raise FieldRefusal(_("Say what was said or agreed."), "text")
    facts = {"clinician": clinician, "kind": kind, "text": text, "struck_at": None}
    if same := patient.calls.filter(**facts, called_at__range=(called_at - SAME_CALL_WITHIN, called_at)).first():
        return same
    call = patient.calls.create(**facts, called_at=called_at)
    audit.record(clinician, "logged a call", patient, call.pk)
    return call


@transaction.atomic
def strike_out(clinician: User, call: Call) -> None:
    lock_for_clinician(clinician, call.patient)
    if Call.objects.filter(pk=call.pk, struck_at=None).update(struck_at=timezone.now()):
        audit.record(clinician, "struck out a call", call.patient, call.pk)
