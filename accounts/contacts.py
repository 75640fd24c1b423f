"""What is unread, and when a patient was last in touch. `portal.contact` does the writing."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Case, QuerySet, When
from django.utils.translation import gettext as _

from accounts.models import Call, Handout, Message, Patient
from accounts.prepared import Prepared


@dataclass(frozen=True)
class Unread:
    messages: int
    leaflets: int

    @property
    def total(self) -> int:
        return self.messages + self.leaflets


@dataclass(frozen=True)
class Contact:
    at: datetime
    how: str
    clinician: str  # the name of who called or wrote; empty if the patient wrote


def unread_by_team(patient: Patient) -> QuerySet[Message]:
    return patient.messages.filter(clinician=None, read_at=None)


def unread_by_patient(patient: Patient) -> QuerySet[Message]:
    return patient.messages.filter(clinician__isnull=False, read_at=None)


def handouts_offered(patient: Patient) -> QuerySet[Handout]:
    """Those that the patient can open."""
    return patient.handouts.filter(withdrawn_at=None, leaflet__retired_at=None)


def unread_for_patient(patient: Patient) -> Unread:
    return Unread(unread_by_patient(patient).count(), handouts_offered(patient).filter(read_at=None).count())


@Prepared
def _last_call(patient_id: UUID) -> QuerySet[Call, tuple[datetime, str]]:
    calls = Call.objects.filter(patient=patient_id, kind=Call.Kind.SPOKE, struck_at=None)
    return calls.values_list("called_at", "clinician__name")[:1]


@Prepared
def _last_message(patient_id: UUID) -> QuerySet[Message, Any]:
    messages = Message.objects.filter(patient=patient_id)
    reached = messages.annotate(at=Case(When(clinician=None, then="sent_at"), default="read_at"))
    return reached.filter(at__isnull=False).order_by("-at").values_list("at", "clinician__name")[:1]


def last_contact(patient: Patient) -> Contact | None:
    """A call that nobody answered, or a message that the patient has not read, is no contact."""
    found = []
    if call := _last_call.first(patient.pk):
        at, caller = call
        found.append(Contact(at, _("Phone call"), caller))
    if latest := _last_message.first(patient.pk):
        at, writer = latest
        found.append(
            Contact(at, _("Message read by the patient") if writer else _("Message from the patient"), writer or "")
        )
    return max(found, key=lambda contact: contact.at, default=None)
