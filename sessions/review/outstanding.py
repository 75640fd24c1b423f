"""What a correction does not end by itself."""

from django.utils.translation import gettext as _

from accounts.alerts import open_urgent
from prescriptions.safety import holds
from sessions import alerting
from sessions.models import Session


def still_to_settle(session: Session) -> str:
    """A sentence on this session's urgent rows whose cause has been corrected away, and their holds; else empty."""
    rows = open_urgent(session.patient).filter(key__startswith=alerting.key_prefix(session))
    of_results = session.patient.alerts.filter(key__startswith=alerting.key_prefix(session) + alerting.RESULT)
    is_held = holds.in_force(session.patient).filter(row_key__in=of_results.values("key")).exists()
    sentences = {
        _("Its urgent row stays open until you close it with an outcome."): rows.filter(cause_gone=True).exists(),
        _("Exercise stays on hold until a clinician clears it."): is_held,
    }
    return " ".join(sentence for sentence, is_so in sentences.items() if is_so)
