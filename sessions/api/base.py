"""What every route of the device API shares."""

from collections.abc import Mapping
from typing import Any, cast

from django.utils.translation import gettext as _
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.throttling import ScopedRateThrottle
from rest_framework.views import APIView

from accounts.access import Who, open_patient
from accounts.models import Device, Patient
from sessions.recordings.feedback import NOTE_FIELDS, SYMPTOM_FIELDS, field_name

MOST_WARNINGS = 20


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
        self.warn_of_unknown_fields(parsed)
        parsed.is_valid(raise_exception=True)
        return dict(parsed.validated_data)

    def warn_of_unknown_fields(self, serializer: Serializer) -> None:
        body = self.request.data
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
        if request.method == "POST":
            failed = response.status_code >= 400
            body = response.data["error"] if failed else response.data
            if self.warnings or not failed:
                body["warnings"] = list(dict.fromkeys(self.warnings))[:MOST_WARNINGS]
            if self.advice:
                body["advice"] = self.advice
        return super().finalize_response(request, response, *args, **kwargs)
