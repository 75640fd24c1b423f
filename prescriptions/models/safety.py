"""What the safety policy keeps. A session is named by its id alone, as its app lies above this one."""

import uuid
from collections.abc import Collection

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Alert, Device, Patient, User


class Symptom(models.TextChoices):
    CHEST_PAIN = "chest_pain", _("Chest pain or tightness")
    FAINTNESS = "faintness", _("Dizziness or faintness")
    BLACKOUT = "blackout", _("Blackout or collapse")
    BREATHLESSNESS = "breathlessness", _("Severe breathlessness")
    ICD_SHOCK = "icd_shock", _("A shock from a defibrillator (ICD)")
    MORE_BREATHLESS = "more_breathless", _("More breathless than usual")
    PALPITATIONS = "palpitations", _("Racing or uneven heartbeat")
    FATIGUE = "fatigue", _("Unusual tiredness")
    JOINT_PAIN = "joint_pain", _("Joint or muscle pain")
    OTHER = "other", _("Something else")


def symptom_labels(symptoms: Collection[str]) -> list[str]:
    """The gravest first."""
    return [str(symptom.label) for symptom in Symptom if symptom in symptoms]


def in_a_sentence(labels: Collection[str]) -> str:
    return ", ".join(labels).lower().replace("icd", "ICD")


class SymptomReport(models.Model):
    """Symptoms, a note or a press of the stop button. What it says is never changed."""

    class Via(models.TextChoices):
        PAGE = "page", _("“I feel unwell”")
        DEVICE = "device", _("A device")
        SESSION = "session", _("With a recording")
        GUIDED = "guided", _("Guided exercise")
        MESSAGE = "message", _("With a message")
        CENTRE = "centre", _("In a class at the centre")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="symptom_reports")
    symptoms = models.JSONField(default=list)  # `Symptom` values
    note = models.TextField(blank=True)
    stopped = models.BooleanField(default=False)
    occurred_at = models.DateTimeField()
    reported_at = models.DateTimeField(default=timezone.now)
    via = models.CharField(max_length=10, choices=Via)
    reported_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    device = models.ForeignKey(Device, models.SET_NULL, null=True, related_name="+")
    session_id = models.UUIDField(null=True, db_index=True)
    client_id = models.CharField(max_length=100, blank=True)
    row_key = models.CharField(max_length=200, blank=True)  # of its row on the worklist

    class Meta:
        ordering = ["-reported_at"]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def labels(self) -> list[str]:
        return symptom_labels(self.symptoms)

    @property
    def is_unwell(self) -> bool:
        """False for a note alone."""
        return bool(self.symptoms or self.stopped)


class Hold(models.Model):
    """Exercise must wait for a clinician. Closing the worklist's row does not end it."""

    class Kind(models.TextChoices):
        CLEARANCE = "clearance", _("A clinician must clear it")
        READINESS = "readiness", _("The readiness check must be cleared")
        PLAN_REVIEW = "plan_review", _("The plan must be reviewed")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="holds")
    kind = models.CharField(max_length=20, choices=Kind)
    key = models.CharField(max_length=200)  # names the cause
    row_key = models.CharField(max_length=200, blank=True)
    reason = models.CharField(max_length=500)
    url = models.CharField(max_length=300)
    session_id = models.UUIDField(null=True)
    placed_at = models.DateTimeField(default=timezone.now)
    placed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # None: the policy
    cleared_at = models.DateTimeField(null=True)
    cleared_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    clearance = models.TextField(blank=True)  # why

    class Meta:
        ordering = ["placed_at"]
        constraints = [
            models.UniqueConstraint(fields=["patient", "key"], name="one_hold_a_cause"),
            models.CheckConstraint(
                name="a_person_clears_a_hold", condition=models.Q(cleared_at=None) | models.Q(cleared_by__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return self.key


class Deferral(models.Model):
    """No session now, for a reading out of range. It is no hold: a normal repeat or the next day ends it."""

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="deferrals")
    key = models.CharField(max_length=200)
    row_key = models.CharField(max_length=200)
    measure = models.CharField(max_length=30)  # a `Reading.Kind`
    reason = models.CharField(max_length=500)
    url = models.CharField(max_length=300)
    since = models.DateTimeField()
    until = models.DateTimeField()
    repeated = models.BooleanField(default=False)  # a normal repeat ended it

    class Meta:
        constraints = [models.UniqueConstraint(fields=["patient", "key"], name="one_deferral_a_cause")]

    def __str__(self) -> str:
        return self.key


class PastEvent(models.Model):
    """What would have had a row of its own, had its data come in time."""

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="past_events")
    key = models.CharField(max_length=200)
    row_key = models.CharField(max_length=200)
    urgency = models.PositiveSmallIntegerField(choices=Alert.Urgency)
    reason = models.CharField(max_length=500)
    url = models.CharField(max_length=300)
    session_id = models.UUIDField(null=True)
    occurred_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["patient", "key"], name="one_past_event_a_cause")]

    def __str__(self) -> str:
        return self.key
