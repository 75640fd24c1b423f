"""What a patient sees of their own record."""

from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts import addresses
from accounts.access import open_own_record, user_of
from accounts.views.pages import page_of
from portal.dashboards import progress
from prescriptions.plans import orders
from sessions.progress import trends

HISTORY_DAYS = 84


def home(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), "viewed their home page")
    today = patient.local_date()
    sessions = patient.sessions.standing().order_by("-started_at")
    training = trends.course_rows([patient])
    context = {
        "patient": patient,
        "address_confirmed": addresses.is_confirmed(user_of(request)),
        "plan": patient.prescriptions.in_force(),
        "week": trends.weeks_of(training, today, today)[0],
        "sessions_done": len(training),
        "sessions": sessions.listed()[:3],
        "commented": sessions.exclude(comment="").filter(local_date__gt=today - timedelta(days=14)).first(),
        "tests_due": [(order, orders.may_do_at_home(order)) for order in orders.open_orders(patient)],
    }
    return render(request, "portal/my_home.html", context)


def history(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), "viewed their history")
    today = patient.local_date()
    first_day = max(progress.first_day_of(patient), today - timedelta(days=HISTORY_DAYS))
    shown = {trend.key: trend for trend in progress.all_trends(patient, first_day, today)}
    charted = [shown[key] for key in ("attendance", "completion", "resting", "steps")]
    context = {
        "patient": patient,
        "page": page_of(request, patient.sessions.standing().listed(), 10),
        "trends": shown,
        "charts": progress.chart_data(patient, charted, first_day, today) | {"changes": [], "plain": True},
    }
    return render(request, "portal/my_history.html", context)
