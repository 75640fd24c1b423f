"""What the guided page sends."""

from collections.abc import Mapping

from django.utils.translation import gettext as _
from rest_framework import serializers

from accounts.models.patient import Placement
from analytics.guidance.cadence import FASTEST_CADENCE
from analytics.limits import MAX_DURATION_S
from sessions.api.serializers import ClockField, FeedbackSerializer
from sessions.guided.halts import REASONS
from sessions.models import Session
from sessions.recordings.streaming import MAX_CHUNKS

GUIDED_KINDS = (Session.Kind.EXERCISE, Session.Kind.STEP_TEST, Session.Kind.SIX_MINUTE_WALK)
LARGEST_BATCH = 60
LARGEST_BPM = 65535  # whatever a strap can send


class BeginSerializer(serializers.Serializer):
    client_id = serializers.CharField(max_length=40)
    kind = serializers.ChoiceField(GUIDED_KINDS)
    started_at = ClockField(required=False)
    placement = serializers.ChoiceField(Placement.choices, required=False, allow_blank=True)
    simulated = serializers.BooleanField(default=False)
    under_way = serializers.BooleanField(default=False)


class BatchSerializer(serializers.Serializer):
    chunks = serializers.DictField(allow_empty=False)

    def validate_chunks(self, chunks: Mapping[str, object]) -> dict[int, object]:
        if len(chunks) > LARGEST_BATCH:
            raise serializers.ValidationError(_("Send at most %d at a time.") % LARGEST_BATCH)
        if not all(key.isdecimal() and len(key) < 10 and int(key) < MAX_CHUNKS for key in chunks):
            raise serializers.ValidationError(_("Each key must be a chunk's number."))
        return {int(key): chunk for key, chunk in chunks.items()}


class RestingSerializer(serializers.Serializer):
    bpm = serializers.IntegerField(min_value=1, max_value=LARGEST_BPM)
    at = ClockField(required=False)


class HaltSerializer(serializers.Serializer):
    code = serializers.ChoiceField(list(REASONS))
    time_s = serializers.IntegerField(min_value=0, max_value=int(MAX_DURATION_S))
    bpm = serializers.IntegerField(min_value=1, max_value=LARGEST_BPM)


class HaltsSerializer(serializers.Serializer):
    halts = HaltSerializer(many=True, required=False)


class ReportSerializer(FeedbackSerializer):
    stopped = serializers.BooleanField(default=False)
    final = serializers.BooleanField(default=False)
    self_reported_s = serializers.IntegerField(required=False, min_value=0, max_value=int(MAX_DURATION_S))
    held_cadence = serializers.IntegerField(required=False, min_value=1, max_value=FASTEST_CADENCE)


class EndSerializer(serializers.Serializer):
    chunk_count = serializers.IntegerField(min_value=0, max_value=MAX_CHUNKS)
