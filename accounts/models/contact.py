"""What passes between a patient and their team. What it says is never changed."""

import uuid

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models.clinic import Clinic, User
from accounts.models.patient import Patient


class Message(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="messages")
    clinician = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # None: the patient wrote it
    text = models.TextField()
    sent_at = models.DateTimeField(default=timezone.now)
    read_at = models.DateTimeField(null=True)  # by the other side
    row_key = models.CharField(max_length=200, blank=True)  # of its row on the worklist

    class Meta:
        ordering = ["-sent_at"]

    def __str__(self) -> str:
        return str(self.pk)


class Call(models.Model):
    class Kind(models.TextChoices):
        SPOKE = "spoke", _("Spoke to the patient")
        NO_ANSWER = "no_answer", _("Called, with no answer")
        OTHER = "other", _("Spoke to a relative, carer or doctor")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="calls")
    clinician = models.ForeignKey(User, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=10, choices=Kind)
    text = models.TextField(blank=True)
    called_at = models.DateTimeField()
    entered_at = models.DateTimeField(default=timezone.now)
    struck_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-called_at"]

    def __str__(self) -> str:
        return str(self.pk)


class Leaflet(models.Model):
    """A clinic's own text, link or PDF. It is retired and never edited, so that "read" keeps its meaning."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    clinic = models.ForeignKey(Clinic, models.CASCADE, related_name="leaflets")
    title = models.CharField(max_length=120)
    text = models.TextField(blank=True)
    link = models.URLField(max_length=500, blank=True)
    pdf_size_bytes = models.PositiveIntegerField(default=0)  # 0: it has no PDF
    retired_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["title"]

    def __str__(self) -> str:
        return self.title


class LeafletFile(models.Model):
    """In the database, so that every backup has it; in a table of its own, so that no list reads it."""

    leaflet = models.OneToOneField(Leaflet, models.CASCADE, primary_key=True, related_name="file")
    pdf = models.BinaryField()

    def __str__(self) -> str:
        return str(self.pk)


class Handout(models.Model):
    """A leaflet that one patient was asked to read."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="handouts")
    leaflet = models.ForeignKey(Leaflet, models.PROTECT, related_name="handouts")
    assigned_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    assigned_at = models.DateTimeField(default=timezone.now)
    read_at = models.DateTimeField(null=True)  # when the patient said so
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-assigned_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["patient", "leaflet"],
                condition=models.Q(read_at=None, withdrawn_at=None),
                name="one_unread_handout",
            )
        ]

    def __str__(self) -> str:
        return str(self.pk)
