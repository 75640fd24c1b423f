from allauth.account.internal.flows.login import record_authentication
from allauth.account.utils import perform_login
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import translation
from django.utils.translation import gettext as _

from accounts import addresses, invitations, mail
from accounts.fields import shown_on
from accounts.forms import JoinForm
from accounts.languages import language_of
from accounts.models import Invitation
from accounts.qr import qr_image_url
from accounts.views.pages import form_page, posted


def public_url(request: HttpRequest, path: str) -> str:
    """A link to hand to someone. Off production the port is whichever the portal was started on."""
    return settings.SITE_URL + path if settings.PRODUCTION else request.build_absolute_uri(path)


def deliver_invitation(request: HttpRequest, invitation: Invitation, path: str) -> HttpResponse:
    """Mails the link if there is an address, and shows it once as a page to print."""
    link = public_url(request, path)
    has_mail_server = mail.has_server()
    context = {
        "invitation": invitation,
        "patient": invitation.patient,
        "link": link,
        "qr": qr_image_url(link),
        "has_mail_server": has_mail_server,
        "sent": has_mail_server and bool(invitation.email) and invitations.send(invitation, link),
    }
    return render(request, "accounts/invitation.html", context)


@login_not_required
def join(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = invitations.find(secret)
    if invitation is None:
        return render(request, "accounts/invitation_expired.html", status=404)
    translation.activate(language_of(invitation))
    form = JoinForm(posted(request), invitation=invitation)
    if form.is_valid():
        with shown_on(form, "email"):
            is_printed = not invitations.came_by_mail(invitation, request.GET)
            user = invitations.accept(invitation, is_printed=is_printed, **form.cleaned_data)
            logout(request)
            if not addresses.is_confirmed(user):
                messages.info(
                    request, _("Confirm your email address under Settings, in case you forget your password.")
                )
            response = perform_login(request, user)
            # The password was typed this moment, so setting up a second factor need not ask for it.
            record_authentication(request, user, "password", reauthenticated=True)
            return response
    intro = _("%(clinic)s has invited you to Steadybeat.") % {"clinic": invitation.clinic.name}
    return form_page(request, form, _("Set up your login"), _("Save and log in"), intro=intro)
