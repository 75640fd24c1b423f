from django.db import models
from django.utils import timezone


class AuditEvent(models.Model):
    """Who did what to whose record. Database triggers refuse to change or delete a row.

    Rows hold ids, and no name or health data, so they can outlive a patient's erasure.
    """

    at = models.DateTimeField(default=timezone.now)
    clinic_id = models.UUIDField()
    actor_kind = models.CharField(max_length=20)  # user, device, clinictoken or system
    actor_id = models.UUIDField(null=True)
    patient_id = models.UUIDField(null=True)
    action = models.CharField(max_length=100)
    target = models.CharField(max_length=100, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["clinic_id", "-at"]),
            models.Index(fields=["patient_id", "-at"]),
            models.Index(fields=["actor_id", "-at"]),
        ]

    def __str__(self) -> str:
        return self.action
