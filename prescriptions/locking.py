"""Makes writes to one patient's record take turns."""

from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.models import Patient, User


def lock(patient: Patient) -> None:
    """Holds the patient's row until the transaction ends, and reads it afresh."""
    patient.refresh_from_db(from_queryset=Patient.objects.select_for_update())


def lock_for_clinician(user: User, patient: Patient) -> None:
    if not (user.is_clinician and user.clinic_id == patient.clinic_id):
        raise Refusal(_("Only a clinician of the patient's clinic can do this."))
    lock(patient)


def lock_sessions(patient: Patient) -> None:
    """For a write that may reach them. Call it before `lock`, as a worker holds its session first."""
    list(patient.sessions.select_for_update(no_key=True).order_by("pk").values_list("pk"))


def take_turn(patient: Patient) -> None:
    """Holds the patient's row as `lock` does, and leaves `patient` as it is. Others may still add rows that name it."""
    list(Patient.objects.select_for_update(no_key=True).filter(pk=patient.pk).values_list("pk"))
