"""What people change about their own login."""

from allauth.core import ratelimit
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import translation
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from accounts import addresses, details, languages, membership
from accounts.access import Who, require_staff, user_of
from accounts.errors import Refusal
from accounts.forms import LanguageForm, NameForm, UnitsForm
from accounts.views.joining import public_url
from accounts.views.pages import form_page, posted


def my_name(request: HttpRequest) -> HttpResponse:
    user = require_staff(user_of(request), Who.CLINICIAN | Who.ADMINISTRATOR)
    form = NameForm(posted(request), initial={"name": user.name})
    if form.is_valid():
        membership.rename_staff(user, user, form.cleaned_data["name"])
        messages.success(request, _("Name saved."))
        return redirect("my-account")
    return form_page(request, form, _("Your name"), _("Save"), cancel_url=reverse("my-account"))


def my_units(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = UnitsForm(posted(request), instance=user)
    if form.is_valid():
        form.save(commit=False).save(update_fields=list(form.fields))
        messages.success(request, _("Units saved."))
        return redirect("my-account")
    intro = _("Your pages and forms use these. Nobody else's change.")
    return form_page(request, form, _("Your units"), _("Save"), intro=intro, cancel_url=reverse("my-account"))


def my_language(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = LanguageForm(posted(request), user)
    if form.is_valid():
        details.choose_language(user, form.cleaned_data["language"])
        translation.activate(languages.language_of(user))
        messages.success(request, _("Language saved."))
        return redirect("my-account")
    intro = _("Your pages, emails and spoken guidance use it. What people type is not translated.")
    return form_page(request, form, _("Your language"), _("Save"), intro=intro, cancel_url=reverse("my-account"))


def my_address(request: HttpRequest) -> HttpResponse:
    """Sends the link that confirms an address, and takes it back."""
    user = user_of(request)
    if addresses.is_confirmed(user):
        messages.success(request, _("Your email address is confirmed."))
        return redirect("my-account")
    if proof := request.GET.get("proof"):
        try:
            addresses.confirm(user, proof)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect("my-address")
    if request.method == "POST":
        link = public_url(request, f"{request.path}?{urlencode({'proof': addresses.proof_for(user)})}")
        if ratelimit.consume(request, action="confirm_email", key=user.email) and addresses.send_link(user, link):
            messages.success(request, _("We have sent you an email. Open the link in it."))
            return redirect("my-account")
        messages.error(request, _("The email could not be sent just now. Please try again in a few minutes."))
    intro = _(
        "We will send a link to %s. Once you have opened it, you can reset a forgotten password by email. "
        "If the address is wrong, ask your clinic for a new invitation."
    )
    page = {"intro": intro % user.email, "cancel_url": reverse("my-account")}
    return form_page(request, None, _("Confirm your email address"), _("Send the link"), **page)
