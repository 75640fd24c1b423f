"""How far a patient is on the way from enrolment to a first session."""

from dataclasses import dataclass
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import Device, Patient
from accounts.prepared import Prepared
from prescriptions.models import Assessment, Prescription, ReadinessCheck
from sessions.models import Session


@dataclass(frozen=True)
class Step:
    name: str
    label: str
    action: str
    url: str
    is_done: bool


@dataclass(frozen=True)
class SetUp:
    steps: list[Step]

    @property
    def next_step(self) -> Step | None:
        """Screening is optional, so it is not asked for once there is a plan."""
        _enrol, screen, prescribe, pair = self.steps
        if not prescribe.is_done:
            return prescribe if screen.is_done else screen
        return None if pair.is_done else pair


def with_steps(patients: QuerySet[Patient]) -> QuerySet[Patient]:
    """A login counts as pairing, since the guided page needs nothing else, and so does any session that has come."""
    own = Q(patient=OuterRef("pk"))
    return patients.annotate(
        is_screened=Exists(ReadinessCheck.objects.filter(own)) & Exists(Assessment.objects.filter(own)),
        is_prescribed=Exists(Prescription.objects.filter(own)),
        is_paired=Q(user__isnull=False)
        | Exists(Device.objects.filter(own, revoked_at=None))
        | Exists(Session.objects.filter(own)),
    )


def half_set_up(patients: QuerySet[Patient]) -> QuerySet[Patient]:
    return with_steps(patients.filter(discharged_on=None)).filter(Q(is_prescribed=False) | Q(is_paired=False))


@Prepared
def _steps_done(patient_id: UUID) -> QuerySet[Patient]:
    return with_steps(Patient.objects.only("pk")).filter(pk=patient_id)


def set_up_of(patient: Patient | None) -> SetUp:
    """One query, or none for a patient from `with_steps`. None is someone who is about to be enrolled."""
    if patient and not hasattr(patient, "is_paired"):
        [patient] = _steps_done(patient.pk)

    def step(name: str, label: str, action: str, route: str, flag: str) -> Step:
        url = reverse(route, args=[patient.pk]) if patient else ""
        return Step(name, label, action, url, bool(getattr(patient, flag, False)))

    return SetUp(
        [
            step("enrol", _("Enrol"), _("Enrol a patient"), "patient-edit", "pk"),
            step("screen", _("Screen"), _("Screen the patient"), "screening", "is_screened"),
            step("prescribe", _("Prescribe"), _("Write the prescription"), "prescribe", "is_prescribed"),
            step("pair", _("Pair"), _("Pair a device or invite"), "devices", "is_paired"),
        ]
    )
