"""The live view's pages, and the JSON that they poll."""

import math
from uuid import UUID

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from accounts.access import Who, list_patients, open_record, require_staff, user_of
from sessions.live import tiles
from sessions.live.detail import signals_after
from sessions.models import Session


def _open(request: HttpRequest, session_id: UUID) -> Session:
    return open_record(user_of(request), tiles.with_live_state(Session.objects.all()), session_id, "watched live")


def _analysed_s(request: HttpRequest) -> float:
    try:
        return float(request.GET.get("analysed", ""))
    except ValueError:
        return math.nan


@require_safe
def board(request: HttpRequest) -> HttpResponse:
    require_staff(user_of(request), Who.CLINICIAN)
    return render(request, "sessions/live/board.html")


@require_safe
def board_data(request: HttpRequest) -> HttpResponse:
    patients = list_patients(user_of(request), "watched the live view")
    return JsonResponse({"tiles": tiles.tiles(tiles.streaming_now(patients))})


@require_safe
def session_page(request: HttpRequest, session_id: UUID) -> HttpResponse:
    session = _open(request, session_id)
    if session.status != Session.Status.RECORDING:
        return redirect(session)
    return render(request, "sessions/live/session.html", {"session": session, "patient": session.patient})


@require_safe
def session_data(request: HttpRequest, session_id: UUID) -> HttpResponse:
    """The signals are sent only if chunks have come since the count that the page has `seen`."""
    session = _open(request, session_id)
    if session.status != Session.Status.RECORDING:
        return JsonResponse({"ended": True})
    count = tiles.state_of(session).chunk_count
    signals = None if request.GET.get("seen") == str(count) else signals_after(session, _analysed_s(request))
    return JsonResponse({"ended": False, "seen": count, "tile": tiles.tiles([session])[0], "signals": signals})
