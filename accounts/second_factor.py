"""Whether a browser's login has shown a second factor. That its user owns one proves nothing about the browser."""

from typing import Any
from uuid import UUID

from allauth.account.authentication import get_authentication_records
from allauth.mfa.models import Authenticator
from allauth.mfa.signals import authenticator_added
from django.db.models import QuerySet
from django.dispatch import receiver
from django.http import HttpRequest

from accounts.models import User
from accounts.prepared import Prepared

SHOWN_KEY = "second_factor_shown"
FACTORS = [Authenticator.Type.TOTP, Authenticator.Type.WEBAUTHN]


def is_set_up(user: User) -> bool:
    return bool(_factors_of(user.pk))


@Prepared
def _factors_of(user_id: UUID) -> QuerySet[Authenticator, int]:
    return Authenticator.objects.filter(user=user_id, type__in=FACTORS).values_list("pk", flat=True)


def note_login(request: HttpRequest) -> None:
    """Joining by an invitation leaves no record in allauth, so every login is marked here."""
    request.session[SHOWN_KEY] = False


def is_owed(request: HttpRequest, user: User) -> bool:
    """Whether someone logged in here, and has since neither used a second factor nor set one up."""
    methods = {record["method"] for record in get_authentication_records(request, user)}
    logged_in = bool(methods) or SHOWN_KEY in request.session
    return logged_in and "mfa" not in methods and not request.session.get(SHOWN_KEY)


@receiver(authenticator_added)
def _note_enrolment(request: HttpRequest, authenticator: Authenticator, **_others: Any) -> None:
    if authenticator.type in FACTORS:
        request.session[SHOWN_KEY] = True
