"""What the policy keeps about a session follows it to the right patient."""

from uuid import UUID

from django.utils.translation import gettext as _

from accounts.models import Patient
from prescriptions.safety import holds


def move_session_records(session_id: UUID, from_patient: Patient, to_patient: Patient) -> None:
    """Call it in the move's transaction, which also moves the worklist's rows.

    A hold in force is placed on the right patient too. It stays on the first until a clinician clears it, as the
    symptom that came with the wrong file may still have been theirs.
    """
    prefix = f"session:{session_id}:"
    from_patient.symptom_reports.filter(session_id=session_id).update(patient=to_patient)
    from_patient.past_events.filter(session_id=session_id).update(patient=to_patient)
    from_patient.deferrals.filter(key__startswith=prefix).update(patient=to_patient)
    for hold in holds.in_force(from_patient).filter(session_id=session_id):
        holds.place(to_patient, hold.kind, hold.key, hold.reason, hold.url, session_id, hold.row_key)
        hold.key, hold.row_key, hold.session_id, hold.url = (
            f"moved:{hold.pk}",
            "",
            None,
            from_patient.get_absolute_url(),
        )
        hold.reason = (_("From a session since moved to another patient: %s") % hold.reason)[:500]
        hold.save()
