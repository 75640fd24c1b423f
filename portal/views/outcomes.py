from datetime import date
from urllib.parse import urlencode

from django.db.models import Avg
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from accounts.access import list_patients, user_of
from accounts.models import Patient
from accounts.views.pages import page_of
from portal.dashboards import clinic_measures, outcomes
from portal.dashboards.clinic_measures import Standing
from portal.dashboards.cohort import Member, cohort_of
from portal.exports import outcomes as tables
from portal.views.patients import RangeForm
from prescriptions.models import Course

RECENT_COURSES = 100


class EnrolledForm(RangeForm):
    @property
    def query(self) -> str:
        """The dates, for a link that keeps them. Empty ones too, as they ask for everyone."""
        asked = self.cleaned_data if self.is_valid() else {}
        return urlencode({name: asked.get(name) or "" for name in self.fields})


def _recent_unless_asked(request: HttpRequest) -> EnrolledForm:
    """A page opens on the latest courses, so that it does not slow as the clinic grows. The form shows from when."""
    if request.GET.keys() & EnrolledForm.base_fields.keys():
        return EnrolledForm(request.GET)
    courses = Course.objects.filter(patient__clinic=user_of(request).clinic_id).order_by("-enrolled_on")
    days = list(courses.values_list("enrolled_on", flat=True)[RECENT_COURSES - 1 : RECENT_COURSES + 1])
    return EnrolledForm({"since": days[0].isoformat()} if len(days) > 1 else {})


def _cohort(request: HttpRequest, form: EnrolledForm, action: str = "viewed the clinic's outcomes") -> list[Member]:
    return cohort_of(list_patients(user_of(request), action), *form.days(date.min, date.max))


def clinic_outcomes(request: HttpRequest) -> HttpResponse:
    form = _recent_unless_asked(request)
    report = clinic_measures.report(_cohort(request, form), timezone.localdate())
    return render(request, "portal/outcomes.html", {"form": form, "report": report, "standings": list(Standing)})


def patients_behind(request: HttpRequest, measure: str) -> HttpResponse:
    form, today = EnrolledForm(request.GET), timezone.localdate()
    if (chosen := clinic_measures.MEASURES.get(measure)) is None:
        raise Http404
    standing, outcome = request.GET.get("standing"), request.GET.get("outcome")
    members = [each for each in _cohort(request, form) if not outcome or each.course.outcome == outcome]
    judged = [(member, chosen.judge(member, today)) for member in members]
    page = page_of(request, [each for each in judged if not standing or each[1].standing == standing])
    context = {"form": form, "measure": chosen, "page": page, "standings": list(Standing)}
    return render(request, "portal/outcomes_measure.html", context | {"standing": standing, "outcome": outcome})


def measures_csv(request: HttpRequest) -> HttpResponse:
    form, today = EnrolledForm(request.GET), timezone.localdate()
    report = clinic_measures.report(_cohort(request, form, "exported the clinic's outcomes"), today)
    asked = form.cleaned_data if form.is_valid() else {}
    table = tables.measures_csv(user_of(request).clinic, report, asked.get("since"), asked.get("until"), today)
    return _download(form, table, f"outcomes-{today}.csv")


def courses_csv(request: HttpRequest) -> HttpResponse:
    form, today = EnrolledForm(request.GET), timezone.localdate()
    cohort = _cohort(request, form, "exported each course's outcomes")
    return _download(form, tables.courses_csv(user_of(request).clinic, cohort, today), f"courses-{today}.csv")


def _download(form: EnrolledForm, table: bytes, name: str) -> HttpResponse:
    """A file cannot say that its dates were set aside, so those go back to the page."""
    if form.errors:
        return redirect(reverse("outcomes", query=form.data))
    disposition = f'attachment; filename="{name}"'
    return HttpResponse(table, content_type="text/csv; charset=utf-8", headers={"Content-Disposition": disposition})


def training(request: HttpRequest) -> HttpResponse:
    form = _recent_unless_asked(request)
    patients = list_patients(user_of(request), "viewed the clinic's outcomes")
    days = form.days(date.min, date.max)
    courses = Course.objects.filter(patient__in=patients, enrolled_on__range=days)
    counts = outcomes.counts(courses)
    discharged = counts.total() - counts[""]
    active = patients.filter(discharged_on=None, enrolled_on__range=days)
    with_data = outcomes.with_days_of_data(active, timezone.localdate())
    context = {
        "form": form,
        "enrolled": counts.total(),
        "active": counts[""],
        "completed": counts[Patient.Outcome.COMPLETED],
        "completed_percent": 100 * counts[Patient.Outcome.COMPLETED] / discharged if discharged else None,
        "endings": [(label, counts[value]) for value, label in Patient.Outcome.choices],
        "completers_gain": outcomes.gain_in_mets(courses.filter(outcome=Patient.Outcome.COMPLETED)),
        "active_gain": outcomes.gain_in_mets(courses.running()),
        "mean_data_days": with_data.aggregate(mean=Avg("data_days"))["mean"],
        "page": page_of(request, with_data.order_by("data_days", "name", "pk")),
    }
    return render(request, "portal/outcomes_training.html", context)
