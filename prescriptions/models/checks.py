from typing import Any

from django.db import models
from django.db.models.signals import post_save
from django.dispatch import receiver

from accounts.models import Patient, Thresholds
from prescriptions.models.course import Course
from prescriptions.models.plan import Prescription, Signature
from prescriptions.models.readings import MedicationChange, Reading
from prescriptions.models.screening import Assessment

# What `plans.review` reads beside the patient's own row: the check's lookup, and the saved row's attribute for it.
INPUTS: dict[type[models.Model], tuple[str, str]] = {
    **dict.fromkeys((Assessment, Course, MedicationChange, Prescription, Reading), ("patient", "patient_id")),
    Signature: ("patient__prescriptions", "prescription_id"),
    Thresholds: ("patient__clinic", "clinic_id"),
}


class PlanCheck(models.Model):
    """How long the worklist is known to match a patient's plan. Without this row, it is checked at the next turn."""

    patient = models.OneToOneField(Patient, models.CASCADE, primary_key=True, related_name="plan_check")
    next_at = models.DateTimeField()
    details = models.TextField()  # the patient's, as they were

    def __str__(self) -> str:
        return str(self.pk)


@receiver(post_save)
def _check_again(sender: type[models.Model], instance: models.Model, using: str, **_others: Any) -> None:
    if sender in INPUTS:
        lookup, attribute = INPUTS[sender]
        PlanCheck.objects.using(using).filter(**{lookup: getattr(instance, attribute)}).delete()
