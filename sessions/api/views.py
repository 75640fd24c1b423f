"""The device API."""

from typing import NoReturn
from uuid import UUID

from django.http import Http404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.generics import GenericAPIView
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from accounts import tokens
from accounts.access import Who
from accounts.models import Patient
from prescriptions.plans.device_plan import device_plan
from prescriptions.safety import holds
from sessions import alerting
from sessions.access import open_for_a_chunk, open_session
from sessions.api import serializers
from sessions.api.base import DeviceView, ListeningView, PostThrottle
from sessions.api.chunk_schema import CHUNK
from sessions.api.errors import errors
from sessions.api.pagination import NewestFirst
from sessions.middleware import check_whole
from sessions.models import Session
from sessions.recordings import feedback, intake, streaming
from sessions.recordings.details import amend, complete_from_repeat
from sessions.recordings.feedback import Heard


def _describe(request: Request, session: Session, status: int = 200) -> Response:
    answer = serializers.SessionSerializer(session, context={"request": request}).data
    if rule := alerting.urgent_rule(session):  # a danger in an upload is known only to the device that asks again
        answer["advice"] = rule.advice(session.patient.clinic)
    return Response(answer, status)


class Pair(DeviceView):
    authentication_classes = ()
    permission_classes = ()
    throttle_classes = (PostThrottle,)
    throttle_scope = "pairing"

    @extend_schema(
        operation_id="pair",
        summary="Trade a pairing code for a token",
        request=serializers.PairingSerializer,
        responses={201: serializers.PairedSerializer, **errors(400, 413, 415, 429)},
    )
    def post(self, request: Request) -> Response:
        device, token = tokens.pair_device(**self.checked(serializers.PairingSerializer))
        return Response({"id": device.pk, "name": device.name, "token": token}, 201)


class CurrentPrescription(DeviceView):
    @extend_schema(
        operation_id="get_prescription",
        summary="The plan in force, with its cadence model and the tests due",
        responses={200: serializers.PrescriptionSerializer, **errors(401, 404)},
    )
    def get(self, request: Request) -> Response:
        patient = self.own_patient("read the prescription")
        plan, advice = device_plan(patient), holds.exercise_advice(patient)
        more = {"advice": advice} if advice else {}
        if plan is None:
            message = _("No prescription is in force. Sessions can still be uploaded.")
            error = {"code": "no_prescription", "message": message, "on_hold": holds.on_hold(patient), **more}
            return Response({"error": error}, 404)
        return Response({**plan, **more})


class Sessions(ListeningView, GenericAPIView):
    serializer_class = serializers.SessionSerializer
    pagination_class = NewestFirst
    parser_classes = (MultiPartParser, JSONParser)
    throttle_classes = (PostThrottle,)
    throttle_scope = "uploads"

    @extend_schema(
        operation_id="list_sessions",
        summary="The patient's sessions, latest upload first",
        responses={200: serializers.SessionSerializer(many=True), **errors(401, 404)},
    )
    def get(self, request: Request) -> Response:
        sessions = self.own_patient("listed the sessions").sessions.standing().select_related("run", "copy_of__lead")
        return self.get_paginated_response(self.get_serializer(self.paginate_queryset(sessions), many=True).data)

    @extend_schema(
        operation_id="create_session",
        summary="Upload a workout (multipart), or open a stream (JSON)",
        request={"multipart/form-data": serializers.UploadSerializer, "application/json": serializers.StreamSerializer},
        responses={
            202: OpenApiResponse(serializers.SessionSerializer, "The files are stored, and their analysis is queued."),
            201: OpenApiResponse(serializers.SessionSerializer, "The stream is open."),
            200: OpenApiResponse(serializers.SessionSerializer, "It had arrived before; this is the same session."),
            **errors(400, 401, 409, 413, 415, 429, 503),
        },
    )
    def post(self, request: Request) -> Response:
        patient = self.own_patient("sent a session")
        heard = self._hear(patient)
        if self._opens_stream:
            details = self.checked(serializers.StreamSerializer, patient)
            session, is_new = streaming.open_stream(self.device, patient, heard=heard, **details)
            self.advice = alerting.stop_advice(session) or self.advice
            return _describe(request, session, 201 if is_new else 200)
        details = self.checked(serializers.UploadSerializer, patient)
        check_whole(request._request)
        with intake.turn():
            session, is_new = intake.receive(self.device, patient, details.pop("file"), heard=heard, **details)
        if not is_new:
            self.warnings += complete_from_repeat(self.device, session, details)
        return _describe(request, session, 202 if is_new else 200)

    @property
    def _opens_stream(self) -> bool:
        return self.request.content_type.startswith("application/json")

    def _hear(self, patient: Patient) -> Heard:
        body = self.request.data
        said = feedback.said_in(body, serializers.stated_time(body, "started_at", patient, self.warnings))
        if self._opens_stream:
            client_id = feedback.text_in(body, "client_id")
            heard = streaming.hear_opening(self.device, patient, client_id, said)
        else:
            heard = intake.hear_upload(self.device, patient, self.request.FILES.getlist("file"), said)
        return self.keep(heard)

    def throttled(self, request: Request, wait: float) -> NoReturn:
        self._hear(self.own_patient("sent a session"))
        super().throttled(request, wait)


class SessionDetail(DeviceView):
    @extend_schema(
        operation_id="get_session",
        summary="A session's status, and its summary or error",
        responses={200: serializers.SessionSerializer, **errors(401, 404)},
    )
    def get(self, request: Request, id: UUID) -> Response:
        return _describe(request, open_session(self.device, id, "read a session's summary", Who.DEVICE))


class Chunks(ListeningView):
    parser_classes = (JSONParser,)

    @extend_schema(
        operation_id="put_chunk",
        summary="Send a stream's chunk. They count from 0, and may repeat or come in any order",
        request={"application/json": CHUNK},
        responses={
            201: OpenApiResponse(serializers.ChunkReceiptSerializer, "It is stored."),
            200: OpenApiResponse(serializers.ChunkReceiptSerializer, "It had arrived before."),
            **errors(400, 401, 404, 409, 413, 415),
        },
    )
    def put(self, request: Request, id: UUID, number: int) -> Response:
        session = open_for_a_chunk(self.device, id, Who.DEVICE)
        if number >= streaming.MAX_CHUNKS:
            raise Http404
        is_new = streaming.add_chunk(session, number, request.data)
        stop = alerting.stop_advice(session)
        return Response({"number": number, **({"stop": stop} if stop else {})}, 201 if is_new else 200)


class Finish(ListeningView):
    parser_classes = (JSONParser,)

    @extend_schema(
        operation_id="finish_stream",
        summary="End a stream. A 409 lists the chunks that are missing",
        request=serializers.FinishSerializer,
        responses={202: serializers.SessionSerializer, **errors(400, 401, 404, 409, 413, 415, 503)},
    )
    def post(self, request: Request, id: UUID) -> Response:
        session = open_session(self.device, id, "streamed a session", Who.DEVICE)
        self.keep(feedback.hear(self.device, session.patient, feedback.said_in(request.data), session))
        details = self.checked(serializers.FinishSerializer)
        chunk_count, allow_missing = details.pop("chunks", None), details.pop("allow_missing")
        amend(self.device, session, **details)
        streaming.finish(self.device, session, chunk_count, allow_missing)
        return _describe(request, session, 202)
