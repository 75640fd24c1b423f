import uuid
from datetime import datetime
from typing import TypedDict

from django.db import models
from django.db.models.functions import Upper
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Clinic, Patient, User


class PatientAsIssued(TypedDict, total=False):
    age: int
    beta_blocker: bool
    pacemaker: bool
    icd: bool
    atrial_fibrillation: bool
    transplant: bool
    heart_failure: bool


class PlanInputs(TypedDict, total=False):
    """What a plan was worked out from. Plans of release 0.1.0 have only the first three."""

    choices: dict[str, object]  # the `PlanChoices` in use
    patient: PatientAsIssued
    max_bpm: float | None
    risk: str  # the tier
    passed_limits: dict[str, int]  # recorded limits that the prescriber passed, by `Reading.Kind`
    passes: list[str]  # those and a passed maximum, a sentence each
    override_reason: str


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

    ON_FOOT = (Type.WALK, Type.RUN)

    class Method(models.TextChoices):
        SHARE_OF_MAX = "share_of_max", _("Share of maximum, ± 10% (Lin 2019)")
        KARVONEN = "karvonen", _("Share of HR reserve (Karvonen)")
        ABOVE_REST = "above_rest", _("Rise above rest")
        TYPED = "typed", _("Typed rates")
        EFFORT = "effort", _("Effort alone")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="prescriptions")
    version = models.PositiveIntegerField()
    issued_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    issued_at = models.DateTimeField(default=timezone.now)
    stored_at = models.DateTimeField(null=True)  # later than `issued_at` in a plan brought in from the past
    effective_at = models.DateTimeField()
    review_on = models.DateField()
    days_per_week = models.PositiveSmallIntegerField()
    exercise_type = models.CharField(max_length=10, choices=Type)
    course_sessions = models.PositiveSmallIntegerField(default=36)
    weekly_met_minutes = models.PositiveSmallIntegerField(default=500)
    method = models.CharField(max_length=30, choices=Method)
    inputs: "models.JSONField[PlanInputs, PlanInputs]" = models.JSONField(default=dict)
    working = models.JSONField(default=list)  # the sums behind the ranges, a sentence each
    ceiling_bpm = models.PositiveSmallIntegerField(null=True)  # as signed; `plans.ceiling` gives the one that applies
    ceiling_source = models.CharField(max_length=200, blank=True)
    max_cadence = models.PositiveSmallIntegerField(default=120)
    instructions = models.TextField(blank=True)  # the patient sees these
    progression = models.TextField(blank=True)  # how the plan is meant to grow
    reason = models.CharField(max_length=300, blank=True)  # for this version

    objects = PrescriptionQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["patient", "version"], name="one_prescription_a_version")]

    def __str__(self) -> str:
        return f"Version {self.version}"

    @property
    def by_effort(self) -> bool:
        return self.method == self.Method.EFFORT

    @property
    def worked_out_at(self) -> datetime:
        """What was entered after this, its prescriber did not see."""
        return self.stored_at or self.issued_at

    @property
    def total_minutes(self) -> float:
        return sum(stage.minutes for stage in self.stages.all())

    @property
    def training(self) -> "Stage | None":
        """The first training stage; in an interval plan they are all alike."""
        return next((stage for stage in self.stages.all() if stage.kind == Stage.Kind.TRAINING), None)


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


class Signature(models.Model):
    """A clinician's word that a version still stands. Issuing it was the first."""

    prescription = models.ForeignKey(Prescription, models.CASCADE, related_name="signatures")
    signed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    signed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["signed_at"]

    def __str__(self) -> str:
        return f"Signature of {self.prescription_id}"


class PlanTemplate(models.Model):
    """A clinic's starting point for plans. It holds nothing that belongs to one patient."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    clinic = models.ForeignKey(Clinic, models.CASCADE, related_name="plan_templates")
    name = models.CharField(max_length=80)
    choices = models.JSONField()  # `PlanChoices` fields
    saved_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    saved_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint("clinic", Upper("name"), name="one_template_a_name")]

    def __str__(self) -> str:
        return self.name
