import uuid

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Patient, User
from sessions.models.session import Session


class Activity(models.TextChoices):
    STILL = "still", _("Still")
    WALK = "walk", _("Walking")
    RUN = "run", _("Running")
    UPSTAIRS = "upstairs", _("Upstairs")
    DOWNSTAIRS = "downstairs", _("Downstairs")
    CYCLE = "cycle", _("Cycling")
    OTHER = "other", _("Other movement")


class Edit(models.Model):
    """A clinician's correction, which every analysis of the session applies until it is undone."""

    class Kind(models.TextChoices):
        ADD_BEAT = "add_beat", _("Added a beat")
        REMOVE_BEAT = "remove_beat", _("Removed a beat")
        NOISE = "noise", _("Marked noise")
        EXERCISE_END = "exercise_end", _("Moved the end of effort")
        STAGE_START = "stage_start", _("Moved the start of a stage")
        ACTIVITY = "activity", _("Corrected the activity")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="edits")
    session = models.ForeignKey(Session, models.CASCADE, related_name="edits")
    kind = models.CharField(max_length=20, choices=Kind)
    start_s = models.FloatField()
    end_s = models.FloatField(null=True)
    label = models.CharField(max_length=20, blank=True)  # the activity, or the stage's position from 0
    gait_example = models.JSONField(null=True)  # what an activity correction taught the patient's own model
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)
    undone_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    undone_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["made_at"]
        constraints = [
            models.CheckConstraint(name="edit_starts_in_the_recording", condition=models.Q(start_s__gte=0)),
            models.CheckConstraint(name="edit_ends_after_its_start", condition=models.Q(end_s__gt=models.F("start_s"))),
        ]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def subject(self) -> str:
        """The activity or the stage that the edit names, in words."""
        if self.kind == self.Kind.STAGE_START:
            return _("Stage %d") % (int(self.label) + 1)
        return str(Activity(self.label).label) if self.label else ""
