"""Symptoms that a patient logged in Apple Health. The set-up does not ask for them, but one that is sent is heard."""

from accounts.models import Device, Patient
from prescriptions.models import SymptomReport
from prescriptions.models.safety import Symptom
from prescriptions.safety import rules
from prescriptions.safety import symptoms as policy
from sessions.recordings import feedback

# Beside the names that any request may use.
APPLE_NAMES = {
    "chest tightness or pain": Symptom.CHEST_PAIN,
    "rapid, pounding, or fluttering heartbeat": Symptom.PALPITATIONS,
    "skipped heartbeat": Symptom.PALPITATIONS,
}


def hear(device: Device, patient: Patient, payload: object) -> str:
    """What the patient is to be told. A name that we do not know, as in another language, is kept as a note."""
    from analytics.formats.quantities import moment  # the web process starts without the readers

    fitting = []
    for row in _rows_in(payload):
        name = feedback.text_in(row, "name")
        if not name or feedback.text_in(row, "severity").lower() == "not present":
            continue
        said, start = feedback.said_of([APPLE_NAMES.get(name.lower(), name)], ""), moment(row.get("start"))
        if not said.symptoms:
            continue
        at = start and start.replace(tzinfo=start.tzinfo or patient.zone)
        # The app sends old rows again.
        client_id = f"health:{at.timestamp() if at else patient.local_date()}:{name}"[:100]
        via = SymptomReport.Via.DEVICE
        report = policy.report(device, patient, said.symptoms, said.note, via=via, at=at, client_id=client_id)
        if patient.alerts.filter(key=report.row_key, closed_at=None).exists():
            fitting.append(policy.rule_told(report, said.symptoms, False))
    return rules.gravest(*fitting).advice(patient.clinic) if fitting else ""


def _rows_in(payload: object) -> list[dict[str, object]]:
    holders = [payload, payload.get("data")] if isinstance(payload, dict) else []
    lists = [holder.get("symptoms") for holder in holders if isinstance(holder, dict)]
    rows = [row for each in lists if each for row in (each if isinstance(each, list) else [each])]
    return [row if isinstance(row, dict) else {"name": row} for row in rows]
