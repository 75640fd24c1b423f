"""Takes requests as devices really send them, and guards the body of an upload."""

from tempfile import SpooledTemporaryFile
from typing import Any

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.core.handlers.wsgi import LimitedStream
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import is_valid_path
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.middleware import View
from analytics.limits import MAX_EXPORT_BYTES, MAX_JSON_BYTES, MAX_UPLOAD_BYTES, MEGABYTE
from sessions.api.errors import error_response, is_api, refusal_response
from sessions.models import Bridge
from sessions.recordings import intake
from sessions.recordings.imports import exports

BRIDGE_ROUTES = {f"api-{app}" for app in Bridge.App.values}


def _route_of(request: HttpRequest) -> str | None:
    match = is_valid_path(request.path_info)
    return match.url_name if match else None


def _limit_of(request: HttpRequest) -> tuple[int, Refusal]:
    """The most that the body may be, and the answer past that. Only someone who is logged in may send gigabytes."""
    route = _route_of(request)
    if route in BRIDGE_ROUTES:
        message = _("A batch may be at most %d MB. Turn on the app's batching, or send fewer days at once.")
        return MAX_JSON_BYTES, intake.TooLarge(message % (MAX_JSON_BYTES // MEGABYTE))
    if route == "import-new" and SESSION_KEY in request.session:
        return MAX_EXPORT_BYTES + MEGABYTE, exports.too_large()
    return MAX_UPLOAD_BYTES + MEGABYTE, intake.too_large()


def add_last_slash(get_response: View) -> View:
    """A client that follows a redirect drops its body, and one that does not sees an empty answer."""

    def middleware(request: HttpRequest) -> HttpResponse:
        path = request.path_info
        if is_api(request) and request.method != "GET" and not path.endswith("/") and is_valid_path(f"{path}/"):
            request.path, request.path_info = f"{request.path}/", f"{path}/"
        return get_response(request)

    return middleware


def measure_chunked_body(get_response: View) -> View:
    """Django reads a body with no declared length as empty, so one that is sent in chunks is gathered first."""

    def middleware(request: HttpRequest) -> HttpResponse:
        meta = request.META
        if meta.get("CONTENT_LENGTH") or "chunked" not in meta.get("HTTP_TRANSFER_ENCODING", "").lower():
            return get_response(request)
        if not meta.get("wsgi.input_terminated"):  # this server hands the chunks on undecoded
            return error_response(411, "length_required", _("Nothing was read. Send it with a Content-Length."))
        is_upload = request.content_type == "multipart/form-data" or _route_of(request) in BRIDGE_ROUTES
        most_bytes = _limit_of(request)[0] if is_upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        with SpooledTemporaryFile(max_size=MEGABYTE) as body:
            try:
                while body.tell() <= most_bytes and (piece := meta["wsgi.input"].read(MEGABYTE // 16)):
                    body.write(piece)
            except OSError:
                return refusal_response(cut_off())
            if body.tell() > most_bytes and not is_upload:
                return error_response(413, "too_large", _("A JSON body may be at most 2.5 MB. Send smaller chunks."))
            meta["CONTENT_LENGTH"] = str(length := body.tell())
            body.seek(0)
            request._stream = LimitedStream(body, length)  # type: ignore[assignment, arg-type]
            return get_response(request)

    return middleware


def cut_off() -> Refusal:
    return Refusal(_("The upload was cut off, and nothing was kept. Send it again."))


def refuse_oversize(get_response: View) -> View:
    """Answers from the declared length, before the body is spooled to disk."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if not length.isdecimal() or int(length) <= MEGABYTE:
            return get_response(request)
        most_bytes, refusal = _limit_of(request)
        if int(length) <= most_bytes:
            return get_response(request)
        if is_api(request):
            return refusal_response(refusal)
        return render(request, "413.html", {"refusal": refusal}, status=refusal.status)

    return middleware


def check_whole(request: HttpRequest) -> None:
    """Django parses what came of a body that was cut off, which could file a workout without its last part."""
    body: Any = request._stream
    body.read()
    if body._pos < body.limit:
        raise cut_off()
