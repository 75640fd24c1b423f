"""What a patient sees of their own record."""

from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts import addresses
from accounts.access import open_own_record, user_of
from accounts.contacts import unread_for_patient
from accounts.once import one_page
from accounts.views.pages import page_of
from portal.dashboards.journey import journey_of
from portal.dashboards.today import today_of
from prescriptions.course.current import plan_to_follow
from sessions.progress import trends
from sessions.waiting import wait_of

COMMENT_IS_NEWS_FOR = timedelta(days=14)
SESSIONS_A_PAGE = 10


@one_page()
def home(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), "viewed their home page")
    plan = plan_to_follow(patient)
    sessions = patient.sessions.standing().order_by("-started_at")
    recent = sessions.filter(local_date__gt=patient.local_date() - COMMENT_IS_NEWS_FOR)
    context = {
        "patient": patient,
        "address_confirmed": addresses.is_confirmed(user_of(request)),
        "news": unread_for_patient(patient),
        "plan": plan,
        "today": today_of(patient, plan, patient.local_date()),
        "sessions_done": len(trends.course_days(patient)),
        "latest": sessions.listed().first(),
        "commented": recent.exclude(comment="").first(),
    }
    return render(request, "portal/my_home.html", context)


@one_page()
def history(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), "viewed their history")
    page = page_of(request, patient.sessions.standing().listed(), SESSIONS_A_PAGE)
    context = {"patient": patient, "page": page}
    if page.number == 1:
        training = trends.course_rows([patient])
        context |= {
            "journey": journey_of(patient, training),
            "plan": plan_to_follow(patient),
            "sessions_done": len(training),
        }
    return render(request, "portal/my_history.html", context)


@one_page()
def plan(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), "viewed their plan")
    context = {"patient": patient, "plan": plan_to_follow(patient), "wait": wait_of(patient)}
    return render(request, "portal/my_plan.html", context)
