"""Removes a patient for good."""

from django.db import transaction

from accounts import audit
from accounts.models import Patient, User
from sessions.recordings.storage import erase_folder, patient_folder


def erase(administrator: User, patient: Patient) -> None:
    """Files go first: if that fails the patient is still listed, and the erasure can be repeated."""
    folder = patient_folder(patient.pk)
    erase_folder(folder)
    with transaction.atomic():
        # A worker must not add a run between Django's finding the rows and deleting them.
        list(patient.sessions.select_for_update().values_list("pk"))
        audit.record(administrator, "erased the patient", patient)
        login_id = patient.user_id
        patient.delete()
        if login_id:
            User.objects.filter(pk=login_id).delete()
    erase_folder(folder)  # whatever an upload or a worker wrote meanwhile
