"""Walking groups. A clinician makes one; only a patient can put themselves in it."""

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.models import Patient, User
from prescriptions.models.encouragement import Group, Membership


def create_group(clinician: User, name: str) -> Group:
    try:
        with transaction.atomic():
            group = Group.objects.create(clinic=clinician.clinic, name=name)
            audit.record(clinician, "made a walking group", target=group.pk)
    except IntegrityError:
        raise Refusal(_("The clinic already has a group of that name.")) from None
    return group


@transaction.atomic
def delete_group(clinician: User, group: Group) -> None:
    audit.record(clinician, "deleted a walking group", target=group.pk)
    group.delete()


def join(user: User | None, patient: Patient, group: Group, nickname: str) -> None:
    if patient.discharged_on:
        raise Refusal(_("Groups are for people who are in the programme."))
    if nickname.casefold().split() == patient.name.casefold().split():
        raise Refusal(_("Choose a nickname that is not your full name."))
    try:
        with transaction.atomic():
            Membership.objects.update_or_create(patient=patient, defaults={"group": group, "nickname": nickname})
            audit.record(user, "joined a walking group", patient, group.pk)
    except IntegrityError:
        raise Refusal(_("Someone in that group has this nickname. Choose another.")) from None


@transaction.atomic
def leave(user: User, patient: Patient) -> None:
    if Membership.objects.filter(patient=patient).delete()[0]:
        audit.record(user, "ended membership of a walking group", patient)
