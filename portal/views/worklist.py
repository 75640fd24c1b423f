from collections import defaultdict
from uuid import UUID

from django.contrib import messages
from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts import alerts
from accounts.access import list_patients, open_patient, user_of
from accounts.forms import NOT_REACHED, OutcomeForm
from accounts.mail import a_worker_prints, has_server, undelivered
from accounts.models import Alert
from accounts.once import one_page
from accounts.responsibility import count_to_reassign, in_care_of
from accounts.views.pages import page_of
from portal.dashboards.evidence import reasons_for
from prescriptions.models import Hold
from prescriptions.safety import holds
from sessions.analysis import queue
from sessions.models import Session

PATIENTS_A_PAGE, UNREVIEWED_SHOWN = 15, 8
TO_SIGN = (
    "patient__name",
    "local_date",
    "kind",
    "origin",
    "activity",
    "supervised",
    "duration_s",
    "timer_off_s",
    "symptoms",
    "finding_count",
)


@one_page()
def worklist(request: HttpRequest) -> HttpResponse:
    """A row a patient: the most urgent first, and among equals the most recent."""
    user = user_of(request)
    patients = list_patients(user, "viewed the worklist")
    seen_at = timezone.now()  # before the rows are read, so that one which changes meanwhile stays open
    if mine := "mine" in request.GET:
        patients = patients.filter(in_care_of(user))
    open_alerts = Alert.objects.filter(patient__in=patients, closed_at=None)
    ranked = open_alerts.values("patient").annotate(top=Max("urgency"), last=Max("occurred_at"))
    page = page_of(request, ranked.order_by("-top", "-last", "patient"), PATIENTS_A_PAGE)
    ids = [row["patient"] for row in page]
    reasons = defaultdict(list)
    shown = Alert.objects.filter(patient__in=ids, closed_at=None).select_related("taken_by")
    for reason in reasons_for(shown.order_by("-urgency", "-occurred_at")):
        reasons[reason.alert.patient_id].append(reason)
    listed = patients.in_bulk(ids)
    unreviewed = Session.objects.to_review().filter(patient__in=patients).select_related("patient")
    in_force = Hold.objects.filter(patient__in=patients.filter(discharged_on=None), cleared_at=None)
    is_real = not user.clinic.simulated
    context = {
        "page": page,
        "rows": [(listed[pk], reasons[pk]) for pk in ids if reasons[pk]],
        "seen_at": seen_at,
        "mine": mine,
        "held": set(in_force.values_list("patient", flat=True)),
        "unreached": sorted({mail.user.name for mail in undelivered().filter(user__clinic=user.clinic_id)}),
        "to_reassign": count_to_reassign(user.clinic_id),
        "mail_is_off": is_real and (not has_server() or a_worker_prints()),
        "workers_are_down": is_real and not queue.have_workers([queue.CHORES, *queue.ANALYSIS_LANES]),
        "unreviewed": unreviewed.only(*TO_SIGN).order_by("-started_at")[:UNREVIEWED_SHOWN],
        "has_patients": bool(ids) or patients.exists(),
    }
    return render(request, "portal/worklist.html", context)


@require_POST
def acknowledge(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    """Closes the rows that were shown, or takes them up."""
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the alerts")
    ids = [int(text) for text in request.POST.getlist("alert") if text.isdecimal() and len(text) < 18]
    form = OutcomeForm(request.POST)
    form.is_valid()
    note, outcome = request.POST.get("note", "").replace("\0", "").strip(), form.cleaned_data.get("outcome", "")
    has_urgent = alerts.open_urgent(patient).filter(pk__in=ids).exists()
    if "take" in request.POST or outcome == NOT_REACHED:
        alerts.take_up(user, patient, ids, note or (_("Could not reach the patient.") if outcome else ""))
        messages.info(request, _("You have taken this up. It stays open until it is acknowledged."))
    elif has_urgent and (not outcome or (outcome == Alert.Outcome.OTHER and not note)):
        form = OutcomeForm(request.POST, needed=True)
        shown = patient.alerts.filter(pk__in=ids, closed_at=None).order_by("-urgency", "-occurred_at")
        return render(request, "portal/outcome.html", {"patient": patient, "alerts": shown, "form": form})
    else:
        if alerts.acknowledge(user, patient, ids, note, outcome, form.cleaned_data.get("seen_at")):
            still_held = " " + _("Exercise is still on hold.") if holds.on_hold(patient) else ""
            messages.success(request, _("Acknowledged for %s.") % patient.name + still_held)
        if patient.alerts.filter(pk__in=ids, closed_at=None).exists():
            messages.warning(request, _("A row changed after this page was shown, so it stays open. Read it again."))
    if "stay" in request.POST:
        return redirect(patient)
    return redirect(reverse("home") + ("?mine" if "mine" in request.POST else ""))
