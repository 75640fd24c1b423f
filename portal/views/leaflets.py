"""The clinic's leaflets, those that one patient was given, and the patient's page for one."""

from io import BytesIO
from uuid import UUID

from django.contrib import messages
from django.db.models import Count, Q
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts.access import Who, open_patient, open_record, require_staff, user_of
from accounts.models import Handout, Leaflet
from accounts.views.pages import page_of, posted
from portal.contact import leaflets
from portal.contact.forms import AssignForm, LeafletForm
from prescriptions.forms.parts import shown_beside_cause


def library(request: HttpRequest) -> HttpResponse:
    user = require_staff(user_of(request), Who.CLINICIAN)
    form = LeafletForm(posted(request), request.FILES or None)
    if form.is_valid():
        with shown_beside_cause(form):
            leaflets.add(user, **form.cleaned_data)
            messages.success(request, _("Added. Assign it from a patient's Contact tab."))
            return redirect("leaflets")
    given = Q(handouts__withdrawn_at=None)
    in_use = user.clinic.leaflets.filter(retired_at=None).annotate(
        assigned=Count("handouts", filter=given), read=Count("handouts__read_at", filter=given)
    )
    return render(request, "contact/library.html", {"form": form, "page": page_of(request, in_use.order_by("title"))})


def _clinics_leaflet(request: HttpRequest, leaflet_id: UUID) -> Leaflet:
    user = require_staff(user_of(request), Who.CLINICIAN)
    return get_object_or_404(Leaflet, clinic=user.clinic_id, pk=leaflet_id)


def leaflet(request: HttpRequest, leaflet_id: UUID) -> HttpResponse | FileResponse:
    return _shown(request, _clinics_leaflet(request, leaflet_id))


@require_POST
def retire(request: HttpRequest, leaflet_id: UUID) -> HttpResponse:
    leaflets.retire(user_of(request), _clinics_leaflet(request, leaflet_id))
    messages.success(request, _("Retired. Patients no longer see it."))
    return redirect("leaflets")


def handouts(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the patient's leaflets")
    form = AssignForm(posted(request), patient)
    if form.is_valid():
        with shown_beside_cause(form):
            for chosen in form.cleaned_data["leaflets"]:
                leaflets.assign(user, patient, chosen)
            return redirect("handouts", patient.pk)
    page = page_of(request, patient.handouts.select_related("leaflet", "assigned_by"))
    return render(request, "contact/handouts.html", {"patient": patient, "form": form, "page": page})


@require_POST
def withdraw(request: HttpRequest, handout_id: UUID) -> HttpResponse:
    user = user_of(request)
    handout = open_record(user, Handout.objects.all(), handout_id, "viewed the patient's leaflets")
    leaflets.withdraw(user, handout)
    return redirect("handouts", handout.patient_id)


def my_leaflet(request: HttpRequest, handout_id: UUID) -> HttpResponse | FileResponse:
    user = user_of(request)
    handout = open_record(user, Handout.objects.select_related("leaflet"), handout_id, "opened a leaflet", Who.PATIENT)
    if handout.withdrawn_at or handout.leaflet.retired_at:
        messages.info(request, _("Your care team no longer uses that leaflet."))
    elif request.method == "POST":
        leaflets.mark_read(user, handout)
        messages.success(request, _("Thank you. Your care team can see that you have read it."))
    else:
        return _shown(request, handout.leaflet, handout)
    return redirect("my-messages")


def _shown(request: HttpRequest, shown: Leaflet, handout: Handout | None = None) -> HttpResponse | FileResponse:
    if "pdf" not in request.GET:
        return render(request, "contact/leaflet.html", {"leaflet": shown, "handout": handout})
    if not shown.pdf_size_bytes:
        raise Http404
    return FileResponse(BytesIO(shown.file.pdf), as_attachment=True, filename=f"{leaflets.file_stem(shown)}.pdf")
