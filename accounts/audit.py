"""Writes the audit trail. An action is a fixed phrase and a target is an id: neither may hold patient data."""

from datetime import timedelta

from django.utils import timezone

from accounts.models import AuditEvent, Clinic, ClinicToken, Device, Patient, User

Actor = User | Device | ClinicToken

# Zooming and live views read many times a minute; a row for each would bury the rest.
REPEATED_READ = timedelta(minutes=1)


def record(actor: Actor | None, action: str, about: Patient | Clinic | None = None, target: object = "") -> None:
    """`actor` is None for the portal's own background work and commands."""
    AuditEvent.objects.create(**_row(actor, action, about, target))


def record_read(actor: Actor, action: str, patient: Patient | None = None, target: object = "") -> None:
    row = _row(actor, action, patient, target)
    if not AuditEvent.objects.filter(**row, at__gt=timezone.now() - REPEATED_READ).exists():
        AuditEvent.objects.create(**row)


def _row(actor: Actor | None, action: str, about: Patient | Clinic | None, target: object) -> dict[str, object]:
    member = about or (actor.patient if isinstance(actor, Device) else actor)
    assert member is not None, "an event needs an actor, a patient or a clinic"
    return {
        "clinic_id": member.pk if isinstance(member, Clinic) else member.clinic_id,
        "actor_kind": actor._meta.model_name if actor else "system",
        "actor_id": actor.pk if actor else None,
        "patient_id": about.pk if isinstance(about, Patient) else None,
        "action": action,
        "target": str(target),
    }
