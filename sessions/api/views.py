"""The device API."""

from typing import Any, cast
from uuid import UUID

from django.http import Http404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.generics import GenericAPIView
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.throttling import ScopedRateThrottle
from rest_framework.views import APIView

from accounts import tokens
from accounts.access import Who, open_patient
from accounts.models import Device, Patient
from prescriptions.plans.device_plan import device_plan
from prescriptions.plans.serializers import DevicePlanSerializer
from sessions.access import open_session
from sessions.api import serializers
from sessions.api.chunk_schema import CHUNK
from sessions.api.errors import errors
from sessions.api.pagination import NewestFirst
from sessions.middleware import check_whole
from sessions.models import Session
from sessions.recordings import intake, streaming
from sessions.recordings.details import amend, complete_from_repeat


def _device(request: Request) -> Device:
    return cast(Device, request.user)


def _own_patient(request: Request, action: str) -> Patient:
    return open_patient(_device(request), _device(request).patient_id, action, Who.DEVICE)


def _valid(serializer: type[Serializer], request: Request, **context: Any) -> dict[str, Any]:
    parsed = serializer(data=request.data, context=context)
    parsed.is_valid(raise_exception=True)
    return dict(parsed.validated_data)


def _describe(request: Request, session: Session, status: int = 200) -> Response:
    return Response(serializers.SessionSerializer(session, context={"request": request}).data, status)


class PostThrottle(ScopedRateThrottle):
    """Polling for a result does not use up a device's uploads."""

    def allow_request(self, request: Request, view: APIView) -> bool:
        return request.method != "POST" or super().allow_request(request, view)


class Pair(APIView):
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
        device, token = tokens.pair_device(**_valid(serializers.PairingSerializer, request))
        return Response({"id": device.pk, "name": device.name, "token": token}, 201)


class CurrentPrescription(APIView):
    @extend_schema(
        operation_id="get_prescription",
        summary="The plan in force, with its cadence model and the tests due",
        responses={200: DevicePlanSerializer, **errors(401, 404)},
    )
    def get(self, request: Request) -> Response:
        plan = device_plan(_own_patient(request, "read the prescription"))
        if plan is None:
            raise NotFound(_("No prescription is in force. Sessions can still be uploaded."), "no_prescription")
        return Response(plan)


class Sessions(GenericAPIView):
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
        sessions = (
            _own_patient(request, "listed the sessions").sessions.standing().select_related("run", "copy_of__lead")
        )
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
        device, patient = _device(request), _own_patient(request, "sent a session")
        if request.content_type.startswith("application/json"):
            details = _valid(serializers.StreamSerializer, request, patient=patient)
            session, is_new = streaming.open_stream(device, patient, **details)
            return _describe(request, session, 201 if is_new else 200)
        details = _valid(serializers.UploadSerializer, request, patient=patient)
        check_whole(request._request)
        session, is_new = intake.receive(device, patient, details.pop("file"), **details)
        if not is_new:
            complete_from_repeat(device, session, details)
        return _describe(request, session, 202 if is_new else 200)


class SessionDetail(APIView):
    @extend_schema(
        operation_id="get_session",
        summary="A session's status, and its summary or error",
        responses={200: serializers.SessionSerializer, **errors(401, 404)},
    )
    def get(self, request: Request, id: UUID) -> Response:
        return _describe(request, open_session(_device(request), id, "read a session's summary", Who.DEVICE))


class Chunks(APIView):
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
        session = open_session(_device(request), id, "streamed a session", Who.DEVICE)
        if number >= streaming.MAX_CHUNKS:
            raise Http404
        return Response({"number": number}, 201 if streaming.add_chunk(session, number, request.data) else 200)


class Finish(APIView):
    parser_classes = (JSONParser,)

    @extend_schema(
        operation_id="finish_stream",
        summary="End a stream. A 409 lists the chunks that are missing",
        request=serializers.FinishSerializer,
        responses={202: serializers.SessionSerializer, **errors(400, 401, 404, 409, 413, 415, 503)},
    )
    def post(self, request: Request, id: UUID) -> Response:
        device = _device(request)
        session = open_session(device, id, "streamed a session", Who.DEVICE)
        feedback = _valid(serializers.FinishSerializer, request)
        chunk_count, allow_missing = feedback.pop("chunks", None), feedback.pop("allow_missing")
        amend(device, session, **feedback)  # first: symptoms must not wait for a missing chunk
        streaming.finish(device, session, chunk_count, allow_missing)
        return _describe(request, session, 202)
