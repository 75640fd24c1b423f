"""What the simulated patients take."""

from datetime import timedelta

from accounts.models import Patient, User
from prescriptions.readings.entering import record_medication
from prescriptions.readings.medicine_list import Change, Group

USUAL = {"Aspirin": "75 mg once a day", "Atorvastatin": "80 mg at night"}
IN_HEART_FAILURE = {"Ramipril": "5 mg twice a day", "Dapagliflozin": "10 mg once a day"}


def list_medicines(clinician: User, patient: Patient) -> None:
    """As of enrolment, and before any plan, so that none is called into review."""
    day = patient.enrolled_on
    for name, dose in (IN_HEART_FAILURE if patient.diagnosis == Patient.Diagnosis.HEART_FAILURE else USUAL).items():
        record_medication(clinician, patient, day, name, Group.OTHER, Change.TAKING, dose=dose)
    if patient.beta_blocker:
        for on, change, dose in (
            (day - timedelta(weeks=3), Change.STARTED, "2.5 mg once a day"),
            (day, Change.RAISED, "5 mg once a day"),
        ):
            record_medication(clinician, patient, on, "Bisoprolol", Group.BETA_BLOCKER, change, dose=dose)
