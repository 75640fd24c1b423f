"""Guards on the body of an upload."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.middleware import View
from analytics.limits import MAX_UPLOAD_BYTES, MEGABYTE
from sessions.api.errors import is_api, refusal_response
from sessions.recordings import intake


def refuse_oversize(get_response: View) -> View:
    """Answers from the declared length, before the body is spooled to disk."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.headers.get("Content-Length", "")
        if not (length.isdecimal() and int(length) > MAX_UPLOAD_BYTES + MEGABYTE):
            return get_response(request)
        refusal = intake.too_large()
        if is_api(request):
            return refusal_response(refusal)
        return render(request, "413.html", {"refusal": refusal}, status=refusal.status)

    return middleware


def check_whole(request: HttpRequest) -> None:
    """Django parses what came of a body that was cut off, which could file a workout without its last part."""
    body: Any = request._stream
    body.read()
    if body._pos < body.limit:
        raise Refusal(_("The upload was cut off, and nothing was kept. Send it again."))
