"""Pairing codes and bearer tokens."""

import hashlib
import re
import secrets
from datetime import timedelta
from typing import TypeVar, cast

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.models import Clinic, ClinicToken, Device, PairingCode, Patient, User
from accounts.prepared import Prepared, change, write

AnyToken = TypeVar("AnyToken", Device, ClinicToken)

CODE_ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"  # none that look alike
LAST_SEEN_PRECISION = timedelta(minutes=1)


def digest(secret: str) -> str:
    """Our secrets are random, so a fast hash is safe and can be looked up directly."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create_pairing_code(user: User, patient: Patient) -> str:
    if patient.discharged_on:
        raise Refusal(_("This patient has been discharged, so no device can be paired."))
    code = "".join(secrets.choice(CODE_ALPHABET) for _position in range(8))
    with transaction.atomic():
        expires_at = timezone.now() + timedelta(minutes=settings.PAIRING_MINUTES)
        PairingCode.objects.create(patient=patient, secret_hash=digest(code), expires_at=expires_at, created_by=user)
        audit.record(user, "made a pairing code", patient)
    return f"{code[:4]}-{code[4:]}"


@transaction.atomic
def pair_device(code: str, name: str) -> tuple[Device, str]:
    """Trades a code, however it was spaced or cased, for a device and its token."""
    codes = PairingCode.objects.filter(secret_hash=digest(re.sub(r"[\W_]", "", code).upper()))
    now = timezone.now()
    if not codes.filter(used_at=None, expires_at__gt=now).update(used_at=now):
        raise Refusal(_("This pairing code is wrong, used or expired. Make a new one on the Devices page."))
    return create_device(codes.get().patient, name)


def create_device(patient: Patient, name: str) -> tuple[Device, str]:
    token = "sbd_" + secrets.token_urlsafe(32)
    device = Device.objects.create(patient=patient, name=name, secret_hash=digest(token))
    audit.record(device, "paired a device", patient, device.pk)
    return device, token


@transaction.atomic
def create_clinic_token(user: User, name: str) -> tuple[ClinicToken, str]:
    token = "sbc_" + secrets.token_urlsafe(32)
    row = ClinicToken.objects.create(clinic=user.clinic, name=name, created_by=user, secret_hash=digest(token))
    audit.record(user, "made a clinic token", target=row.pk)
    return row, token


def holder_of(model: type[AnyToken], token: str) -> AnyToken | None:
    """The device or clinic system that a bearer token belongs to, with its contact noted."""
    holder = cast(AnyToken | None, _unrevoked.first(digest(token), model=model))
    now = timezone.now()
    if holder and (holder.last_seen_at is None or now - holder.last_seen_at > LAST_SEEN_PRECISION):
        write(change(model(pk=holder.pk, last_seen_at=now), "last_seen_at"))
    return holder


@Prepared
def _unrevoked(secret_hash: str, *, model: type[Device | ClinicToken]) -> QuerySet[Device | ClinicToken]:
    return model.objects.filter(secret_hash=secret_hash, revoked_at=None)


@transaction.atomic
def revoke(user: User, token: Device | ClinicToken) -> None:
    about: Patient | Clinic = token.patient if isinstance(token, Device) else token.clinic
    if type(token).objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit.record(user, "revoked a token", about, token.pk)
