"""Takes a signature off results that have changed, whether a clinician or a worker changed them."""

from accounts import audit
from accounts.models import User
from sessions.models import Session


def void_sign_off(user: User | None, session: Session) -> None:
    """For whatever changes the figures: a signature covers only those that were signed."""
    if Session.objects.filter(pk=session.pk, signed_at__isnull=False).update(signed_by=None, signed_at=None):
        audit.record(user, "voided a sign-off", session.patient, session.pk)
    session.signed_by = session.signed_at = None
