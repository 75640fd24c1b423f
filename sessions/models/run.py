import uuid

from django.db import models
from django.utils import timezone

from sessions.models.session import Session


class Run(models.Model):
    """One analysis of a session. Re-analysis adds a run; only the current one keeps its arrays."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    session = models.ForeignKey(Session, models.CASCADE, related_name="runs")
    created_at = models.DateTimeField(default=timezone.now)
    version = models.PositiveIntegerField()
    methods = models.JSONField()
    summary = models.JSONField()  # `Analysis.summary()`; read it through `sessions.results.summary`
    folder = models.CharField(max_length=200)
    waveforms = models.JSONField()  # name -> rate_hz, offset_s, samples, unit

    def __str__(self) -> str:
        return str(self.pk)
