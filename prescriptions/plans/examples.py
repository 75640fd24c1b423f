"""The library of taught exercises."""

from collections.abc import Mapping
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.models import Patient, User
from prescriptions.models import ExerciseExample


def serving(patient: Patient) -> QuerySet[ExerciseExample]:
    """The examples that this patient's sessions are searched with: their own, and their clinic's."""
    return ExerciseExample.objects.filter(Q(patient=patient) | Q(clinic_id=patient.clinic_id, serves_clinic=True))


@transaction.atomic
def add_example(
    user: User,
    patient: Patient,
    *,
    name: str,
    placement: str,
    reps: int,
    learned: Mapping[str, object],
    serves_clinic: bool,
    session_id: UUID | None = None,
) -> ExerciseExample:
    """`learned` is what `analytics.exercises.Exercise.to_dict` gives, and only that class reads it."""
    if serves_clinic and not user.is_clinician:
        raise Refusal(_("Only a clinician can teach an exercise for the whole clinic."))
    example = ExerciseExample.objects.create(
        clinic_id=patient.clinic_id,
        patient=patient,
        session_id=session_id,
        serves_clinic=serves_clinic,
        name=name,
        placement=placement,
        reps=reps,
        learned=learned,
        created_by=user,
    )
    audit.record(user, "taught an exercise", patient, example.pk)
    return example


def usual_spelling(patient: Patient, name: str) -> str:
    """The name as it was first taught, so that "Squat" and "squat" stay one exercise."""
    name = " ".join(name.split())
    known = serving(patient).order_by("created_at").values_list("name", flat=True)
    return next((spelling for spelling in known if spelling.casefold() == name.casefold()), name)


@transaction.atomic
def remove_example(user: User, example: ExerciseExample) -> None:
    """Sessions that were analysed with it keep their sets until they are analysed again."""
    if not user.is_clinician and example.created_by_id != user.pk:
        raise Refusal(_("Your care team added this exercise, so only they can remove it."))
    audit.record(user, "removed a taught exercise", example.patient, example.pk)
    example.delete()
