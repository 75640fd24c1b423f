"""The clinician's list of patients, and one patient's overview and progress."""

from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.access import list_patients, open_patient, user_of
from accounts.fields import DateField
from accounts.models import Alert, Patient, User
from accounts.views.pages import page_of
from portal.dashboards import progress as patient_progress
from portal.dashboards import roster
from portal.dashboards.evidence import reasons_for
from portal.dashboards.search import matching
from prescriptions.models import Prescription
from sessions.progress.progression import suggest
from sessions.progress.trends import session_trends

OVERVIEW_DAYS = 120


class PatientFilter(forms.Form):
    q = forms.CharField(label=_("Name or record number"), required=False, widget=forms.SearchInput)
    show = forms.ChoiceField(
        label=_("Show"),
        required=False,
        choices=[
            ("", _("In the programme")),
            ("mine", _("My patients")),
            ("attention", _("On the worklist")),
            ("unplanned", _("With no prescription")),
            ("discharged", _("Discharged")),
            ("all", _("Everyone")),
        ],
    )
    diagnosis = forms.ChoiceField(
        label=_("Diagnosis"), required=False, choices=[("", _("Any")), *Patient.Diagnosis.choices]
    )
    sort = forms.ChoiceField(
        label=_("Sort by"),
        required=False,
        choices=[
            ("", _("Name")),
            ("adherence", _("Lowest adherence")),
            ("quiet", _("Longest without a session")),
            ("recent", _("Latest session")),
            ("newest", _("Newly enrolled")),
        ],
    )

    def apply(self, patients: QuerySet[Patient], user: User) -> Any:
        """The ids of those asked for, in order. A value that is not valid is left out of the filter."""
        self.is_valid()
        asked = self.cleaned_data
        enrolled = Q(discharged_on=None)
        shown = {
            "mine": enrolled & Q(clinician=user),
            "attention": Q(Exists(Alert.objects.filter(patient=OuterRef("pk"), closed_at=None))),
            "unplanned": enrolled & ~Exists(Prescription.objects.filter(patient=OuterRef("pk"))),
            "discharged": ~enrolled,
            "all": Q(),
        }
        patients = patients.filter(shown.get(asked.get("show", ""), Q() if asked.get("q") else enrolled))
        patients = matching(patients, asked.get("q", ""))
        if asked.get("diagnosis"):
            patients = patients.filter(diagnosis=asked["diagnosis"])
        return _sorted_ids(patients, asked.get("sort", ""))


def _sorted_ids(patients: QuerySet[Patient], sort: str) -> Any:
    by_name = (Lower("name"), F("pk"))
    if sort == "adherence":
        return roster.ids_by_adherence(patients.order_by(*by_name))
    first = {
        "quiet": [roster.last_session_day().asc(nulls_first=True)],
        "recent": [roster.last_session_day().desc(nulls_last=True)],
        "newest": [F("enrolled_on").desc()],
    }
    return patients.order_by(*first.get(sort, []), *by_name).values_list("pk", flat=True)


def patient_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = PatientFilter(request.GET)
    patients = list_patients(user, "viewed the patient list")
    page = page_of(request, form.apply(patients, user))
    listed = patients.in_bulk(list(page))
    rows = roster.standings([listed[pk] for pk in page if pk in listed])
    return render(request, "portal/patients.html", {"form": form, "page": page, "rows": rows})


def overview(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the overview")
    today = patient.local_date()
    first_day = max(patient_progress.first_day_of(patient), today - timedelta(days=OVERVIEW_DAYS))
    trends = session_trends(patient, first_day, today)
    acknowledged = patient.alerts.filter(closed_by__isnull=False).select_related("closed_by")
    context = {
        "patient": patient,
        "plan": patient.prescriptions.in_force(),
        "progression": suggest(patient),
        "standing": roster.standings([patient])[0],
        "page": page_of(request, patient.sessions.listed(), 10),
        "seen_at": timezone.now(),
        "reasons": reasons_for(patient.alerts.filter(closed_at=None).order_by("-urgency", "-occurred_at")),
        "acknowledged": acknowledged.order_by("-closed_at")[:10],
        "trends": trends,
        "charts": patient_progress.chart_data(patient, trends, first_day, today),
    }
    return render(request, "portal/patient.html", context)


class RangeForm(forms.Form):
    since = DateField(label=_("From"), required=False)
    until = DateField(label=_("To"), required=False)

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and since > until:
            self.add_error("until", _("The end must not be before the start."))

    def days(self, earliest: date, latest: date, usual_since: date = date.min) -> tuple[date, date]:
        """The range asked for, kept within the days that can hold anything."""
        asked = self.cleaned_data if self.is_valid() else {}
        since = asked.get("since") or (usual_since if (asked.get("until") or latest) >= usual_since else earliest)
        first_day = min(latest, max(earliest, since))
        return first_day, max(first_day, min(latest, asked.get("until") or latest))


def progress(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the progress")
    today, form = patient.local_date(), RangeForm(request.GET)
    earliest = patient_progress.first_day_of(patient)
    first_day, last_day = form.days(earliest, today, usual_since=patient_progress.first_day_of_course(patient))
    trends = patient_progress.all_trends(patient, first_day, last_day)
    context = {
        "patient": patient,
        "form": form,
        "earliest": earliest,
        "first_day": first_day,
        "last_day": last_day,
        "shortcuts": [(weeks, today - timedelta(weeks=weeks)) for weeks in (4, 12)],
        "trends": trends,
        "charts": patient_progress.chart_data(patient, trends, first_day, last_day),
    }
    return render(request, "portal/progress.html", context)
