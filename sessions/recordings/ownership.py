"""Doubts about whose recording a session is. A doubted one is still analysed and alerted on, as it may be theirs."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from accounts import audit
from accounts.alerts import acknowledge, clear_alerts
from accounts.languages import in_english
from accounts.models import Patient, User
from prescriptions.safety import rules
from prescriptions.safety.acting import Event, act
from sessions.alerting import key_prefix
from sessions.models import Session

Doubt = Session.OwnerDoubt
# What recorders and anonymisers write when no date of birth was entered.
UNSET_BIRTH_DATES = {date(1899, 12, 30), date(1900, 1, 1), date(1970, 1, 1)}


def row_key(session: Session) -> str:
    return key_prefix(session) + "owner:"


def twins(session: Session) -> QuerySet[Session]:
    """The sessions of the clinic's other patients that have the same bytes."""
    alike = Session.objects.standing().filter(content_sha256=session.content_sha256).exclude(content_sha256="")
    return alike.filter(patient__clinic_id=session.patient.clinic_id).exclude(patient=session.patient_id)


def is_anothers_birth_date(patient: Patient, born_on: date | None) -> bool:
    return born_on is not None and born_on not in UNSET_BIRTH_DATES and born_on != patient.birth_date


def question(session: Session, born_on: date | None = None, quietly: bool = False) -> None:
    """Raises or drops the doubt. `born_on` is the file's date of birth, once it has been read."""
    if session.owner_confirmed or session.withdrawn_at:
        return
    doubt = ""
    if is_anothers_birth_date(session.patient, born_on):
        doubt = Doubt.BIRTH_DATE
    elif twins(session).filter(received_at__lte=session.received_at).exists():
        doubt = Doubt.SAME_BYTES
    if doubt == session.owner_doubt:
        return
    session.owner_doubt = doubt
    session.save(update_fields=["owner_doubt"])
    clear_alerts(session.patient, row_key(session))
    alert_on_doubt(session, quietly)


@in_english()
def alert_on_doubt(session: Session, quietly: bool = False) -> None:
    """An export may hold hundreds, so its import has one row for them all."""
    if (doubt := session.owner_doubt) and session.origin != Session.Origin.EXPORT:
        reason = _("This recording may be someone else's. %s") % Doubt(doubt).label
        event = Event(rules.DOUBTFUL_OWNER, row_key(session) + doubt, reason, session.get_absolute_url())
        act(session.patient, event, quietly)


@transaction.atomic
@in_english()
def confirm(clinician: User, session: Session) -> None:
    """The clinician's word that it is this patient's, which no later analysis questions."""
    session.owner_doubt, session.owner_confirmed = "", True
    session.save(update_fields=["owner_doubt", "owner_confirmed"])
    rows = session.patient.alerts.filter(key__startswith=row_key(session)).values_list("pk", flat=True)
    acknowledge(clinician, session.patient, list(rows), _("The recording is this patient's."))
    audit.record(clinician, "confirmed whose a session is", session.patient, session.pk)
