"""What a clinic token can read."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, cast
from uuid import UUID

from django.http import HttpResponseBase
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from accounts.access import Who, list_patients, open_patient
from accounts.errors import Refusal
from accounts.models import ClinicToken, Patient
from portal.api import serializers
from portal.api.authentication import ClinicTokenAuthentication
from portal.dashboards.progress import first_day_of
from portal.exports import downloads
from portal.views.patients import RangeForm
from sessions.access import open_session
from sessions.api.errors import ErrorSerializer, errors
from sessions.api.pagination import CheckedCursorPagination, NewestFirst
from sessions.models import Session

UNAVAILABLE = {503: OpenApiResponse(ErrorSerializer, "A stored file could not be read just now. Ask again.")}
NO_RESULTS = {409: OpenApiResponse(ErrorSerializer, "The session is withdrawn, failed or still being analysed.")}


class Withdrawn(Refusal):
    status, code = 409, "withdrawn"


class AnyAccept(DefaultContentNegotiation):
    """Each route has one format, and every error is JSON, whatever the Accept header asks for."""

    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        return renderers[0], renderers[0].media_type


class ById(CheckedCursorPagination):
    ordering = "id"
    page_size = 100


def _asked(request: Request, serializer: type[Serializer]) -> dict[str, Any]:
    parsed = serializer(data=request.query_params)
    parsed.is_valid(raise_exception=True)
    return dict(parsed.validated_data)


class ClinicView(GenericAPIView):
    authentication_classes = (ClinicTokenAuthentication,)
    content_negotiation_class = AnyAccept
    http_method_names = ["get"]

    @property
    def token(self) -> ClinicToken:
        return cast(ClinicToken, self.request.user)

    def paged(self, rows: Any) -> Response:
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    def patient(self, id: UUID, action: str = downloads.OPENED) -> Patient:
        return open_patient(self.token, id, action, Who.CLINIC_SYSTEM)


class Patients(ClinicView):
    serializer_class = serializers.ClinicPatientSerializer
    pagination_class = ById

    @extend_schema(
        operation_id="clinic_list_patients",
        summary="The clinic's patients, discharged ones too",
        parameters=[serializers.PatientFilterSerializer],
        responses={200: serializer_class(many=True), **errors(400, 401, 404)},
    )
    def get(self, request: Request) -> Response:
        patients = list_patients(self.token, "read the patient list", Who.CLINIC_SYSTEM).select_related("clinician")
        if number := _asked(request, serializers.PatientFilterSerializer).get("record_number"):
            patients = patients.filter(record_number__iexact=number)
        return self.paged(patients)


class PatientDetail(ClinicView):
    @extend_schema(
        operation_id="clinic_get_patient",
        summary="One patient",
        responses={200: serializers.ClinicPatientSerializer, **errors(401, 404)},
    )
    def get(self, request: Request, id: UUID) -> Response:
        return Response(serializers.ClinicPatientSerializer(self.patient(id, "read the patient's details")).data)


class PatientSessions(ClinicView):
    serializer_class = serializers.ClinicSessionSerializer
    pagination_class = NewestFirst

    @extend_schema(
        operation_id="clinic_list_sessions",
        summary="A patient's sessions, latest upload first",
        parameters=[serializers.DaysSerializer],
        responses={200: serializer_class(many=True), **errors(400, 401, 404)},
    )
    def get(self, request: Request, id: UUID) -> Response:
        patient = self.patient(id, "listed the sessions")
        sessions = patient.sessions.select_related("run", "prescription", "signed_by", "copy_of__lead")
        days = _asked(request, serializers.DaysSerializer)
        return self.paged(sessions.filter(local_date__range=(days.get("since", date.min), days.get("until", date.max))))


class SessionDetail(ClinicView):
    @extend_schema(
        operation_id="clinic_get_session",
        summary="One session, with its summary and findings",
        responses={200: serializers.ClinicSessionSerializer, **errors(401, 404)},
    )
    def get(self, request: Request, id: UUID) -> Response:
        session = open_session(self.token, id, "read a session's summary", Who.CLINIC_SYSTEM)
        return Response(serializers.ClinicSessionSerializer(session).data)


def _file_schema(name: str, summary: str, media_type: str, failures: dict, parameters: Sequence[Any] = ()) -> Any:
    body = OpenApiTypes.OBJECT if media_type == downloads.FHIR else OpenApiTypes.BINARY
    responses = {(200, media_type): OpenApiResponse(body, "The file."), **errors(401, 404), **failures}
    return extend_schema(operation_id=f"clinic_{name}", summary=summary, parameters=parameters, responses=responses)


class ProgressReport(ClinicView):
    @_file_schema(
        "progress_report",
        "The progress report, by default of the whole programme",
        downloads.PDF,
        errors(400) | UNAVAILABLE,
        [serializers.DaysSerializer],
    )
    def get(self, request: Request, id: UUID) -> HttpResponseBase:
        patient = self.patient(id)
        days = RangeForm(_asked(request, serializers.DaysSerializer)).days(first_day_of(patient), patient.local_date())
        return downloads.progress_report(self.token, patient, *days)


def patient_file(download: Callable[[ClinicToken, Patient], HttpResponseBase], media_type: str, summary: str) -> Any:
    class PatientFile(ClinicView):
        @_file_schema(download.__name__, summary, media_type, UNAVAILABLE)
        def get(self, request: Request, id: UUID) -> HttpResponseBase:
            return download(self.token, self.patient(id))

    return PatientFile.as_view()


def session_file(download: Callable[[ClinicToken, Session], HttpResponseBase], media_type: str, summary: str) -> Any:
    class SessionFile(ClinicView):
        @_file_schema(download.__name__, summary, media_type, NO_RESULTS | UNAVAILABLE)
        def get(self, request: Request, id: UUID) -> HttpResponseBase:
            session = open_session(self.token, id, downloads.OPENED, Who.CLINIC_SYSTEM)
            if session.withdrawn_at:
                raise Withdrawn(_("This session was withdrawn, and may not be this patient's."))
            return download(self.token, session)

    return SessionFile.as_view()
