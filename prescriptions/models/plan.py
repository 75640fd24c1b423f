import uuid
from datetime import datetime

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Patient, User


class PrescriptionQuerySet(models.QuerySet["Prescription"]):
    def in_force(self, at: datetime | None = None) -> "Prescription | None":
        """The newest version that had taken effect by then: `patient.prescriptions.in_force(when)`."""
        return self.filter(effective_at__lte=at or timezone.now()).order_by("-version").first()


class Prescription(models.Model):
    """One version of a patient's plan. It is never edited: a change is the next version."""

    class Type(models.TextChoices):
        WALK = "walk", _("Walking")
        RUN = "run", _("Running")
        CYCLE = "cycle", _("Cycling")
        OTHER = "other", _("Other aerobic exercise")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="prescriptions")
    version = models.PositiveIntegerField()
    issued_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    issued_at = models.DateTimeField(default=timezone.now)
    effective_at = models.DateTimeField()
    review_on = models.DateField()
    days_per_week = models.PositiveSmallIntegerField()
    exercise_type = models.CharField(max_length=10, choices=Type)
    course_sessions = models.PositiveSmallIntegerField(default=36)
    weekly_met_minutes = models.PositiveSmallIntegerField(default=500)
    method = models.CharField(max_length=30)
    inputs = models.JSONField(default=dict)
    working = models.JSONField(default=list)  # the sums behind the ranges, a sentence each
    ceiling_bpm = models.PositiveSmallIntegerField(null=True)  # None only in a plan by effort alone
    ceiling_source = models.CharField(max_length=200, blank=True)
    max_cadence = models.PositiveSmallIntegerField(default=120)
    instructions = models.TextField(blank=True)  # the patient sees these

    objects = PrescriptionQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["patient", "version"], name="one_prescription_a_version")]

    def __str__(self) -> str:
        return f"Version {self.version}"


class Stage(models.Model):
    class Kind(models.TextChoices):
        WARM_UP = "warm_up", _("Warm-up")
        TRAINING = "training", _("Training")
        EASY = "easy", _("Easy interval")
        COOL_DOWN = "cool_down", _("Cool-down")

    prescription = models.ForeignKey(Prescription, models.CASCADE, related_name="stages")
    position = models.PositiveSmallIntegerField()
    kind = models.CharField(max_length=10, choices=Kind)
    minutes = models.FloatField()
    low_bpm = models.PositiveSmallIntegerField(null=True)
    high_bpm = models.PositiveSmallIntegerField(null=True)
    effort = models.PositiveSmallIntegerField(null=True)  # 0 to 10

    class Meta:
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["prescription", "position"], name="one_stage_a_position"),
            models.CheckConstraint(name="range_is_in_order", condition=models.Q(low_bpm__lt=models.F("high_bpm"))),
        ]

    def __str__(self) -> str:
        return self.get_kind_display()


class StrengthSet(models.Model):
    prescription = models.ForeignKey(Prescription, models.CASCADE, related_name="strength_sets")
    exercise = models.CharField(max_length=80)
    sets = models.PositiveSmallIntegerField()
    reps = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.exercise
