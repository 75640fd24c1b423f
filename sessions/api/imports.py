"""The routes to which phones' apps post their own JSON."""

import json
from dataclasses import asdict
from typing import IO, Any

from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.exceptions import ParseError
from rest_framework.parsers import BaseParser
from rest_framework.request import Request
from rest_framework.response import Response

from prescriptions.safety import holds
from sessions.api.base import DeviceView
from sessions.api.errors import errors
from sessions.api.serializers import AnswerSerializer
from sessions.models import Bridge
from sessions.recordings.imports import bridges


class CountSerializer(serializers.Serializer):
    added = serializers.IntegerField()
    updated = serializers.IntegerField()
    already_there = serializers.IntegerField()


class SkippedSerializer(serializers.Serializer):
    name = serializers.CharField()
    reason = serializers.CharField()


class BatchReportSerializer(AnswerSerializer):
    workouts = CountSerializer(help_text="ECG strips are among them.")
    readings = CountSerializer()
    step_days = CountSerializer()
    session_ids = serializers.ListField(child=serializers.UUIDField())
    skipped = SkippedSerializer(many=True)
    more_skipped = serializers.IntegerField()
    on_hold = serializers.BooleanField(help_text="After the batch's readings were judged.")


class BatchParser(BaseParser):
    """Takes JSON under any content type, and leaves a NaN to be skipped with its row."""

    media_type = "*/*"

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            return json.load(stream)
        except ValueError as error:
            raise ParseError(_("The body is not JSON. Set the app's format to JSON. (%s)") % error) from error


class BridgeView(DeviceView):
    """It has no throttle, and a bad row is skipped: these apps drop or repeat for ever what is refused."""

    parser_classes = (BatchParser,)
    app: str

    def post(self, request: Request) -> Response:
        patient = self.own_patient("sent a batch")
        answer = asdict(bridges.receive(self.device, patient, self.app, request.data))
        self.advice = answer.pop("advice")
        return Response(answer | {"on_hold": holds.on_hold(patient)})


def _described(operation_id: str, summary: str) -> Any:
    taken = OpenApiResponse(BatchReportSerializer, "Its readings are judged, and its workouts are stored and queued.")
    request, responses = {"application/json": OpenApiTypes.OBJECT}, {200: taken, **errors(400, 401, 413, 503)}
    return extend_schema_view(post=extend_schema(operation_id, summary=summary, request=request, responses=responses))


@_described("import_health_auto_export", "A batch from Health Auto Export, which reads Apple Health")
class HealthAutoExport(BridgeView):
    app = Bridge.App.APPLE


@_described("import_health_connect", "A batch from HC Webhook, which reads Android's Health Connect")
class HealthConnect(BridgeView):
    app = Bridge.App.ANDROID
