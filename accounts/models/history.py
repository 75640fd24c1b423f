from django.db import models
from django.utils import timezone

from accounts.models.clinic import User
from accounts.models.patient import Patient


class DetailChange(models.Model):
    """One detail of a patient, before and after. Unlike the audit trail it holds health data, and goes with them."""

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="detail_changes")
    changed_at = models.DateTimeField(default=timezone.now)
    changed_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")  # None: a device
    field = models.CharField(max_length=40)
    before = models.TextField(blank=True)
    after = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.field
