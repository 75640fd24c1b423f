from accounts.models import Patient, User
from prescriptions.motivation import groups

NICKNAMES = {"improving": "Skylark", "over_ceiling": "Roadrunner", "noisy": "Monsoon", "declining": "Old Pine"}


def seed(clinician: User, patients: dict[str, Patient]) -> None:
    group = groups.create_group(clinician, "Morning walkers")
    for key, nickname in NICKNAMES.items():
        groups.join(None, patients[key], group, nickname)
