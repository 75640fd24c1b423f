"""Step goals, walking groups and reminders."""

import uuid

from django.db import models
from django.db.models.functions import Upper

from accounts.models import Clinic, Patient


class GoalSetting(models.Model):
    """How the weekly step goal is set from one Monday on. Earlier rows keep past weeks' goals as they were."""

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="goal_settings")
    from_monday = models.DateField()
    lowest_steps = models.PositiveIntegerField(null=True)  # the clinician's limits; None follows the prescription
    highest_steps = models.PositiveIntegerField(null=True)
    own_steps = models.PositiveIntegerField(null=True)  # the patient's choice; None is assigned from their data

    class Meta:
        ordering = ["from_monday"]
        constraints = [
            models.UniqueConstraint(fields=["patient", "from_monday"], name="one_goal_setting_a_week"),
            models.CheckConstraint(
                name="step_limits_in_order", condition=models.Q(lowest_steps__lte=models.F("highest_steps"))
            ),
        ]


class Group(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    clinic = models.ForeignKey(Clinic, models.CASCADE, related_name="groups")
    name = models.CharField(max_length=80)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint("clinic", Upper("name"), name="one_group_a_name")]

    def __str__(self) -> str:
        return self.name


class Membership(models.Model):
    """A patient's own consent to show a group their steps, goal and trophies under a nickname."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.OneToOneField(Patient, models.CASCADE, related_name="membership")
    group = models.ForeignKey(Group, models.CASCADE, related_name="members")
    nickname = models.CharField(max_length=30)

    class Meta:
        constraints = [models.UniqueConstraint("group", Upper("nickname"), name="one_member_a_nickname")]


class Reminder(models.Model):
    patient = models.OneToOneField(Patient, models.CASCADE, related_name="reminder")
    weekdays = models.JSONField()  # Monday is 0
    exercise_at = models.TimeField()  # on the patient's own clock
    by_email = models.BooleanField(default=True)
    # Each opens one harmless thing with no login: the list of times, and the switch that stops the mail.
    feed_secret = models.UUIDField(default=uuid.uuid4, unique=True)
    stop_secret = models.UUIDField(default=uuid.uuid4, unique=True)
