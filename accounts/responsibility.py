"""Who answers for a patient: the responsible clinician, or every clinician if that one has left the role."""

from uuid import UUID

from django.db.models import Q, QuerySet

from accounts.models import Patient, User

UNASSIGNED = Q(clinician__is_active=False) | Q(clinician__is_clinician=False)


def clinicians_to_tell(patient: Patient) -> QuerySet[User]:
    clinicians = User.objects.filter(clinic_id=patient.clinic_id, is_clinician=True, is_active=True)
    return clinicians.filter(pk=patient.clinician_id) or clinicians


def in_care_of(clinician: User) -> Q:
    """Picks "My patients" from a clinic's: those whose urgent mail this clinician gets."""
    return Q(clinician=clinician) | UNASSIGNED


def count_to_reassign(clinic_id: UUID) -> int:
    return Patient.objects.filter(UNASSIGNED, clinic=clinic_id, discharged_on=None).count()
