from uuid import UUID

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models.clinic import Clinic, User
from accounts.models.patient import Patient
from accounts.prepared import Prepared


class Alert(models.Model):
    """A reason for the care team to look at a patient. The worklist is the open ones."""

    class Urgency(models.IntegerChoices):
        ROUTINE = 1, _("Routine")
        SOON = 2, _("Soon")
        URGENT = 3, _("Urgent")

    class Outcome(models.TextChoices):
        ADVISED = "advised", _("Spoke to the patient, and gave advice")
        CLINIC = "clinic", _("Seen, or booked to be seen")
        EMERGENCY = "emergency", _("Sent to emergency care, or already there")
        FALSE_ALARM = "false_alarm", _("Checked: artefact or mistake")
        OTHER = "other", _("Other, as in the note")

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="alerts")
    key = models.CharField(max_length=200)  # names the cause, so that one cause alerts once
    urgency = models.PositiveSmallIntegerField(choices=Urgency)
    reason = models.CharField(max_length=500)
    url = models.CharField(max_length=300)
    occurred_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True)
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # None: the cause went away
    note = models.TextField(blank=True)
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    changed_at = models.DateTimeField(default=timezone.now)  # when what it says last changed
    cause_gone = models.BooleanField(default=False)  # an urgent one outlives its cause
    taken_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    waiting_since = models.DateTimeField(null=True)  # when an urgent one was last raised, taken up or escalated
    escalations = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["patient", "key"], name="one_alert_a_cause")]
        indexes = [models.Index(fields=["patient", "urgency"], condition=models.Q(closed_at=None), name="open_alerts")]

    def __str__(self) -> str:
        return self.key


def _between(lowest: int, highest: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(lowest), MaxValueValidator(highest)]


class Thresholds(models.Model):
    """Where a clinic's limits are kept. `prescriptions.safety.limits` reads and sets them."""

    clinic = models.OneToOneField(Clinic, models.CASCADE, primary_key=True)
    ceiling_s = models.PositiveIntegerField(
        _("Seconds above the ceiling that put a session on the worklist"), default=30, validators=_between(1, 3600)
    )
    urgent_ceiling_s = models.PositiveIntegerField(
        _("Seconds above the ceiling that are urgent"), default=300, validators=_between(1, 3600)
    )
    quiet_days = models.PositiveIntegerField(_("Days with no usable session"), default=7, validators=_between(2, 90))
    recovery_fall_bpm = models.PositiveIntegerField(
        _("Fall in HR recovery, in bpm"), default=6, validators=_between(1, 50)
    )
    fitness_fall = models.PositiveIntegerField(
        _("Fall in the step-test fitness index, in points"), default=5, validators=_between(1, 50)
    )
    others = models.JSONField(default=dict, blank=True)  # the rest, by name, where they are not the default

    def __str__(self) -> str:
        return f"Thresholds of {self.clinic_id}"

    @classmethod
    def of(cls, clinic_id: UUID) -> "Thresholds":
        """The clinic's own, or the defaults."""
        return _thresholds.first(clinic_id) or cls(pk=clinic_id)


@Prepared
def _thresholds(clinic_id: UUID) -> models.QuerySet[Thresholds]:
    return Thresholds.objects.filter(pk=clinic_id)
