from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.access import open_own_record, open_patient, user_of
from accounts.fields import shown_on
from accounts.models import Patient
from accounts.once import one_page
from accounts.stale import hold_still
from accounts.views.pages import posted
from portal.dashboards.achievements import Achievements, group_table, healthy_weight
from prescriptions.forms.encouragement import JoinGroupForm, OwnGoalForm, StepLimitsForm
from prescriptions.models.encouragement import Membership
from prescriptions.motivation import goals, groups
from sessions.waiting import Wait, wait_of


def _wait(patient: Patient) -> Wait | None:
    return None if patient.discharged_on else wait_of(patient)


def _shared_context(request: HttpRequest, done: Achievements) -> dict[str, Any]:
    this_month = done.today.replace(day=1)
    first_month = min([done.patient.enrolled_on, *(row.local_date for row in done.sessions[:1])]).replace(day=1)
    try:
        month = min(this_month, max(first_month, date.fromisoformat(request.GET.get("month", "") + "-01")))
    except ValueError:
        month = this_month
    return {
        "patient": done.patient,
        "done": done,
        "wait": _wait(done.patient),
        "month": month,
        "calendar": done.calendar(month),
        "earlier": month - timedelta(days=1) if month > first_month else None,
        "later": month + timedelta(days=31) if month < this_month else None,
    }


@one_page()
def my_goals(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    patient = open_own_record(user, "viewed their goals")
    [done] = Achievements.of([patient])
    form = OwnGoalForm(posted(request), initial={"steps": done.goals.setting(done.monday).own_steps})
    if form.is_valid():
        with shown_on(form, "steps"):
            goals.set_own_goal(user, patient, form.cleaned_data["steps"])
            messages.success(request, _("Your goal is saved."))
            return redirect("my-goals")
    context = {"form": form, "weight": healthy_weight(patient), **_shared_context(request, done)}
    return render(request, "portal/my_goals.html", context)


@transaction.atomic
def patient_goals(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the goals")
    hold_still(patient)
    [done] = Achievements.of([patient])
    form = StepLimitsForm(posted(request), initial=model_to_dict(done.goals.setting(done.monday)))
    if form.is_valid():
        with shown_on(form, "lowest_steps"):
            goals.set_limits(user, patient, **form.cleaned_data)
            messages.success(request, _("Limits saved."))
            return redirect("goals", patient.pk)
    return render(request, "portal/goals.html", {"form": form, **_shared_context(request, done)})


@one_page()
def my_group(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    patient = open_own_record(user, "viewed their walking group")
    form = JoinGroupForm(posted(request), clinic=patient.clinic)
    if form.is_valid():
        with shown_on(form, "nickname"):
            groups.join(user, patient, **form.cleaned_data)
            return redirect("my-group")
    membership = Membership.objects.filter(patient=patient).select_related("group").first()
    by_share = request.GET.get("by") == "goal"
    table = group_table(membership.group, membership, by_share) if membership and not patient.discharged_on else []
    context = {"patient": patient, "form": form, "membership": membership, "table": table, "by_share": by_share}
    return render(request, "portal/my_group.html", context | {"wait": _wait(patient)})
