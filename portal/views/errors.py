"""Errors raised outside any view: a page for people, and the API's one JSON shape for programs."""

from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.views import defaults

from sessions.api.errors import error_response, is_api


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not is_api(request):
        return defaults.bad_request(request, exception)
    if isinstance(exception, RequestDataTooBig):
        return error_response(413, "too_large", _("A JSON body may be at most 2.5 MB. Send smaller chunks."))
    return error_response(400, "bad_request", _("The request is malformed, or was sent to the wrong host name."))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if is_api(request):
        return error_response(404, "not_found", _("There is no such route. /api/v1/docs/ lists them."))
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if is_api(request):
        return error_response(500, "server_error", _("The server failed. It is safe to send the request again."))
    return defaults.server_error(request)
