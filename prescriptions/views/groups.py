from uuid import UUID

from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts.access import Who, list_patients, open_record, require_staff, user_of
from accounts.fields import shown_on
from accounts.views.pages import form_page, posted
from prescriptions.forms.encouragement import GroupForm
from prescriptions.models.encouragement import Membership
from prescriptions.motivation import groups


def index(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    members = Membership.objects.filter(patient__in=list_patients(user, "viewed the walking groups"))
    form = GroupForm(posted(request))
    if form.is_valid():
        with shown_on(form, "name"):
            groups.create_group(user, form.cleaned_data["name"])
            return redirect("groups")
    listed = user.clinic.groups.prefetch_related(Prefetch("members", members.select_related("patient")))
    return render(request, "prescriptions/groups.html", {"form": form, "groups": listed})


def delete(request: HttpRequest, group_id: UUID) -> HttpResponse:
    user = require_staff(user_of(request), Who.CLINICIAN)
    group = get_object_or_404(user.clinic.groups, pk=group_id)
    if request.method == "POST":
        groups.delete_group(user, group)
        return redirect("groups")
    intro = _("Everyone leaves “%s”. Their steps, goals and trophies stay.") % group.name
    return form_page(
        request, None, _("Delete the group"), _("Delete"), intro=intro, danger=True, cancel_url=reverse("groups")
    )


@require_POST
def leave(request: HttpRequest, membership_id: UUID) -> HttpResponse:
    user = user_of(request)
    member = open_record(user, Membership.objects.all(), membership_id, "viewed a membership", Who.CLINICIAN_OR_PATIENT)
    groups.leave(user, member.patient)
    return redirect("groups" if user.is_clinician else "my-group")
