"""What the guided page sends."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from accounts.models.patient import Placement
from sessions.api.serializers import ClockField, FeedbackSerializer
from sessions.models import Session
from sessions.recordings.streaming import MAX_CHUNKS

GUIDED_KINDS = (Session.Kind.EXERCISE, Session.Kind.STEP_TEST, Session.Kind.SIX_MINUTE_WALK)
LARGEST_BATCH = 60


class BeginSerializer(serializers.Serializer):
    client_id = serializers.CharField(max_length=40)
    kind = serializers.ChoiceField(GUIDED_KINDS)
    started_at = ClockField(required=False)
    placement = serializers.ChoiceField(Placement.choices, required=False, allow_blank=True)
    simulated = serializers.BooleanField(default=False)
    under_way = serializers.BooleanField(default=False)


class BatchSerializer(serializers.Serializer):
    chunks = serializers.DictField(allow_empty=False)

    def validate_chunks(self, chunks: dict[str, Any]) -> dict[int, Any]:
        if len(chunks) > LARGEST_BATCH:
            raise serializers.ValidationError(_("Send at most %d at a time.") % LARGEST_BATCH)
        if not all(key.isdecimal() and len(key) < 10 and int(key) < MAX_CHUNKS for key in chunks):
            raise serializers.ValidationError(_("Each key must be a chunk's number."))
        return {int(key): chunk for key, chunk in chunks.items()}


class ReportSerializer(FeedbackSerializer):
    stopped = serializers.BooleanField(default=False)
    final = serializers.BooleanField(default=False)


class EndSerializer(serializers.Serializer):
    chunk_count = serializers.IntegerField(min_value=0, max_value=MAX_CHUNKS)
