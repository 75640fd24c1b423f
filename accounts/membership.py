"""Enrolling and discharging patients, and changing or removing staff."""

from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.alerts import clear_alerts, forget_silences, hand_back
from accounts.details import beta_blocker_ticked, change_details, details_changed, details_of
from accounts.errors import Refusal
from accounts.models import Clinic, ClinicToken, Invitation, PairingCode, Patient, User


@transaction.atomic
def save_patient(user: User, patient: Patient) -> None:
    enrolling = patient._state.adding
    stored = Patient.objects.select_for_update().filter(pk=patient.pk)
    was_ticked = any(stored.values_list("beta_blocker", flat=True))
    if enrolling:
        patient.clinic = user.clinic
        patient.enrolled_on = patient.local_date()
        patient.save()
    else:
        change_details(user, patient, **details_of(patient))
    if patient.beta_blocker != was_ticked:
        beta_blocker_ticked.send(Patient, user=user, patient=patient)
    if not enrolling:
        details_changed.send(Patient, patient=patient)
    User.objects.filter(patient=patient).update(name=patient.name)
    audit.record(user, "enrolled the patient" if enrolling else "changed the patient's details", patient)


@transaction.atomic
def discharge(user: User, patient: Patient, outcome: str) -> None:
    """Monitoring ends, so devices stop uploading. The record stays, and the patient can still read it."""
    change_details(user, patient, discharged_on=patient.local_date(), outcome=outcome)
    stop_monitoring(patient)
    audit.record(user, "discharged the patient", patient)


def stop_monitoring(patient: Patient) -> None:
    patient.devices.filter(revoked_at=None).update(revoked_at=timezone.now())
    patient.pairing_codes.all().delete()
    for nothing_to_chase in ("quiet:", "plan:"):
        clear_alerts(patient, nothing_to_chase)


@transaction.atomic
def readmit(user: User, patient: Patient) -> None:
    change_details(user, patient, discharged_on=None, outcome="")
    forget_silences(patient)
    details_changed.send(Patient, patient=patient)
    audit.record(user, "readmitted the patient", patient)


@transaction.atomic
def remove_patient_login(user: User, patient: Patient) -> None:
    """Also revokes the devices, since whoever had the login could have paired them."""
    patient.invitations.all().delete()
    if login := patient.user:
        _end_access(login)
        # Frees the address for a new invitation, while the audit trail still finds the old login.
        User.objects.filter(pk=login.pk).update(email=f"{login.pk}@removed.invalid")
        login.emailaddress_set.all().delete()  # type: ignore[attr-defined]
        patient.devices.filter(revoked_at=None).update(revoked_at=timezone.now())
        Patient.objects.filter(pk=patient.pk).update(user=None)
    audit.record(user, "removed the patient's login", patient)


@transaction.atomic
def rename_staff(user: User, member: User, name: str) -> None:
    """The name stands on all of their signatures, past ones too."""
    if name != member.name:
        member.name = name
        member.save(update_fields=["name"])
        audit.record(user, "changed a member of staff's name", target=member.pk)


@transaction.atomic
def set_roles(
    administrator: User, member: User, *, is_clinician: bool, is_administrator: bool, is_prescriber: bool | None = None
) -> None:
    """`is_prescriber` stays as it is unless it is given."""
    if is_prescriber is not None:
        User.objects.filter(pk=member.pk).update(is_prescriber=is_prescriber)
    if not is_administrator:
        _keep_an_administrator(member)
        ClinicToken.objects.filter(created_by=member, revoked_at=None).update(revoked_at=timezone.now())
    User.objects.filter(pk=member.pk).update(is_clinician=is_clinician, is_administrator=is_administrator)
    if member.is_clinician and not is_clinician:
        hand_back(member)
    audit.record(administrator, "changed a member of staff's roles", target=member.pk)


@transaction.atomic
def remove_staff(administrator: User, member: User) -> None:
    _keep_an_administrator(member)
    _end_access(member)
    if member.is_clinician:
        hand_back(member)
    audit.record(administrator, "removed a member of staff", target=member.pk)


def _keep_an_administrator(leaving: User) -> None:
    Clinic.objects.select_for_update().get(pk=leaving.clinic_id)  # two administrators may be removing each other
    if not leaving.clinic.users.filter(is_administrator=True, is_active=True).exclude(pk=leaving.pk).exists():
        raise Refusal(_("The clinic needs an administrator. Make someone else an administrator first."))


def _end_access(user: User) -> None:
    # A new password hash also ends every browser session, should the account ever be active again.
    user.is_active = False
    user.set_unusable_password()
    user.save()
    Authenticator.objects.filter(user=user).delete()
    SocialAccount.objects.filter(user=user).delete()
    ClinicToken.objects.filter(created_by=user, revoked_at=None).update(revoked_at=timezone.now())
    Invitation.objects.filter(created_by=user, used_at=None).delete()
    PairingCode.objects.filter(created_by=user, used_at=None).delete()
