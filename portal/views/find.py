"""The box in the masthead that finds a patient from any page."""

from django.db.models import F, QuerySet
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_safe

from accounts.access import list_patients, user_of
from accounts.models import Patient
from portal.dashboards.search import matching

SUGGESTED = 8


def _asked(request: HttpRequest) -> tuple[str, QuerySet[Patient]]:
    patients = list_patients(user_of(request), "searched for a patient")
    text = request.GET.get("q", "").replace("\0", "").strip()
    return text, matching(patients, text) if text else patients.none()


@require_safe
def find(request: HttpRequest) -> HttpResponse:
    """Opens the one patient who matches, or else the list of those who do."""
    text, patients = _asked(request)
    found = list(patients[:2])
    return redirect(found[0] if len(found) == 1 else reverse("patients", query={"q": text} if text else None))


@require_safe
def suggestions(request: HttpRequest) -> JsonResponse:
    _text, patients = _asked(request)
    found = list(patients.order_by(F("discharged_on").desc(nulls_first=True), Lower("name"))[: SUGGESTED + 1])
    if len(found) > SUGGESTED:
        status = _("More match. Press Enter to list them all.")
    elif found:
        status = ngettext("%d patient matches.", "%d patients match.", len(found)) % len(found)
    else:
        status = _("No patient matches.")
    shown = [{"name": each.name, "about": _about(each), "url": each.get_absolute_url()} for each in found[:SUGGESTED]]
    return JsonResponse({"patients": shown, "status": status})


def _about(patient: Patient) -> str:
    """Enough to tell two people of one name apart."""
    facts = [patient.record_number, _("born %s") % date_format(patient.birth_date, "j M Y")]
    return " · ".join([*facts, _("Discharged")] if patient.discharged_on else facts)
