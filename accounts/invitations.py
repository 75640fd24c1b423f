"""The only way to get a login."""

import secrets
from datetime import timedelta

from allauth.account.models import EmailAddress
from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import QuerySet
from django.http import QueryDict
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.languages import speaking_to
from accounts.models import Clinic, Invitation, Patient, User
from accounts.tokens import digest


def pending() -> QuerySet[Invitation]:
    return Invitation.objects.filter(used_at=None, expires_at__gt=timezone.now())


def find(secret: str) -> Invitation | None:
    return pending().select_related("clinic").filter(secret_hash=digest(secret)).first()


@transaction.atomic
def invite_staff(
    inviter: User | None,
    clinic: Clinic,
    name: str,
    email: str,
    *,
    is_clinician: bool,
    is_administrator: bool,
    is_prescriber: bool = True,
) -> tuple[Invitation, str]:
    """The invitation and the path of its link, which cannot be shown again."""
    _check_unused(email, clinic)
    pending().filter(clinic=clinic, email=email.lower()).delete()
    invitation = Invitation(clinic=clinic, name=name, is_clinician=is_clinician, is_administrator=is_administrator)
    invitation.is_prescriber = is_prescriber
    audit.record(inviter, "invited a member of staff", clinic, invitation.pk)
    return _issue(invitation, inviter, email)


@transaction.atomic
def invite_patient(inviter: User, patient: Patient, email: str) -> tuple[Invitation, str]:
    if patient.user_id:
        raise Refusal(_("This patient already has a login."))
    _check_unused(email)
    pending().filter(patient=patient).delete()
    audit.record(inviter, "invited the patient", patient)
    return _issue(Invitation(clinic=patient.clinic, patient=patient, name=patient.name), inviter, email)


def _issue(invitation: Invitation, inviter: User | None, email: str) -> tuple[Invitation, str]:
    secret = secrets.token_urlsafe(18)
    invitation.email = email.lower()
    invitation.created_by = inviter
    invitation.secret_hash = digest(secret)
    invitation.expires_at = timezone.now() + timedelta(days=settings.INVITATION_DAYS)
    invitation.save()
    return invitation, reverse("join", args=[secret])


def _check_unused(email: str, rejoining: Clinic | None = None) -> None:
    holder = User.objects.filter(email=email.lower()).first()
    if holder and not (holder.is_staff and not holder.is_active and holder.clinic == rejoining):
        raise Refusal(_("This email address already has a login. Use another address."))


def _mark_of_mail(invitation: Invitation) -> str:
    return salted_hmac("mailed invitation", invitation.secret_hash, algorithm="sha256").hexdigest()[:24]


def came_by_mail(invitation: Invitation, query: QueryDict) -> bool:
    """Only the mailed link has the mark, and so only it shows that the address is right."""
    return constant_time_compare(query.get("mail", ""), _mark_of_mail(invitation))


def send(invitation: Invitation, link: str) -> bool:
    """Sent at once, not through the outbox, so that the link is never stored. False if the mail server failed."""
    link = f"{link}?mail={_mark_of_mail(invitation)}"
    with speaking_to(invitation):
        body = render_to_string("accounts/invitation_mail.txt", {"invitation": invitation, "link": link})
        return bool(send_mail(_("Your invitation to Steadybeat"), body, None, [invitation.email], fail_silently=True))


@transaction.atomic
def accept(invitation: Invitation, email: str, password: str | None, name: str = "", is_printed: bool = False) -> User:
    """Makes the login. `password` is None for someone who arrives by single sign-on. Staff may correct their name."""
    email = invitation.email or email.lower()
    _check_unused(email, None if invitation.patient_id else invitation.clinic)
    if not pending().filter(pk=invitation.pk).update(used_at=timezone.now()):
        raise Refusal(_("This invitation has been used or has expired."))
    user = create_user(
        invitation.clinic,
        name if name and not invitation.patient_id else invitation.name,
        email,
        password,
        is_clinician=invitation.is_clinician,
        is_administrator=invitation.is_administrator,
        is_prescriber=invitation.is_prescriber,
    )
    # The patient or their clinician may have mistyped it. Its owner would reach no staff login, for the second factor.
    if not invitation.email or (is_printed and invitation.patient_id):
        EmailAddress.objects.filter(user=user).update(verified=False)
    if invitation.patient:
        Patient.objects.filter(pk=invitation.patient.pk).update(user=user)
    audit.record(user, "accepted an invitation", invitation.patient)
    return user


def create_user(clinic: Clinic, name: str, email: str, password: str | None, **roles: bool) -> User:
    """Staff who were removed and are invited again keep their identity, and so their signatures."""
    user, _created = User.objects.update_or_create(
        email=email, clinic=clinic, defaults={"name": name, "is_active": True, **roles}
    )
    user.set_password(password)
    user.save()
    EmailAddress.objects.update_or_create(user=user, email=email, defaults={"verified": True, "primary": True})
    return user
