"""Things that let someone in. Only the hash of each secret is stored."""

import uuid

from django.db import models
from django.utils import timezone

from accounts.models.clinic import Clinic, User
from accounts.models.patient import Patient


class Secret(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    secret_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.pk)


class SingleUseSecret(Secret):
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True)
    created_by = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")

    class Meta:
        abstract = True


class Token(Secret):
    name = models.CharField(max_length=100)
    last_seen_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    is_authenticated = True  # the API treats a token's holder as the request's user

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name


class Invitation(SingleUseSecret):
    """For a patient when it names one, and otherwise for staff."""

    clinic = models.ForeignKey(Clinic, models.CASCADE, related_name="invitations")
    patient = models.ForeignKey(Patient, models.CASCADE, null=True, related_name="invitations")
    name = models.CharField(max_length=200)
    email = models.EmailField(blank=True)  # blank on a printed link, where the patient types it
    is_clinician = models.BooleanField(default=False)
    is_administrator = models.BooleanField(default=False)
    is_prescriber = models.BooleanField(default=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="invites_patient_or_staff",
                condition=models.Q(patient__isnull=False, is_clinician=False, is_administrator=False)
                | (models.Q(patient__isnull=True) & (models.Q(is_clinician=True) | models.Q(is_administrator=True))),
            )
        ]


class PairingCode(SingleUseSecret):
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="pairing_codes")


class Device(Token):
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="devices")


class ClinicToken(Token):
    """Lets a clinic's own systems read, and never write."""

    clinic = models.ForeignKey(Clinic, models.CASCADE, related_name="tokens")
    created_by = models.ForeignKey(User, models.CASCADE, related_name="+")
