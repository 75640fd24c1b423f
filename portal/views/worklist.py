from collections import defaultdict
from uuid import UUID

from django.contrib import messages
from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts import alerts
from accounts.access import list_patients, open_patient, user_of
from accounts.models import Alert
from accounts.views.pages import page_of
from sessions.models import Session

UNREVIEWED_SHOWN = 8


def worklist(request: HttpRequest) -> HttpResponse:
    """A row a patient: the most urgent first, and among equals the most recent."""
    user = user_of(request)
    patients = list_patients(user, "viewed the worklist")
    if mine := "mine" in request.GET:
        patients = patients.filter(clinician=user)
    open_alerts = Alert.objects.filter(patient__in=patients, closed_at=None)
    ranked = open_alerts.values("patient").annotate(top=Max("urgency"), last=Max("occurred_at"))
    page = page_of(request, ranked.order_by("-top", "-last", "patient"), 20)
    ids = [row["patient"] for row in page]
    reasons = defaultdict(list)
    for alert in Alert.objects.filter(patient__in=ids, closed_at=None).order_by("-urgency", "-occurred_at"):
        reasons[alert.patient_id].append(alert)
    listed = patients.in_bulk(ids)
    unreviewed = Session.objects.counted().filter(patient__in=patients, signed_at=None).select_related("patient")
    context = {
        "page": page,
        "rows": [(listed[pk], reasons[pk]) for pk in ids if reasons[pk]],
        "mine": mine,
        "unreviewed": unreviewed.order_by("-started_at")[:UNREVIEWED_SHOWN],
        "has_patients": bool(ids) or patients.exists(),
    }
    return render(request, "portal/worklist.html", context)


@require_POST
def acknowledge(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the alerts")
    ids = [int(text) for text in request.POST.getlist("alert") if text.isdecimal() and len(text) < 18]
    if alerts.acknowledge(user, patient, ids, request.POST.get("note", "").replace("\0", "").strip()):
        messages.success(request, _("Acknowledged for %s.") % patient.name)
    return redirect(patient if "stay" in request.POST else "home")
