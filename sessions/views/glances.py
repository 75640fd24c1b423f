"""A session's small picture, and the page on which uneventful sessions are signed together."""

from contextlib import suppress
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from accounts.access import list_patients, user_of
from accounts.responsibility import in_care_of
from sessions.access import open_session
from sessions.charts import glance
from sessions.review import uneventful

SHOWN_TOGETHER = 12


class GlanceForm(forms.Form):
    t = forms.FloatField(required=False, min_value=0, max_value=10**7)
    strip = forms.BooleanField(required=False)


@require_safe
@gzip_page
def picture(request: HttpRequest, session_id: UUID) -> HttpResponse:
    session = open_session(user_of(request), session_id, "glanced at a session")
    form = GlanceForm(request.GET)
    if not form.is_valid():
        return HttpResponse(_("t must be a time in the session, in seconds."), "text/plain", status=400)
    return HttpResponse(glance.svg(session, form.cleaned_data["t"], form.cleaned_data["strip"]), "image/svg+xml")


def sign_together(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    patients = list_patients(user, "viewed the uneventful sessions")
    if mine := "mine" in request.GET:
        patients = patients.filter(in_care_of(user))
    if request.method == "POST":
        seen = _ticked(request.POST.getlist("session")[:SHOWN_TOGETHER])
        _report(request, uneventful.sign_together(user, patients, seen), len(seen))
        return redirect(request.get_full_path())
    sessions = uneventful.waiting(patients, SHOWN_TOGETHER + 1)
    context = {
        "sessions": [(session, uneventful.fingerprint(session)) for session in sessions[:SHOWN_TOGETHER]],
        "has_more": len(sessions) > SHOWN_TOGETHER,
        "mine": mine,
    }
    return render(request, "sessions/uneventful.html", context)


def _ticked(values: list[str]) -> dict[UUID, str]:
    seen = {}
    for value in values:
        session_id, _colon, fingerprint = value.partition(":")
        with suppress(ValueError):
            seen[UUID(session_id)] = fingerprint
    return seen


def _report(request: HttpRequest, signed: int, ticked: int) -> None:
    if not ticked:
        messages.info(request, _("Nothing was signed. Tick each session that you have looked at."))
    if signed:
        messages.success(request, ngettext("%d session was signed.", "%d sessions were signed.", signed) % signed)
    if left := ticked - signed:
        words = ngettext(
            "%d session changed after it was shown, so you have not signed it. Look at it again.",
            "%d sessions changed after they were shown, so you have not signed them. Look at them again.",
            left,
        )
        messages.warning(request, words % left)
