"""Keeps allauth to invited people."""

from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialLogin
from django.http import HttpRequest

from accounts import addresses, audit, invitations, second_factor
from accounts.models import User


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def login(self, request: HttpRequest, user: User) -> None:
        super().login(request, user)
        second_factor.note_login(request)
        audit.record(user, "logged in")

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        """An address that was only typed may be a stranger's. The page says the same either way."""
        if addresses.is_confirmed(user):
            super().send_password_reset_mail(user, email, context)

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
