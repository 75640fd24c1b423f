"""What comes from a patient's own apps: whole exports, phone bridges, and steps by the day."""

import uuid

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Device, Patient, User
from sessions.models.session import Session


class Import(models.Model):
    """One export: its place in the queue, and then its report."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Importing")
        DONE = "done", _("Imported")
        FAILED = "failed", _("Not imported")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="imports")
    sent_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    device = models.ForeignKey(Device, models.SET_NULL, null=True, related_name="+")
    # The upload that turned out to be an export.
    upload = models.OneToOneField(Session, models.SET_NULL, null=True, related_name="became")
    received_at = models.DateTimeField(default=timezone.now)
    names = models.JSONField(default=list)
    size_bytes = models.BigIntegerField()
    paths = models.JSONField(default=list)  # in the order of the names; empty once the files are deleted
    since = models.DateField()
    until = models.DateField()
    read_hints = models.JSONField(default=dict)  # `ReadHints` fields

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    error = models.TextField(blank=True)
    question = models.JSONField(null=True)  # as a session's
    attempts = models.PositiveSmallIntegerField(default=0)
    claim = models.UUIDField(null=True)
    began_at = models.DateTimeField(null=True)  # the first attempt
    touched_at = models.DateTimeField(default=timezone.now)
    percent = models.PositiveSmallIntegerField(default=0)
    report = models.JSONField(default=dict)  # a `Report`

    class Meta:
        ordering = ["-received_at"]

    def __str__(self) -> str:
        return str(self.pk)

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def is_pending(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)


class Bridge(models.Model):
    """A device that is a phone's app, and what has been heard from it."""

    class App(models.TextChoices):
        APPLE = "health-auto-export", "Health Auto Export"
        ANDROID = "health-connect", "HC Webhook"

    device = models.OneToOneField(Device, models.CASCADE, primary_key=True, related_name="bridge")
    app = models.CharField(max_length=20, choices=App)
    data_at = models.DateTimeField(null=True)  # the last batch that held anything
    tested_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.app


class LooseHeartRate(models.Model):
    """An hour of a phone's heart rates, kept for some days in case their workout follows."""

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="loose_heart_rates")
    hour = models.DateTimeField()
    bpm = models.JSONField(default=dict)  # by milliseconds into the hour
    received_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["patient", "hour"], name="one_row_an_hour")]

    def __str__(self) -> str:
        return str(self.hour)


class StepDay(models.Model):
    """All the steps of a day. It is no session, and adds to no session's totals."""

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="step_days")
    day = models.DateField()
    steps = models.PositiveIntegerField(default=0)
    parts = models.JSONField(default=list)  # (source, start, steps), kept while a phone may still add to the day
    received_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["day"]
        constraints = [models.UniqueConstraint(fields=["patient", "day"], name="one_count_a_day")]
        indexes = [models.Index(fields=["received_at"], condition=~models.Q(parts=[]), name="step_days_with_parts")]

    def __str__(self) -> str:
        return str(self.day)
