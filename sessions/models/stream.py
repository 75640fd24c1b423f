from django.db import models
from django.utils import timezone

from sessions.models.session import Session


class Stream(models.Model):
    """Marks a session whose samples are sent during the exercise."""

    session = models.OneToOneField(Session, models.CASCADE, primary_key=True, related_name="stream")
    sport = models.CharField(max_length=10, blank=True)
    chunk_count = models.PositiveIntegerField(null=True)  # known once the sender has finished
    finished = models.BooleanField(default=False)  # by its sender, and not for falling silent
    held_cadence = models.PositiveSmallIntegerField(null=True)  # the guided pace that the patient called comfortable

    def __str__(self) -> str:
        return str(self.pk)


class Chunk(models.Model):
    """A few seconds of samples. Closing the stream moves `content` into the session's file; the hash stays."""

    session = models.ForeignKey(Session, models.CASCADE, related_name="chunks", db_index=False)
    number = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    content = models.TextField(blank=True)  # JSON
    received_at = models.DateTimeField(default=timezone.now)
    # What its ECG covers, and whether that has yet to be read for danger.
    ecg_start_s = models.FloatField(null=True)
    ecg_end_s = models.FloatField(null=True)
    unread = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["session", "number"], name="one_chunk_a_number")]
        indexes = [
            models.Index(fields=["session", "ecg_end_s"], name="ecg_chunks"),
            models.Index(fields=["session"], condition=models.Q(unread=True), name="unread_chunks"),
        ]

    def __str__(self) -> str:
        return f"Chunk {self.number}"
