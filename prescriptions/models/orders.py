import uuid

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Patient, User


class TestOrder(models.Model):
    """A fitness test that a clinician has asked for."""

    __test__ = False  # not a test case, whatever pytest makes of the name

    class Kind(models.TextChoices):
        STEP_TEST = "step_test", _("Step test")
        SIX_MINUTE_WALK = "six_minute_walk", _("Six-minute walk")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="test_orders")
    kind = models.CharField(max_length=20, choices=Kind)
    ordered_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    ordered_at = models.DateTimeField(default=timezone.now)
    due_on = models.DateField()
    allowed_at_home = models.BooleanField(default=False)
    step_height_cm = models.FloatField(null=True)
    ascents_per_min = models.FloatField(null=True)
    completed_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.get_kind_display()
