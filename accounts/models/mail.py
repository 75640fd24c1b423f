from django.db import models
from django.utils import timezone

from accounts.models.clinic import User


class Mail(models.Model):
    """A message waiting to be sent, or the record that it was. Its key is what stops it being sent twice."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=200)
    subject = models.CharField(max_length=200)
    body = models.TextField()
    headers = models.JSONField(default=dict)
    due_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    queued_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True)
    refused_at = models.DateTimeField(null=True)  # if for good, it is not due again before it expires

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_mail_a_key")]
        indexes = [models.Index(fields=["expires_at"], condition=models.Q(sent_at=None), name="mail_to_send")]

    def __str__(self) -> str:
        return self.key
