"""Confirming the email address of a patient who joined by a printed link. Until then it opens nothing by itself."""

from datetime import timedelta

from allauth.account.models import EmailAddress
from django.core import signing
from django.core.mail import send_mail
from django.db import transaction
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.models import User

LINK_LASTS = timedelta(days=3)


def is_confirmed(user: User) -> bool:
    return EmailAddress.objects.filter(user=user, email=user.email, verified=True).exists()


def _signer(user: User) -> signing.TimestampSigner:
    return signing.TimestampSigner(salt=f"confirm {user.pk} {user.email}")


def proof_for(user: User) -> str:
    return _signer(user).sign("address")


def send_link(user: User, link: str) -> bool:
    """False if the mail server failed."""
    body = render_to_string("accounts/confirmation_mail.txt", {"link": link})
    return bool(send_mail(_("Confirm your email address"), body, None, [user.email], fail_silently=True))


@transaction.atomic
def confirm(user: User, proof: str) -> None:
    """`user` is whoever is logged in, so a stranger who got the mail by a slip of the keys can do nothing with it."""
    try:
        _signer(user).unsign(proof, max_age=LINK_LASTS)
    except signing.BadSignature as error:
        raise Refusal(_("This link is too old, or is for another login. Ask for a new one.")) from error
    EmailAddress.objects.filter(user=user, email=user.email).update(verified=True)
    audit.record(user, "confirmed their email address")
