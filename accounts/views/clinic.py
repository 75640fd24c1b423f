"""The administrator's pages."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.db.models import Q, QuerySet
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts import audit, invitations, membership, tokens
from accounts.access import Who, require_staff, user_of
from accounts.fields import shown_on
from accounts.forms import ClinicForm, StaffInvitationForm, StaffMemberForm, TokenForm
from accounts.models import Clinic, User
from accounts.responsibility import count_to_reassign
from accounts.views.joining import deliver_invitation
from accounts.views.pages import posted


def _administrator(request: HttpRequest) -> User:
    return require_staff(user_of(request), Who.ADMINISTRATOR)


def _staff_of(clinic: Clinic) -> QuerySet[User]:
    return clinic.users.filter(Q(is_clinician=True) | Q(is_administrator=True), is_active=True).order_by("name")


def staff(request: HttpRequest) -> HttpResponse:
    user = _administrator(request)
    form = StaffInvitationForm(posted(request), initial={"is_clinician": True})
    if form.is_valid():
        with shown_on(form, "email"):
            return deliver_invitation(request, *invitations.invite_staff(user, user.clinic, **form.cleaned_data))
    invited = invitations.pending().filter(clinic=user.clinic, patient=None).order_by("name")
    members = _staff_of(user.clinic)
    context = {"form": form, "staff": members, "invited": invited, "to_reassign": count_to_reassign(user.clinic_id)}
    return render(request, "accounts/staff.html", context | {"has_clinician": any(one.is_clinician for one in members)})


@transaction.atomic
def staff_member(request: HttpRequest, user_id: UUID) -> HttpResponse:
    user = _administrator(request)
    member = get_object_or_404(_staff_of(user.clinic).select_for_update(), pk=user_id)
    stored = model_to_dict(member, ["name", "is_clinician", "is_administrator"])
    form = StaffMemberForm(posted(request), initial=stored | {"is_prescriber": member.may_prescribe})
    removing = "remove" in request.POST
    if form.is_valid() or removing:
        with shown_on(form):
            if removing:
                membership.remove_staff(user, member)
            else:
                name = form.cleaned_data.pop("name")
                membership.set_roles(user, member, **form.cleaned_data)
                membership.rename_staff(user, member, name or member.name)
            messages.success(request, _("Removed, and logged out everywhere.") if removing else _("Saved."))
            return redirect("home" if member == user else "staff")
    return render(request, "accounts/staff_member.html", {"form": form, "member": member})


@require_POST
def cancel_invitation(request: HttpRequest, invitation_id: UUID) -> HttpResponse:
    user = _administrator(request)
    get_object_or_404(invitations.pending(), pk=invitation_id, clinic=user.clinic, patient=None).delete()
    audit.record(user, "cancelled an invitation", target=invitation_id)
    return redirect("staff")


def clinic_settings(request: HttpRequest) -> HttpResponse:
    user = _administrator(request)
    details = ClinicForm(posted(request), instance=Clinic.objects.get(pk=user.clinic_id))
    if details.is_valid():
        with transaction.atomic():
            details.save()
            audit.record(user, "changed the clinic's settings")
        messages.success(request, _("Settings saved."))
        return redirect("clinic-settings")
    return render(request, "accounts/settings.html", {"details": details})


def clinic_tokens(request: HttpRequest) -> HttpResponse:
    user = _administrator(request)
    form, secret = TokenForm(posted(request)), None
    if form.is_valid():
        form, secret = TokenForm(), tokens.create_clinic_token(user, form.cleaned_data["name"])[1]
    context = {"form": form, "secret": secret, "tokens": user.clinic.tokens.order_by("-created_at")}
    return render(request, "accounts/tokens.html", context)


@require_POST
def revoke_clinic_token(request: HttpRequest, token_id: UUID) -> HttpResponse:
    user = _administrator(request)
    tokens.revoke(user, get_object_or_404(user.clinic.tokens, pk=token_id))
    messages.success(request, _("Token revoked."))
    return redirect("clinic-tokens")
