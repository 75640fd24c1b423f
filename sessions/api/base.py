"""What every route of the device API shares."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, cast

from django.http import Http404
from django.http.multipartparser import MultiPartParserError
from django.utils.translation import gettext as _
from rest_framework.exceptions import APIException
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.throttling import ScopedRateThrottle
from rest_framework.views import APIView

from accounts.access import Who, open_patient
from accounts.errors import Refusal
from accounts.languages import speaking_to
from accounts.models import Device, Patient
from accounts.sentences import translated
from prescriptions.models import SymptomReport
from sessions.models import Session
from sessions.recordings import feedback
from sessions.recordings.feedback import NOTE_FIELDS, SYMPTOM_FIELDS, Heard, field_name

MOST_WARNINGS = 20
FOR_THE_PATIENT = ("advice", "stop")


class PostThrottle(ScopedRateThrottle):
    """Polling for a result does not use up a device's uploads."""

    def allow_request(self, request: Request, view: APIView) -> bool:
        return request.method != "POST" or super().allow_request(request, view)


class DeviceView(APIView):
    """Gathers what was passed over in a request, and what the patient must be told, for the answer or the error."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.warnings: list[str] = []
        self.advice = ""

    @property
    def device(self) -> Device:
        return cast(Device, self.request.user)

    def own_patient(self, action: str) -> Patient:
        return open_patient(self.device, self.device.patient_id, action, Who.DEVICE)

    def checked(self, serializer: type[Serializer], patient: Patient | None = None) -> Any:
        """The serializer's validated data."""
        parsed = serializer(data=self.request.data, context={"patient": patient, "warnings": self.warnings})
        self.warn_of_unknown_fields(parsed, self.request.data)
        parsed.is_valid(raise_exception=True)
        return dict(parsed.validated_data)

    def warn_of_unknown_fields(self, serializer: Serializer, body: object) -> None:
        for name in body if isinstance(body, Mapping) else ():
            if name in serializer.fields:
                continue
            shown = name[:100].encode(errors="replace").decode()
            if "symptoms" in serializer.fields and field_name(name) in (*SYMPTOM_FIELDS, *NOTE_FIELDS):
                meant = "symptoms" if field_name(name) in SYMPTOM_FIELDS else "note"
                self.warnings.append(_("“%(name)s” was read as “%(meant)s”.") % {"name": shown, "meant": meant})
            else:
                self.warnings.append(_("“%s” is not a field of this request, and was ignored.") % shown)

    def finalize_response(self, request: Request, response: Response, *args: Any, **kwargs: Any) -> Response:
        failed = response.status_code >= 400
        if request.method == "POST" or (failed and self.advice):
            body = response.data["error"] if failed else response.data
            if self.warnings or not failed:
                body["warnings"] = list(dict.fromkeys(self.warnings))[:MOST_WARNINGS]
            if self.advice:
                body["advice"] = self.advice
        self._translate_advice(response.data.get("error") if failed else response.data)
        return super().finalize_response(request, response, *args, **kwargs)

    def _translate_advice(self, body: object) -> None:
        """What a device must show is in its patient's language. Everything else is for programs, and is English."""
        for name in FOR_THE_PATIENT:
            if isinstance(body, dict) and body.get(name):
                with speaking_to(self.device.patient):
                    body[name] = translated(body[name])


class ListeningView(DeviceView):
    """A route that a symptom may come by. One in a request that fails before it is read is stored all the same."""

    via = SymptomReport.Via.SESSION
    heard: Heard | None = None

    def keep(self, heard: Heard) -> Heard:
        self.heard, self.advice = heard, heard.advice
        return heard

    def body_as_sent(self) -> object:
        """Past the route's parsers: JSON under any content type, with NaN in it too, or else a form."""
        sent = self.request._request
        if sent.content_type != "multipart/form-data":
            with suppress(ValueError, RecursionError):
                return json.loads(sent.body)
        return sent.POST

    def handle_exception(self, exc: Exception) -> Response:
        is_unread = self.heard is None and self.request.method in ("POST", "PUT")
        if is_unread and isinstance(exc, APIException | Http404 | Refusal) and isinstance(self.request.user, Device):
            with suppress(MultiPartParserError):
                said = feedback.said_in(self.body_as_sent())
                session = Session.objects.filter(patient=self.device.patient_id, pk=self.kwargs.get("id")).first()
                self.keep(feedback.hear(self.device, self.device.patient, said, session, self.via))
        return super().handle_exception(exc)
