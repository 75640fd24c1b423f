"""Keeps allauth to invited people."""

from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

from allauth.account.adapter import DefaultAccountAdapter
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialLogin
from django.conf import settings
from django.http import HttpRequest

from accounts import addresses, audit, invitations, second_factor
from accounts.languages import language_of, speaking_to
from accounts.mail import queue_mail
from accounts.models import User

RESET_MAIL_USEFUL_FOR = timedelta(hours=2)


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def login(self, request: HttpRequest, user: User) -> None:
        super().login(request, user)
        second_factor.note_login(request)
        audit.record(user, "logged in")

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        """An address that was only typed may be a stranger's. The page says the same either way.

        It goes by the outbox, so that a mail server that is slow or down does not show which addresses have a login.
        """
        if addresses.is_confirmed(user):
            site = {"current_site": {"name": "Steadybeat", "domain": settings.SITE_URL}, "email": email}
            if (language := language_of(user)) != settings.LANGUAGE_CODE:  # the link may be opened in any browser
                context = context | {"password_reset_url": f"{context['password_reset_url']}?language={language}"}
            with speaking_to(user):
                message = self.render_mail("account/email/password_reset_key", email, site | context)
            queue_mail(user, f"reset:{uuid4()}", str(message.subject), str(message.body), RESET_MAIL_USEFUL_FOR)

    def get_reset_password_from_key_url(self, key: str) -> str:
        """At the site's own address, whatever Host a proxy passed on."""
        return settings.SITE_URL + urlsplit(super().get_reset_password_from_key_url(key)).path

    def add_message(self, request: HttpRequest, level: int, message_template: str = "", *args: Any, **kw: Any) -> None:
        if message_template != "account/messages/logged_in.txt":
            super().add_message(request, level, message_template, *args, **kw)


class SingleSignOnAdapter(DefaultSocialAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest, sociallogin: SocialLogin) -> bool:
        return False

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        """Links a first sign-on to the login or invitation with the same address, if both sides have verified it."""
        if sociallogin.is_existing or request.user.is_authenticated:
            return
        for email in (address.email.lower() for address in sociallogin.email_addresses if address.verified):
            user = User.objects.filter(email=email, is_active=True).first()
            if user and not addresses.is_confirmed(user):
                continue
            if not user and (invitation := invitations.pending().filter(email=email).first()):
                user = invitations.accept(invitation, email, None)
            if user:
                sociallogin.connect(request, user)
                return
