"""Leads a patient, or the nurse beside them, through connecting a phone."""

from copy import copy
from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from rest_framework.request import Request

from accounts import tokens
from accounts.access import Who, open_patient, user_of
from accounts.errors import Refusal
from accounts.qr import qr_image_url
from accounts.views.joining import public_url
from sessions.api.base import PostThrottle
from sessions.api.views import Pair
from sessions.recordings.imports import phones


def _about(phone: str) -> dict[str, Any]:
    if phone not in phones.APPS:
        raise Http404
    return {"phone": phone, "app": phones.APPS[phone], "phone_name": phones.NAMES[phones.APPS[phone]]}


def connect(request: HttpRequest, patient_id: UUID, phone: str) -> HttpResponse:
    """Says what to install. A POST makes the link, with its QR code, that carries the set-up over to the phone."""
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the devices", Who.CLINICIAN_OR_PATIENT)
    context = {"patient": patient, **_about(phone)}
    if request.method == "POST":
        try:
            code = tokens.create_pairing_code(user, patient)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        else:
            link = public_url(request, f"{reverse('phone-setup', args=[phone])}?{urlencode({'code': code})}")
            context |= {"code": code, "link": link, "qr": qr_image_url(link), "minutes": settings.PAIRING_MINUTES}
    return render(request, "sessions/imports/connect.html", context)


@login_not_required
def set_up(request: HttpRequest, phone: str) -> HttpResponse:
    """On the phone, which needs no login. Only a POST spends the code, as a camera or a chat app may open a link."""
    context = _about(phone) | {"code": request.POST.get("code") or request.GET.get("code", "")}
    if request.method != "POST":
        return render(request, "sessions/imports/setup.html", context)
    # Guesses count with those of the API, which is given a copy because it overwrites the request's user.
    if not PostThrottle().allow_request(Request(copy(request)), Pair()):
        context["problem"] = _("There have been too many tries. Wait a minute, and try again.")
        return render(request, "sessions/imports/setup.html", context, status=429)
    try:
        token = phones.connect(context["code"], phones.APPS[phone])
    except Refusal:
        context["problem"] = _("This link has been used, or is too old. Make a new one on the Devices page.")
        return render(request, "sessions/imports/setup.html", context | {"code": ""}, status=400)
    url = public_url(request, reverse(f"api-{phones.APPS[phone].value}"))
    context |= {"url": url, "header": f"Bearer {token}", "automations": phones.automations(url, token)}
    return render(request, "sessions/imports/setup.html", context)
