"""Every error has one shape: {"error": {"code", "message", ...}}."""

import json
from typing import Any

from django.http import Http404, HttpRequest, JsonResponse
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiResponse
from rest_framework import serializers
from rest_framework.exceptions import NotFound, ParseError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from accounts.errors import Refusal

MEANINGS = {
    400: "The request is not valid.",
    401: "The token is missing, unknown or revoked.",
    404: "There is no such thing, or it is not this token's to see.",
    409: "It conflicts with what was sent before.",
    413: "It is past a size limit.",
    415: "The content type is not one that this route takes.",
    429: "Too many requests. Wait for the seconds in Retry-After.",
    503: "Nothing was stored. Send it again later.",
}


class ErrorDetailSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="Stable, for programs.")
    message = serializers.CharField(help_text="The cause, for people.")
    invalid = serializers.DictField(child=serializers.CharField(), required=False, help_text="Faults by field.")
    missing = serializers.ListField(child=serializers.IntegerField(), required=False, help_text="Chunk numbers.")
    warnings = serializers.ListField(child=serializers.CharField(), required=False, help_text="What was passed over.")
    advice = serializers.CharField(required=False, help_text="Symptoms were stored all the same. Show these words.")
    on_hold = serializers.BooleanField(required=False, help_text="With `no_prescription`.")


class ErrorSerializer(serializers.Serializer):
    error = ErrorDetailSerializer()


def errors(*statuses: int) -> dict[int, OpenApiResponse]:
    """For the `responses` of a route's schema."""
    return {status: OpenApiResponse(ErrorSerializer, MEANINGS[status]) for status in statuses}


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def error_response(status: int, code: str, message: str, **more: Any) -> JsonResponse:
    return JsonResponse({"error": {"code": code, "message": message, **more}}, status=status)


def refusal_response(refusal: Refusal) -> JsonResponse:
    more = {"missing": refusal.missing} if hasattr(refusal, "missing") else {}
    return error_response(refusal.status, refusal.code, str(refusal), **more)


def handle(error: Exception, context: object) -> Response | None:
    if isinstance(error, Refusal):
        return Response(json.loads(refusal_response(error).content), error.status)
    if isinstance(error, Http404):
        error = NotFound(_("There is no such thing, or it is not this token's to see."))
    if isinstance(error, RecursionError):
        error = ParseError(_("The JSON is nested too deeply."))
    response = exception_handler(error, {})
    if response is None:
        return None
    if isinstance(error, serializers.ValidationError):
        faults = error.detail if isinstance(error.detail, dict) else {"non_field_errors": error.detail}
        invalid = {name: _sentences(fault) for name, fault in faults.items()}
        message = " ".join(text if name == "non_field_errors" else f"{name}: {text}" for name, text in invalid.items())
        response.data = {"error": {"code": "invalid", "message": message, "invalid": invalid}}
    else:
        detail = response.data["detail"]
        response.data = {"error": {"code": detail.code, "message": str(detail)}}
    return response


def _sentences(fault: object) -> str:
    if isinstance(fault, dict):
        fault = list(fault.values())
    return " ".join(map(_sentences, fault)) if isinstance(fault, list) else str(fault)
