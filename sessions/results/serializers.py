"""A session's results as both APIs send them."""

from dataclasses import asdict

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from sessions.models import Session
from sessions.results.measure import Measure
from sessions.results.measures import MEASURES
from sessions.results.summary import summary_of


class MeasureField(serializers.Field):
    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        super().__init__(source="*", allow_null=True, help_text=measure.label)

    def to_representation(self, value: Session) -> float | None:
        return self.measure.value(value)


@extend_schema_field(float)
class NumberField(MeasureField):
    pass


@extend_schema_field(int)
class CountField(MeasureField):
    pass


class SummarySerializer(serializers.Serializer):
    """A figure that the recording cannot support is null, and `absent` gives the reason under the same key."""

    sources = serializers.SerializerMethodField()
    ranges = serializers.SerializerMethodField(help_text="By figure: holds the truth about four times in five.")
    absent = serializers.SerializerMethodField()
    notices = serializers.SerializerMethodField()

    def get_fields(self) -> dict[str, serializers.Field]:
        figures = {name: (CountField if each.unit.is_count else NumberField)(each) for name, each in MEASURES.items()}
        return figures | super().get_fields()

    def get_sources(self, session: Session) -> dict[str, str]:
        sources = asdict(summary_of(session).sources)
        return sources | {"distance": _("typed in")} if session.known_distance_m else sources

    def get_ranges(self, session: Session) -> dict[str, dict[str, float]]:
        return {name: asdict(likely) for name, measure in MEASURES.items() if (likely := measure.likely(session))}

    def get_absent(self, session: Session) -> dict[str, str]:
        """Programs also read the analysis's own topics, which stay unless every figure under one has a value."""
        null = [measure for measure in MEASURES.values() if measure.value(session) is None]
        typed = [measure for measure in MEASURES.values() if measure.typed and measure not in null]
        answered = {measure.topics[0] for measure in typed}
        topics = {topic: reason for topic, reason in summary_of(session).absent.items() if topic not in answered}
        return topics | {measure.name: measure.reason(session) for measure in null}

    def get_notices(self, session: Session) -> list[str]:
        return list(summary_of(session).notices)


class FindingSerializer(serializers.Serializer):
    """A prompt to look at the signal, never a diagnosis."""

    kind = serializers.CharField()
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()
    text = serializers.CharField()
    urgent = serializers.BooleanField()
    rate_bpm = serializers.FloatField(allow_null=True)
    beats = serializers.IntegerField(allow_null=True)
    share = serializers.FloatField(allow_null=True)
    wide = serializers.BooleanField(allow_null=True)
    estimated = serializers.BooleanField(help_text="The beats and rate are reckoned from the waves, not counted.")
    review = serializers.CharField(
        help_text="A clinician's word: confirmed, renamed or empty. Rejected ones are left out."
    )
