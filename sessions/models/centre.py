"""Classes at the centre. What a patient did in one is an ordinary typed session, with ordinary readings."""

import uuid

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.models import Clinic, Patient
from prescriptions.models import Reading
from sessions.models.session import Session


class CentreClass(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    clinic = models.ForeignKey(Clinic, models.CASCADE, related_name="classes")
    title = models.CharField(max_length=80)
    started_at = models.DateTimeField()
    minutes = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["-started_at", "title"]
        constraints = [models.UniqueConstraint(fields=["clinic", "started_at", "title"], name="one_class_a_time")]

    def __str__(self) -> str:
        return f"{self.title}, {self.started_at.isoformat(timespec='minutes')}"

    def get_absolute_url(self) -> str:
        return reverse("class", args=[self.pk])


class Attendance(models.Model):
    """One patient's line on a class's sheet."""

    class Mark(models.TextChoices):
        EXERCISED = "exercised", _("Exercised")
        RESTED = "rested", _("Came, no exercise")
        ABSENT = "absent", _("Absent")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    centre_class = models.ForeignKey(CentreClass, models.CASCADE, related_name="attendances")
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="attendances")
    marked = models.CharField(max_length=10, choices=Mark, blank=True)
    minutes = models.PositiveSmallIntegerField(null=True)  # None: the whole class
    session = models.OneToOneField(Session, models.SET_NULL, null=True, related_name="attendance")
    before = models.OneToOneField(Reading, models.SET_NULL, null=True, related_name="before_class")
    after = models.OneToOneField(Reading, models.SET_NULL, null=True, related_name="after_class")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["centre_class", "patient"], name="one_line_a_patient")]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def workout(self) -> Session | None:
        """Its session, unless that has been withdrawn."""
        return self.session if self.session and not self.session.withdrawn_at else None

    @property
    def mark(self) -> str:
        """The session decides, as its own page can withdraw and restore it."""
        if self.workout:
            return self.Mark.EXERCISED
        return "" if self.marked == self.Mark.EXERCISED else self.marked

    @property
    def episode(self) -> str:
        """The `client_id` of its events' `SymptomReport`s."""
        return f"class-{self.pk}"
