"""What the policy keeps about a session follows it to the right patient."""

import uuid

from django.utils.translation import gettext as _

from accounts.alerts import raise_alert
from accounts.languages import in_english
from accounts.models import Patient
from prescriptions.safety import holds, keys, rules, vitals
from prescriptions.safety.acting import Event, act, unfile


def move_session_records(session_id: uuid.UUID, from_patient: Patient, to_patient: Patient) -> None:
    """Call it in the move's transaction. What a clinician settled with the wrong patient opens for the right one."""
    prefix = keys.of_session(session_id)
    from_patient.symptom_reports.filter(session_id=session_id).update(patient=to_patient)
    from_patient.deferrals.filter(key__startswith=prefix).update(patient=to_patient)
    _move_rows(prefix, from_patient, to_patient)
    _move_holds(session_id, from_patient, to_patient)
    for past in from_patient.past_events.filter(session_id=session_id):
        unfile(from_patient, past.key)
        as_urgent = next(rule for rule in rules.TABLE if rule.urgency == past.urgency)  # history keeps no more of it
        act(to_patient, Event(as_urgent, past.key, past.reason, past.url, past.occurred_at, session_id=session_id))
    for report in to_patient.symptom_reports.filter(session_id=session_id):
        if report.is_unwell:
            vitals.weigh_symptom(to_patient, report.occurred_at)


def _move_rows(prefix: str, from_patient: Patient, to_patient: Patient) -> None:
    """The first patient keeps only the rows that someone closed, as the record of what was done."""
    for row in from_patient.alerts.filter(key__startswith=prefix):
        if row.closed_at is None or row.closed_by_id:
            raise_alert(to_patient, row.key, row.urgency, row.reason, row.url, row.occurred_at)
        if row.closed_by_id:
            row.key, row.url, row.reason = _left_behind(from_patient, row.reason)
            row.save()
        else:
            row.delete()


def _move_holds(session_id: uuid.UUID, from_patient: Patient, to_patient: Patient) -> None:
    """A hold also stays until a clinician clears it, as the symptom that came with the file may have been theirs."""
    for hold in from_patient.holds.filter(session_id=session_id):
        holds.place(to_patient, hold.kind, hold.key, hold.reason, hold.url, session_id, hold.row_key)
        hold.key, hold.url, hold.reason = _left_behind(from_patient, hold.reason)
        hold.row_key, hold.session_id = "", None
        hold.save()


@in_english()
def _left_behind(patient: Patient, reason: str) -> tuple[str, str, str]:
    """A key, a link and a reason that do not lead to the session."""
    reason = _("From a session since moved to another patient: %s") % reason
    return f"moved:{uuid.uuid4()}", patient.get_absolute_url(), reason[:500]
