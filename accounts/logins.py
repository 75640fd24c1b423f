"""What every page reads before its view: the browser's login, and its user's clinic and record."""

from datetime import datetime
from uuid import UUID

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session as Login
from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import Clinic, Patient, User
from accounts.prepared import Prepared


class SessionStore(db.SessionStore):
    """Django's own, by a prepared query. Logins are signed with the name of this class, so it must stay."""

    def _get_session_from_db(self) -> Login | None:
        key = self.session_key or ""
        login = None if "\0" in key else _unexpired.first(key, timezone.now())
        if login is None:
            self._session_key = None
        return login


def load_surroundings(user: User) -> None:
    """In one query, where a patient's page would make three as it went."""
    if patient := None if user.is_staff else record_of.first(user.pk):
        user.patient = patient
    if patient and patient.clinic_id == user.clinic_id:
        user.clinic = patient.clinic
    else:
        (user.clinic,) = _clinic(user.clinic_id)


@Prepared
def _unexpired(key: str, now: datetime) -> QuerySet[Login]:
    return Login.objects.filter(session_key=key, expire_date__gt=now)


@Prepared
def record_of(user_id: UUID) -> QuerySet[Patient]:
    return Patient.objects.select_related("clinic").filter(user=user_id)


@Prepared
def _clinic(clinic_id: UUID) -> QuerySet[Clinic]:
    return Clinic.objects.filter(pk=clinic_id)
