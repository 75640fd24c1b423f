"""Whether a browser's login has shown a second factor. That its user owns one proves nothing about the browser."""

from typing import Any

from allauth.account.authentication import get_authentication_records
from allauth.mfa.models import Authenticator
from allauth.mfa.signals import authenticator_added
from allauth.mfa.utils import is_mfa_enabled
from django.dispatch import receiver
from django.http import HttpRequest

from accounts.models import User

ENROLLED_KEY = "enrolled_second_factor"
FACTORS = [Authenticator.Type.TOTP, Authenticator.Type.WEBAUTHN]


def is_set_up(user: User) -> bool:
    return is_mfa_enabled(user, FACTORS)


def was_shown(request: HttpRequest, user: User) -> bool:
    """By using it in this login, or by setting it up here."""
    used = any(record["method"] == "mfa" for record in get_authentication_records(request, user))
    return used or ENROLLED_KEY in request.session


@receiver(authenticator_added)
def _note_enrolment(request: HttpRequest, authenticator: Authenticator, **_others: Any) -> None:
    if authenticator.type in FACTORS:
        request.session[ENROLLED_KEY] = True
