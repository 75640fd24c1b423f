"""The safety policy: staff read it, and an administrator sets its limits."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.access import Who, require_staff, user_of
from accounts.views.pages import posted
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.forms.safety import LimitsForm
from prescriptions.safety import rules
from prescriptions.safety.limits import limits_of, set_limits


def table(request: HttpRequest) -> HttpResponse:
    user = require_staff(user_of(request), Who.CLINICIAN | Who.ADMINISTRATOR)
    in_force = limits_of(user.clinic_id)
    rows = [(rule, rule.described(in_force)) for rule in rules.TABLE]
    return render(request, "safety/policy.html", {"rows": rows, "limits": in_force})


def limits(request: HttpRequest) -> HttpResponse:
    user = require_staff(user_of(request), Who.ADMINISTRATOR)
    form = LimitsForm(posted(request), limits_of(user.clinic_id))
    if form.is_valid():
        with shown_beside_cause(form):
            set_limits(user, form.changes())
            messages.success(request, _("Limits saved. They apply to what happens from now on."))
            return redirect("clinic-limits")
    return render(request, "safety/limits.html", {"form": form})
