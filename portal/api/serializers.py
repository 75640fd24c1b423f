from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.utils.serializer_helpers import ReturnDict

from accounts.models import Patient
from sessions.models import Session
from sessions.results.findings import findings_of
from sessions.results.serializers import FindingSerializer, SummarySerializer


class PatientFilterSerializer(serializers.Serializer):
    record_number = serializers.CharField(required=False, max_length=64, help_text="In any letter case.")


class DaysSerializer(serializers.Serializer):
    since = serializers.DateField(required=False, help_text="The first day, in the patient's time zone.")
    until = serializers.DateField(required=False, help_text="The last day, included.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "since" in attrs and "until" in attrs and attrs["since"] > attrs["until"]:
            raise serializers.ValidationError({"until": _("The end must not be before the start.")})
        return attrs


class ClinicPatientSerializer(serializers.ModelSerializer):
    clinician = serializers.CharField(source="clinician.name")

    class Meta:
        model = Patient
        fields = [
            *("id", "record_number", "name", "birth_date", "sex", "time_zone", "diagnosis", "clinician"),
            *("beta_blocker", "pacemaker", "icd", "atrial_fibrillation"),
            *("enrolled_on", "discharged_on", "outcome", "simulated"),
        ]


class ClinicSessionSerializer(serializers.ModelSerializer):
    """A withdrawn session stays listed, without results, so that a system which copied it can drop it."""

    patient_id = serializers.UUIDField()
    symptoms = serializers.ListField(child=serializers.CharField())
    plan_version = serializers.IntegerField(source="prescription.version", allow_null=True)
    signed_by = serializers.CharField(source="signed_by.name", allow_null=True)
    same_workout_as = serializers.UUIDField(
        source="lead.pk", allow_null=True, help_text="The fuller recording by which this workout is counted."
    )
    summary = serializers.SerializerMethodField(help_text="Null unless the session is analysed and not withdrawn.")
    findings = serializers.SerializerMethodField(help_text="Null whenever the summary is.")

    class Meta:
        model = Session
        fields = [
            *("id", "patient_id", "kind", "status", "error", "started_at", "start_source", "local_date", "received_at"),
            *("plan_version", "effort", "symptoms", "patient_note", "known_distance_m"),
            *("signed_by", "signed_at", "comment", "withdrawn_at", "summary", "findings"),
            *("origin", "activity", "start_doubt", "same_workout_as"),
        ]

    @extend_schema_field(SummarySerializer(allow_null=True))
    def get_summary(self, session: Session) -> ReturnDict | None:
        return SummarySerializer(session).data if session.has_results else None

    @extend_schema_field(serializers.ListField(child=FindingSerializer(), allow_null=True))
    def get_findings(self, session: Session) -> list[ReturnDict] | None:
        return [FindingSerializer(each).data for each in findings_of(session)] if session.has_results else None
