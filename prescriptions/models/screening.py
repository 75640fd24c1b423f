import uuid

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Patient, User


class Topic(models.TextChoices):
    HEART_CONDITION = "heart_condition", _("Heart condition")
    PAIN_ON_EFFORT = "pain_on_effort", _("Chest pain on effort")
    PAIN_AT_REST = "pain_at_rest", _("Chest pain at rest in the past month")
    DIZZINESS = "dizziness", _("Dizziness or blackout")
    JOINTS = "joints", _("Bone or joint trouble")
    MEDICINE = "medicine", _("Heart or blood-pressure medicine")
    OTHER = "other", _("Another reason not to exercise")


WARNING_TOPICS = {Topic.PAIN_ON_EFFORT, Topic.PAIN_AT_REST, Topic.DIZZINESS}
# True of nearly everyone in cardiac rehabilitation, and on the record already, so they need no clearance.
EXPECTED_TOPICS = {Topic.HEART_CONDITION, Topic.MEDICINE}


class ReadinessCheck(models.Model):
    """One filling-in of the readiness questions, with the patient's aim and habits. The newest one counts."""

    class Aim(models.TextChoices):
        EVERYDAY = "everyday", _("Get back to everyday life")
        HEALTH = "health", _("Keep my heart healthy")
        WEIGHT = "weight", _("Lose weight")
        FITNESS = "fitness", _("Get fitter for work or sport")

    class Intensity(models.TextChoices):
        LIGHT = "light", _("Light: I could sing")
        MODERATE = "moderate", _("Moderate: I can talk, but not sing")
        VIGOROUS = "vigorous", _("Hard: I can say only a few words")

    class Months(models.IntegerChoices):
        NEW = 0, _("Less than a month")
        SOME = 1, _("One to six months")
        LONG = 6, _("More than six months")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="readiness_checks")
    filled_in_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")  # None: the patient alone
    answered_at = models.DateTimeField(default=timezone.now)
    yes_to = models.JSONField(default=list)  # `Topic` values
    note = models.TextField(blank=True)
    aim = models.CharField(max_length=10, choices=Aim)
    own_aim = models.CharField(max_length=300, blank=True)
    habit_days = models.PositiveSmallIntegerField()
    habit_intensity = models.CharField(max_length=10, choices=Intensity)
    habit_months = models.PositiveSmallIntegerField(choices=Months)
    to_clear = models.JSONField(default=list)  # each yes, here or in an earlier check, that no clearance covered
    cleared = models.BooleanField(null=True)  # None until a clinician has decided
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    decision_note = models.TextField(blank=True)

    class Meta:
        ordering = ["-answered_at"]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def holds_exercise(self) -> bool:
        return self.cleared is False or (self.cleared is None and bool(self.to_clear))

    @property
    def yes_labels(self) -> list[str]:
        return [str(Topic(topic).label) for topic in self.yes_to]


class Assessment(models.Model):
    """The ability class and risk tier that a clinician set. The newest one counts."""

    class Ability(models.TextChoices):
        STARTING = "starting", _("Starting out")
        REGULAR = "regular", _("Regularly active")
        TRAINED = "trained", _("Well trained")

    class Risk(models.TextChoices):
        LOW = "low", _("Low")
        MODERATE = "moderate", _("Moderate")
        HIGH = "high", _("High")

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="assessments")
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    set_at = models.DateTimeField(default=timezone.now)
    ability = models.CharField(max_length=10, choices=Ability)
    risk = models.CharField(max_length=10, choices=Risk)
    suggested_risk = models.CharField(max_length=10, choices=Risk)
    note = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ["-set_at"]

    def __str__(self) -> str:
        return self.get_risk_display()
