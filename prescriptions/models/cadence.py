from django.db import models

from accounts.models import Patient


class CadenceLesson(models.Model):
    """What one session has to teach the cadence model. The model itself is fitted from these whenever it is needed."""

    session_id = models.UUIDField(primary_key=True)  # not a foreign key: sessions lie in the layer above
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="cadence_lessons")
    started_at = models.DateTimeField()
    minutes = models.JSONField()  # `Minute` fields; empty if the session had no steady walking
    beta_blocker = models.BooleanField()
    paced = models.BooleanField()
    withdrawn = models.BooleanField(default=False)

    class Meta:
        ordering = ["started_at"]

    def __str__(self) -> str:
        return str(self.session_id)
