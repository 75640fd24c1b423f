"""The guided-exercise page, and the JSON that it sends."""

import json
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, NotRequired, TypedDict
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
from prescriptions.course.current import plan_to_follow
from sessions.access import open_for_a_chunk, open_session
from sessions.alerting import stop_advice, talk_first_advice
from sessions.api.errors import handle, refusal_response
from sessions.api.serializers import stated_time
from sessions.guided import guiding, halts
from sessions.guided.offer import Offer, offer, page_data
from sessions.guided.serializers import (
    BatchSerializer,
    BeginSerializer,
    EndSerializer,
    HaltsSerializer,
    ReportSerializer,
    RestingSerializer,
)
from sessions.models import Session
from sessions.models.session import Symptom
from sessions.recordings import feedback, intake, streaming
from sessions.recordings.forms import effort_choices


class Begun(Offer):
    urls: dict[str, str]


class Stored(TypedDict):
    refused: dict[int, str]  # why, by the chunk's number
    stop: NotRequired[str]  # what the patient is told, when the safety policy ends the session


@require_safe
def guide(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), "opened guided exercise")
    data = page_data(patient)
    keep_logged_in(request, guiding.login_minutes(data))
    context = {
        "patient": patient,
        "offer": data,
        "plan": data["plan"] and plan_to_follow(patient),
        "may_start": (data["plan"] or data["tests"]) and not data["safety"]["may_not_start"],
        "talk_first_advice": talk_first_advice(patient),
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


def json_post(view: Callable[..., Mapping[str, object] | None]) -> Callable[..., HttpResponse]:
    """Answers in JSON, with errors in the device API's shape."""

    @require_POST
    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        try:
            return JsonResponse(view(request, **arguments) or {})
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
def begin(request: HttpRequest) -> Begun:
    """The answer has today's plan, which may be newer than the page's."""
    patient = open_own_record(user_of(request), "began guided exercise")
    offered = offer(patient)
    session = guiding.begin(user_of(request), patient, offered, **_valid(BeginSerializer, request, patient))
    keep_logged_in(request, guiding.login_minutes(offered))
    urls = {name: reverse(f"guide-{name}", args=[session.pk]) for name in ("chunks", "report", "finish")}
    return {**offered, "urls": urls | {"session": session.get_absolute_url()}}


@json_post
def unwell(request: HttpRequest) -> None:
    patient = open_own_record(user_of(request), "opened guided exercise")
    body = _body(request)
    said = feedback.said_in(body, stated_time(body, "at", patient, []))
    if not said.symptoms and not said.stopped:
        raise Refusal(_("Name at least one symptom."))
    client_id = feedback.text_in(body, "client_id")
    guiding.report_unwell(user_of(request), patient, client_id, said.symptoms or (), said.at, said.stopped)


@json_post
def resting(request: HttpRequest) -> None:
    patient = open_own_record(user_of(request), "opened guided exercise")
    guiding.report_resting_rate(user_of(request), patient, **_valid(RestingSerializer, request, patient))


@json_post
def chunks(request: HttpRequest, session_id: UUID) -> Stored:
    session = open_for_a_chunk(user_of(request), session_id, Who.PATIENT)
    keep_logged_in(request, guiding.SPARE_MINUTES)
    refused, stop = guiding.add_chunks(session, **_valid(BatchSerializer, request)), stop_advice(session)
    return {"refused": refused, "stop": stop} if stop else {"refused": refused}


@json_post
def report(request: HttpRequest, session_id: UUID) -> None:
    session = _own_stream(request, session_id)
    said = feedback.said_in(_body(request))  # first, so that no fault in the rest can cost a symptom
    guiding.report(user_of(request), session, said.symptoms or (), said.stopped, patient_note=said.note)
    halts.tell_policy(session, _valid(HaltsSerializer, request).get("halts", ()))
    guiding.report(user_of(request), session, **_valid(ReportSerializer, request))


@json_post
def finish(request: HttpRequest, session_id: UUID) -> None:
    """The page finishes only when it holds no more chunks, so any that are missing will never come."""
    session = _own_stream(request, session_id)
    streaming.finish(user_of(request), session, **_valid(EndSerializer, request), allow_missing=True)
