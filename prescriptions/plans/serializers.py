"""The shape of `device_plan`, for the API's schema."""

from rest_framework import serializers

from analytics.guidance.cadence import ABILITIES
from prescriptions.models import Prescription, Stage, TestOrder


class PlanStageSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(Stage.Kind.values)
    seconds = serializers.IntegerField()
    low_bpm = serializers.IntegerField(allow_null=True, help_text="Null in a plan by effort alone.")
    high_bpm = serializers.IntegerField(allow_null=True)
    effort = serializers.IntegerField(allow_null=True, help_text="How hard it should feel, from 0 to 10.")
    cadence = serializers.IntegerField(
        allow_null=True, help_text="Steps a minute that should hold the range; null when the model has no safe one."
    )


class CurveSerializer(serializers.Serializer):
    """bpm = a × cadence² + b × cadence + c"""

    a = serializers.FloatField()
    b = serializers.FloatField()
    c = serializers.FloatField()


class CadenceModelSerializer(serializers.Serializer):
    ability = serializers.ChoiceField(ABILITIES)
    resting_bpm = serializers.FloatField()
    max_bpm = serializers.FloatField()
    rising = CurveSerializer()
    falling = CurveSerializer()
    fastest_cadence = serializers.FloatField(help_text="The curves say nothing beyond this cadence.")
    trained_minutes = serializers.IntegerField(help_text="0 while the model is still the preset.")


class StrengthSetSerializer(serializers.Serializer):
    exercise = serializers.CharField()
    sets = serializers.IntegerField()
    reps = serializers.IntegerField()


class ProtocolSerializer(serializers.Serializer):
    seconds = serializers.IntegerField()
    recovery_seconds = serializers.IntegerField(help_text="How long the recording must go on afterwards.")
    step_height_cm = serializers.FloatField(allow_null=True)
    ascents_per_min = serializers.FloatField(allow_null=True, help_text="An ascent is up, up, down, down.")


class DueTestSerializer(serializers.Serializer):
    id = serializers.UUIDField()
    kind = serializers.ChoiceField(TestOrder.Kind.values)
    due_on = serializers.DateField()
    allowed_at_home = serializers.BooleanField(help_text="False means that it must be supervised.")
    protocol = ProtocolSerializer()


class DevicePlanSerializer(serializers.Serializer):
    version = serializers.IntegerField()
    effective_at = serializers.DateTimeField()
    type = serializers.ChoiceField(Prescription.Type.values)
    days_per_week = serializers.IntegerField()
    instructions = serializers.CharField(allow_blank=True)
    on_hold = serializers.BooleanField(help_text="Do not start exercise: it awaits a clinician's clearance.")
    needs_review = serializers.BooleanField(
        help_text="Medication, a device or a result has changed since the plan was issued. Never urge the patient on."
    )
    effort_only = serializers.BooleanField()
    ceiling_bpm = serializers.IntegerField(help_text="Warn above it. A plan by effort alone has one too.")
    max_cadence = serializers.IntegerField(help_text="Never play a faster beat, in steps a minute.")
    stages = PlanStageSerializer(many=True)
    cadence_model = CadenceModelSerializer(
        allow_null=True, help_text="Null unless the plan is on foot, by heart rate, and not in need of review."
    )
    strength_sets = StrengthSetSerializer(many=True)
    tests_due = DueTestSerializer(many=True)
