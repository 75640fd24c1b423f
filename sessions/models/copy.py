from django.db import models


class Copy(models.Model):
    """A recording of a workout for which a richer one stands. Only `recordings.linking` writes these."""

    # With no keys in the database, linking waits for no session's row, which another worker may hold.
    session = models.OneToOneField(
        "Session", models.CASCADE, primary_key=True, related_name="copy_of", db_constraint=False
    )
    lead = models.ForeignKey("Session", models.CASCADE, related_name="copies", db_constraint=False)

    class Meta:
        ordering = ["session__started_at"]

    def __str__(self) -> str:
        return str(self.pk)
