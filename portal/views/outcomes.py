from datetime import date

from django.db.models import Avg
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from accounts.access import list_patients, user_of
from accounts.models import Patient
from accounts.views.pages import page_of
from portal.dashboards import outcomes
from portal.views.patients import RangeForm


def clinic_outcomes(request: HttpRequest) -> HttpResponse:
    form = RangeForm(request.GET)
    patients = list_patients(user_of(request), "viewed the clinic's outcomes")
    patients = patients.filter(enrolled_on__range=form.days(date.min, date.max))
    counts = outcomes.counts(patients)
    discharged = counts.total() - counts[""]
    active = patients.filter(discharged_on=None)
    with_data = outcomes.with_days_of_data(active, timezone.localdate())
    context = {
        "form": form,
        "enrolled": counts.total(),
        "active": counts[""],
        "completed": counts[Patient.Outcome.COMPLETED],
        "completed_percent": 100 * counts[Patient.Outcome.COMPLETED] / discharged if discharged else None,
        "endings": [(label, counts[value]) for value, label in Patient.Outcome.choices],
        "completers_gain": outcomes.gain_in_mets(patients.filter(outcome=Patient.Outcome.COMPLETED)),
        "active_gain": outcomes.gain_in_mets(active),
        "mean_data_days": with_data.aggregate(mean=Avg("data_days"))["mean"],
        "page": page_of(request, with_data.order_by("data_days", "name", "pk")),
    }
    return render(request, "portal/outcomes.html", context)
