"""Whether a session's results are preliminary, final, amended or retracted, from what the audit trail says of it."""

from collections import Counter

from accounts.models import AuditEvent, Patient
from sessions.models import Session

SIGNED, RESTORED, DETAILS_CHANGED = "signed off a session", "restored a session", "changed a session's details"
MOVED_HERE = "moved a session here from another patient"
RETRACTED = "entered-in-error"


class History:
    def __init__(self, patient: Patient) -> None:
        events = AuditEvent.objects.filter(action__in=(SIGNED, RESTORED, DETAILS_CHANGED, MOVED_HERE))
        told = events.values_list("target", "action")
        self._counts = Counter(told.filter(patient_id=patient.pk))
        # A moved session keeps its ids, and so its history.
        if moved := [target for target, action in self._counts if action == MOVED_HERE]:
            self._counts.update(
                told.filter(clinic_id=patient.clinic_id, target__in=moved).exclude(patient_id=patient.pk)
            )

    def _count(self, session: Session, action: str) -> int:
        return self._counts[str(session.pk), action]

    def status(self, session: Session) -> str:
        """What was once final never goes back to preliminary: any later change amends it."""
        if session.withdrawn_at:
            return RETRACTED
        signings = self._count(session, SIGNED)
        if session.signed_at:
            return "amended" if signings > 1 or self._count(session, RESTORED) else "final"
        return "amended" if signings else "preliminary"

    def may_have_changed_kind(self, session: Session) -> bool:
        return self._count(session, DETAILS_CHANGED) > 0
