"""The guided-exercise page, and the JSON that it sends."""

import json
import time
from collections.abc import Callable
from dataclasses import asdict
from functools import wraps
from typing import Any
from uuid import UUID

from django.core.exceptions import RequestDataTooBig
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.templatetags.static import static
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from rest_framework.exceptions import ValidationError
from rest_framework.serializers import Serializer

from accounts.access import Who, open_own_record, user_of
from accounts.errors import Refusal
from accounts.middleware import keep_logged_in
from accounts.models import Patient
from prescriptions.safety.guiding import guide_rules
from sessions.access import open_session
from sessions.alerting import stop_advice
from sessions.api.errors import handle, refusal_response
from sessions.api.serializers import stated_time
from sessions.guided import guiding
from sessions.guided.serializers import (
    BatchSerializer,
    BeginSerializer,
    EndSerializer,
    ReportSerializer,
)
from sessions.guided.words import WORDS
from sessions.models import Session
from sessions.models.session import Symptom
from sessions.recordings import feedback, intake, streaming
from sessions.recordings.forms import effort_choices
from sessions.recordings.validators import RANGES


@require_safe
def guide(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), "opened guided exercise")
    offered = guiding.offer(patient)
    keep_logged_in(request, guiding.login_minutes(offered["plan"]))
    safety = guide_rules(patient)
    data = {
        **offered,
        "patient": patient.pk,
        "now_ms": round(1000 * time.time()),
        "time_zone": patient.time_zone,
        "resting_bpm": patient.resting_bpm,
        "step_length_factor": guiding.step_length_factor(patient),
        "safety": asdict(safety),
        "emergency_symptoms": safety.grave_symptoms,
        "distance_range_m": RANGES["known_distance_m"],
        "urls": {name: reverse(f"guide-{name}") for name in ("begin", "unwell", "worker")},
        "words": WORDS,
    }
    context = {
        "patient": patient,
        "offer": offered,
        "plan": offered["plan"] and patient.prescriptions.in_force(),
        "on_hold": safety.may_not_start,
        "was_unwell": guiding.was_unwell(patient),
        "symptoms": Symptom.choices,
        "efforts": effort_choices()[1:],
        "data": data,
    }
    return render(request, "sessions/guide/page.html", context)


@require_safe
def worker(request: HttpRequest) -> HttpResponse:
    """A service worker covers only the addresses under its own, so the static file is loaded from here."""
    open_own_record(user_of(request), "opened guided exercise")
    script = f"importScripts({json.dumps(static('js/guide/offline-worker.js'))});"
    return HttpResponse(script, content_type="text/javascript")


def json_post(view: Callable[..., dict[str, Any]]) -> Callable[..., HttpResponse]:
    """Answers in JSON, with errors in the device API's shape."""

    @require_POST
    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        try:
            return JsonResponse(view(request, **arguments))
        except Refusal as refusal:
            return refusal_response(refusal)
        except (ValidationError, Http404) as error:
            response: Any = handle(error, {})
            return JsonResponse(response.data, status=response.status_code)

    return answer


def _body(request: HttpRequest) -> object:
    try:
        return json.loads(request.body)
    except RequestDataTooBig:
        raise intake.TooLarge(_("The request is too large.")) from None
    except (ValueError, RecursionError):
        raise Refusal(_("The request is not JSON.")) from None


def _valid(serializer: type[Serializer], request: HttpRequest, patient: Patient | None = None) -> dict[str, Any]:
    parsed = serializer(data=_body(request), context={"patient": patient})
    parsed.is_valid(raise_exception=True)
    return dict(parsed.validated_data)


def _own_stream(request: HttpRequest, session_id: UUID) -> Session:
    session = open_session(user_of(request), session_id, "streamed a session", Who.PATIENT)
    keep_logged_in(request, guiding.SPARE_MINUTES)
    return session


@json_post
def begin(request: HttpRequest) -> dict[str, Any]:
    """The answer has today's plan, which may be newer than the page's."""
    patient = open_own_record(user_of(request), "began guided exercise")
    offered = guiding.offer(patient)
    session = guiding.begin(user_of(request), patient, offered, **_valid(BeginSerializer, request, patient))
    keep_logged_in(request, guiding.login_minutes(offered["plan"]))
    urls = {name: reverse(f"guide-{name}", args=[session.pk]) for name in ("chunks", "report", "finish")}
    return {**offered, "urls": urls | {"session": session.get_absolute_url()}}


@json_post
def unwell(request: HttpRequest) -> dict[str, Any]:
    patient = open_own_record(user_of(request), "opened guided exercise")
    body = _body(request)
    said = feedback.said_in(body, stated_time(body, "at", patient, []))
    if not said.symptoms:
        raise Refusal(_("Name at least one symptom."))
    guiding.report_unwell(user_of(request), patient, feedback.text_in(body, "client_id"), said.symptoms, said.at)
    return {}


@json_post
def chunks(request: HttpRequest, session_id: UUID) -> dict[str, Any]:
    session = _own_stream(request, session_id)
    refused, stop = guiding.add_chunks(session, **_valid(BatchSerializer, request)), stop_advice(session)
    return {"refused": refused, **({"stop": stop} if stop else {})}


@json_post
def report(request: HttpRequest, session_id: UUID) -> dict[str, Any]:
    session = _own_stream(request, session_id)
    said = feedback.said_in(_body(request))  # first, so that no fault in the rest can cost a symptom
    guiding.report(user_of(request), session, said.symptoms or (), said.stopped, patient_note=said.note)
    guiding.report(user_of(request), session, **_valid(ReportSerializer, request))
    return {}


@json_post
def finish(request: HttpRequest, session_id: UUID) -> dict[str, Any]:
    """The page finishes only when it holds no more chunks, so any that are missing will never come."""
    session = _own_stream(request, session_id)
    streaming.finish(user_of(request), session, **_valid(EndSerializer, request), allow_missing=True)
    return {}
