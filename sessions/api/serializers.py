import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, get_args
from zoneinfo import ZoneInfo

from django.urls import reverse
from django.utils.dateparse import parse_datetime
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.fields import SkipField, empty
from rest_framework.utils.serializer_helpers import ReturnDict

from accounts.fields import zone_names
from accounts.models import Patient
from accounts.models.patient import Placement
from analytics.columns import COLUMNS
from analytics.formats.part import Sport
from analytics.limits import MAX_RATE_HZ
from prescriptions.plans.serializers import DevicePlanSerializer
from sessions.models import Session
from sessions.models.session import Symptom
from sessions.recordings.streaming import MAX_CHUNKS
from sessions.recordings.validators import is_possible, limits
from sessions.results.serializers import SummarySerializer


class PairingSerializer(serializers.Serializer):
    code = serializers.CharField(max_length=40, help_text="From the Devices page. Case and spacing do not matter.")
    name = serializers.CharField(max_length=100, help_text="How people will know this device.")


class AnswerSerializer(serializers.Serializer):
    """What the answer to any POST can hold."""

    warnings = serializers.ListField(child=serializers.CharField(), required=False, help_text="What was passed over.")
    advice = serializers.CharField(required=False, help_text="Show these words to the patient at once.")


class PairedSerializer(AnswerSerializer):
    id = serializers.UUIDField()
    name = serializers.CharField()
    token = serializers.CharField(help_text="Shown this once.")


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if isinstance(data, bool) or value != value:  # NaN passes every comparison with a limit
            self.fail("invalid")
        return value


class SymptomsField(serializers.ListField):
    """Only describes the field. `feedback.said_in` has read it before any request is checked."""

    child = serializers.CharField()

    def run_validation(self, data: Any = None) -> Any:
        raise SkipField


class NoteField(serializers.CharField):
    def run_validation(self, data: Any = None) -> Any:
        raise SkipField


class SaidSerializer(serializers.Serializer):
    symptoms = SymptomsField(
        required=False,
        help_text=f"Any of {', '.join(Symptom.values)}. Other words are kept as the patient's note and reviewed. "
        "An empty list or `none` says that the patient was asked and had none.",
    )
    note = NoteField(required=False, allow_blank=True)


class FeedbackSerializer(SaidSerializer):
    """What the patient says about a session."""

    effort = serializers.IntegerField(required=False, help_text="0 is none, 10 is all out.", **limits("effort"))
    distance_m = Number(
        source="known_distance_m", required=False, help_text="If measured.", **limits("known_distance_m")
    )


class ClockField(serializers.DateTimeField):
    """A device's clock may be unset or wrong, which must not cost its data: such a time is left out, with a warning."""

    def run_validation(self, data: Any = empty) -> datetime:
        body, warnings = self.parent.initial_data, self.context.get("warnings", [])
        if when := stated_time(body, str(self.field_name), self.context["patient"], warnings):
            return when
        raise SkipField


def stated_time(body: object, name: str, patient: Patient, warnings: list[str]) -> datetime | None:
    """From a request that nobody has checked. One with no offset is in the request's `time_zone`, or the patient's."""
    if not isinstance(body, Mapping) or body.get(name) in (None, ""):
        return None
    zone = ZoneInfo(body["time_zone"]) if body.get("time_zone") in zone_names() else patient.zone
    with suppress(ValueError, TypeError, OverflowError):
        if when := parse_datetime(body[name]):
            when = when if when.tzinfo else when.replace(tzinfo=zone)
            if is_possible(when):
                return when.astimezone(UTC)
    warnings.append(_("“%s” was ignored: it must be an ISO 8601 time, after 2000 and not in the future.") % name)
    return None


class DetailsSerializer(FeedbackSerializer):
    client_id = serializers.CharField(
        required=False, allow_blank=True, max_length=100, help_text="The sender's own id, which makes a retry safe."
    )
    kind = serializers.ChoiceField(Session.Kind.choices, required=False)
    started_at = ClockField(required=False, help_text="Wins over the file's date. With no offset, it is local time.")
    time_zone = serializers.CharField(
        source="file_zone", required=False, help_text="IANA name of the zone of local times; the patient's by default."
    )
    placement = serializers.ChoiceField(Placement.choices, required=False)
    treadmill_kmh = Number(required=False, **limits("treadmill_kmh"))
    grade_percent = Number(required=False, **limits("grade_percent"))
    cycle_watts = Number(required=False, **limits("cycle_watts"))

    def validate_time_zone(self, name: str) -> str:
        if name not in zone_names():
            raise serializers.ValidationError(_("Use a name such as Europe/Paris."))
        return name


class StreamSerializer(DetailsSerializer):
    sport = serializers.ChoiceField(get_args(Sport), required=False, help_text="Says what `cadence` counts.")


@extend_schema_field(OpenApiTypes.BINARY)
class FileField(serializers.FileField):
    pass


class UploadSerializer(DetailsSerializer):
    file = serializers.ListField(child=FileField(), min_length=1, help_text="The files of one workout.")
    columns = serializers.CharField(
        required=False,
        help_text=f"For a table with unknown headings: a JSON object from heading to {', '.join(COLUMNS)}.",
    )
    rate_hz = Number(required=False, min_value=0.01, max_value=MAX_RATE_HZ, help_text="For a table with no times.")
    date_order = serializers.ChoiceField(["dmy", "mdy"], required=False)
    decimal_mark = serializers.ChoiceField([".", ","], required=False)

    def validate_columns(self, text: str) -> dict[str, str]:
        try:
            columns = json.loads(text)
            if all(name in COLUMNS and heading.isprintable() for heading, name in columns.items()):
                return columns
        except (ValueError, AttributeError, TypeError):
            pass
        raise serializers.ValidationError(_("Give a JSON object from heading to one of %s.") % ", ".join(COLUMNS))

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        hints = {
            name: attrs.pop(name) for name in ("columns", "rate_hz", "date_order", "decimal_mark") if name in attrs
        }
        return super().validate(attrs) | {"read_hints": hints}


class FinishSerializer(FeedbackSerializer):
    chunks = serializers.IntegerField(
        required=False,
        min_value=0,
        max_value=MAX_CHUNKS,
        help_text="How many were sent, so that a lost last one shows.",
    )
    allow_missing = serializers.BooleanField(default=False, help_text="Analyse with gaps where chunks are lost.")


class ChunkReceiptSerializer(serializers.Serializer):
    number = serializers.IntegerField()
    stop = serializers.CharField(required=False, help_text="Present if exercise must stop: show these words at once.")


class PrescriptionSerializer(DevicePlanSerializer):
    advice = serializers.CharField(
        required=False, help_text="Present if the patient must not start, on hold or just for now: show these words."
    )


class QuestionSerializer(serializers.Serializer):
    field = serializers.CharField(help_text="The upload field that would let the file be read.")
    choices = serializers.ListField(child=serializers.CharField(allow_blank=True))


class SessionSerializer(AnswerSerializer):
    id = serializers.UUIDField()
    url = serializers.SerializerMethodField()
    status = serializers.ChoiceField(Session.Status.choices)
    client_id = serializers.CharField(allow_blank=True)
    kind = serializers.ChoiceField(Session.Kind.choices)
    started_at = serializers.DateTimeField()
    start_source = serializers.ChoiceField(Session.StartSource.choices)
    start_doubt = serializers.CharField(allow_blank=True, help_text="Why a person should confirm the start.")
    origin = serializers.ChoiceField(Session.Origin.choices)
    same_workout_as = serializers.UUIDField(
        source="lead.pk", allow_null=True, help_text="The fuller recording by which this workout is counted."
    )
    error = serializers.SerializerMethodField(help_text="Why it failed.")
    question = QuestionSerializer(allow_null=True)
    summary = serializers.SerializerMethodField()

    def get_url(self, session: Session) -> str:
        return self.context["request"].build_absolute_uri(reverse("api-session", args=[session.pk]))

    def get_error(self, session: Session) -> str | None:
        if session.withdrawn_at:
            return _("The clinic has set this session aside.")
        return session.error if session.status == Session.Status.FAILED else None

    @extend_schema_field(SummarySerializer(allow_null=True))
    def get_summary(self, session: Session) -> ReturnDict | None:
        return SummarySerializer(session).data if session.has_results else None
