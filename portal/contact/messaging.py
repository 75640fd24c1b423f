"""Messages between a patient and their team. One that the team has not read is on the worklist."""

from collections.abc import Collection
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from accounts import alerts, audit
from accounts.contacts import unread_by_patient, unread_by_team
from accounts.errors import Refusal
from accounts.languages import in_english
from accounts.mail import one_line, queue_mail
from accounts.models import Message, Patient, User
from accounts.responsibility import clinicians_to_tell
from prescriptions.locking import lock_for_clinician, take_turn
from prescriptions.models import SymptomReport
from prescriptions.safety import rules
from prescriptions.safety.acting import Event, act

KEY_PREFIX = "message:"
LONGEST_CHARACTERS = 5000
QUOTED_CHARACTERS = 400  # what fits in a row of the worklist
SENT_TWICE_WITHIN = timedelta(minutes=1)


@transaction.atomic
def write_to_team(user: User, patient: Patient, text: str, report: SymptomReport | None = None) -> Message:
    """To the policy it is a note, even after discharge. With a `report` of symptoms it shares that report's row."""
    take_turn(patient)
    others_wait = unread_by_team(patient).exists()
    message, is_new = _store(user, patient, text)
    if not is_new:
        return message
    message.row_key = report.row_key if report else _tell_policy(message)
    message.save(update_fields=["row_key"])
    if not others_wait:
        for clinician in clinicians_to_tell(patient):
            _mail(clinician, message)
    return message


@transaction.atomic
def write_to_patient(clinician: User, patient: Patient, text: str) -> Message:
    lock_for_clinician(clinician, patient)
    if patient.user is None:
        raise Refusal(_("This patient has no login, so they could not read it. Call them, or invite them first."))
    message, is_new = _store(clinician, patient, text)
    if is_new:
        _mail(patient.user, message)
    return message


def _store(writer: User, patient: Patient, text: str) -> tuple[Message, bool]:
    """The message, and whether it is new: a form that is sent twice makes one."""
    text = text.replace("\0", "").replace("\r\n", "\n").strip()
    if not text:
        raise Refusal(_("Write a message first."))
    if len(text) > LONGEST_CHARACTERS:
        raise Refusal(_("This is over %d characters. Send it as two messages.") % LONGEST_CHARACTERS)
    facts = {"clinician": writer if writer.is_clinician else None, "text": text}
    if same := patient.messages.filter(**facts, read_at=None, sent_at__gt=timezone.now() - SENT_TWICE_WITHIN).first():
        return same, False
    message = patient.messages.create(**facts)
    audit.record(writer, "sent a message", patient, message.pk)
    return message, True


@in_english()
def _tell_policy(message: Message) -> str:
    text = one_line(message.text)
    if len(text) > QUOTED_CHARACTERS:
        reason = _("A long message. Open it to read it all: “%s”") % Truncator(text).chars(QUOTED_CHARACTERS)
    else:
        reason = _("Message: “%s”") % text
    url = reverse("messages", args=[message.patient_id])
    return act(message.patient, Event(rules.NOTE, f"{KEY_PREFIX}{message.pk}", reason, url)).row_key


@in_english()
def _mail(reader: User, message: Message) -> None:
    """It names nobody and quotes nothing."""
    if reader.is_clinician:
        words, route = _("A patient has sent a message. It is on your Steadybeat worklist."), "home"
    else:
        words, route = _("You have a message from your care team. Log in to read it."), "my-messages"
    body = f"{words}\n\n{settings.SITE_URL}{reverse(route)}\n"
    queue_mail(reader, f"{KEY_PREFIX}{message.pk}", _("Steadybeat: a new message"), body)


@transaction.atomic
def mark_read_by_team(clinician: User, patient: Patient, shown_ids: Collection[UUID]) -> None:
    """One that came after the page was drawn stays unread. A row of symptoms stays open for its own outcome."""
    lock_for_clinician(clinician, patient)
    shown = unread_by_team(patient).filter(pk__in=shown_ids)
    rows = patient.alerts.filter(key__in=shown.values("row_key"), key__startswith=KEY_PREFIX)
    row_ids = list(rows.values_list("pk", flat=True))
    if shown.update(read_at=timezone.now()):
        audit.record(clinician, "marked messages as read", patient)
        alerts.acknowledge(clinician, patient, row_ids, note="")


def mark_read_by_patient(patient: Patient, shown_ids: Collection[UUID]) -> None:
    if shown_ids:
        unread_by_patient(patient).filter(pk__in=shown_ids).update(read_at=timezone.now())
