"""The clinician's list of patients, and one patient's overview and progress."""

from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import Exists, F, Func, IntegerField, OuterRef, Q, QuerySet
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.access import list_patients, open_patient, user_of
from accounts.fields import DateField
from accounts.models import Alert, Patient, User
from accounts.once import one_page
from accounts.prepared import Prepared
from accounts.responsibility import UNASSIGNED, in_care_of
from accounts.views.pages import page_of, prepared_page
from portal.dashboards import progress as patient_progress
from portal.dashboards import roster
from portal.dashboards.by_adherence import ids_by_adherence
from portal.dashboards.evidence import reasons_for
from portal.dashboards.overview import overview_of
from portal.dashboards.search import matching
from prescriptions.plans.history import current_plans, marks_of
from prescriptions.readings.medicine_list import prefetch_medicines
from sessions.models import Session
from sessions.models.session import with_copies
from sessions.progress.progression import is_ready

ACKNOWLEDGED_SHOWN = 5
SESSIONS_SHOWN = 10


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
            ("unassigned", _("With no clinician")),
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
            "mine": enrolled & in_care_of(user),
            "unassigned": enrolled & UNASSIGNED,
            "attention": Q(Exists(Alert.objects.filter(patient=OuterRef("pk"), closed_at=None))),
            "unplanned": enrolled & ~Exists(current_plans().filter(patient=OuterRef("pk"))),
            "discharged": ~enrolled,
            "all": Q(),
        }
        patients = patients.filter(shown.get(asked.get("show", ""), Q() if asked.get("q") else enrolled))
        patients = matching(patients, asked.get("q", ""))
        if asked.get("diagnosis"):
            patients = patients.filter(diagnosis=asked["diagnosis"])
        return _sorted_ids(patients, asked.get("sort", ""))


def _sorted_ids(patients: QuerySet[Patient], sort: str) -> Any:
    if sort == "adherence":
        return ids_by_adherence(patients)
    first = {
        "quiet": [roster.last_session_day().asc(nulls_first=True)],
        "recent": [roster.last_session_day().desc(nulls_last=True)],
        "newest": [F("enrolled_on").desc()],
    }
    return patients.order_by(*first.get(sort, []), Lower("name"), "pk").values_list("pk", flat=True)


def patient_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = PatientFilter(request.GET)
    patients = list_patients(user, "viewed the patient list")
    page = page_of(request, form.apply(patients, user))
    rows = roster.standings_of(list(page))
    return render(request, "portal/patients.html", {"form": form, "page": page, "rows": rows})


@Prepared
def _open_rows(patient_id: UUID) -> QuerySet[Alert]:
    rows = Alert.objects.filter(patient=patient_id, closed_at=None).select_related("taken_by")
    return rows.order_by("-urgency", "-occurred_at")


@Prepared
def _acknowledged(patient_id: UUID) -> QuerySet[Alert]:
    rows = Alert.objects.filter(patient=patient_id, closed_by__isnull=False).select_related("closed_by")
    return rows.order_by("-closed_at")[:ACKNOWLEDGED_SHOWN]


def _workouts(patient_id: UUID) -> QuerySet[Session]:
    return Session.objects.filter(patient=patient_id).listed().noting_copies()


@Prepared
def _workout_count(patient_id: UUID) -> QuerySet[Session, Any]:
    count = Func(template="COUNT(*)", output_field=IntegerField())
    return _workouts(patient_id).order_by().values_list(count, flat=True)


@Prepared
def _latest_workouts(patient_id: UUID) -> QuerySet[Session]:
    return _workouts(patient_id)[:SESSIONS_SHOWN]


@one_page()
def overview(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the overview")
    prefetch_medicines(patient)
    seen_at, summary = timezone.now(), overview_of(patient)
    [count] = _workout_count(patient.pk)
    page = prepared_page(
        request, count, SESSIONS_SHOWN, lambda: _latest_workouts(patient.pk), lambda: _workouts(patient.pk)
    )
    page.object_list = with_copies(page.object_list)
    for session in page.object_list:
        session.patient = patient
    context = {
        "patient": patient,
        "overview": summary,
        "plan": summary.plan,
        "may_progress": is_ready(summary.plan, patient),
        "page": page,
        "seen_at": seen_at,
        "reasons": reasons_for(_open_rows(patient.pk)),
        "acknowledged": _acknowledged(patient.pk),
        "trends": summary.trends,
        "charts": patient_progress.chart_data(summary.charted, summary.marks, summary.first_day, summary.last_day),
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


@one_page()
def progress(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the progress")
    today, form = patient.local_date(), RangeForm(request.GET)
    earliest = patient_progress.first_day_of(patient)
    first_day, last_day = form.days(earliest, today, usual_since=patient_progress.first_day_of_course(patient))
    prefetch_medicines(patient)
    marks = marks_of(patient)
    trends = patient_progress.told_of_medicines(patient_progress.all_trends(patient, first_day, last_day), marks)
    context = {
        "patient": patient,
        "form": form,
        "earliest": earliest,
        "first_day": first_day,
        "last_day": last_day,
        "shortcuts": [(weeks, today - timedelta(weeks=weeks)) for weeks in (4, 12)],
        "trends": trends,
        "unmeasured": [trend for trend in trends if not trend.lines],
        "charts": patient_progress.chart_data(trends, marks, first_day, last_day),
    }
    return render(request, "portal/progress.html", context)
