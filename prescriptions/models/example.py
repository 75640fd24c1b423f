import uuid

from django.db import models
from django.utils import timezone

from accounts.models import Clinic, Patient, User
from accounts.models.patient import Placement


class ExerciseExample(models.Model):
    """One set of an exercise, from which the analysis finds and counts others."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    clinic = models.ForeignKey(Clinic, models.CASCADE, related_name="exercise_examples")
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="exercise_examples")  # whose movement it is
    session_id = models.UUIDField(null=True)  # that it was taught from; 0.1.0 did not keep it
    serves_clinic = models.BooleanField(default=False)
    name = models.CharField(max_length=80)
    placement = models.CharField(max_length=10, choices=Placement)
    reps = models.PositiveSmallIntegerField()
    learned = models.JSONField()  # `Exercise.to_dict()`
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.CheckConstraint(name="example_has_a_repetition", condition=models.Q(reps__gte=1))]

    def __str__(self) -> str:
        return self.name
