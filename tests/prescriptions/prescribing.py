"""Shorthand for the prescribing tests."""

from datetime import timedelta

from prescriptions.plans import issuing
from prescriptions.plans.choices import PlanChoices
from prescriptions.readings import entering
from prescriptions.screening import readiness
from tests.factories import days_back

HABITS = {"aim": "health", "habit_days": 2, "habit_intensity": "moderate", "habit_months": 1}
LOW_RISK = {
    "ejection_percent": 58,
    "capacity_mets": 9,
    "ventricular_arrhythmia": 0,
    "marked_ischaemia": 0,
    "cardiac_arrest": 0,
}


def issue(patient, days_ago=0, **chosen):
    options = {
        name: chosen.pop(name) for name in ("based_on", "starts_on", "review_on", "override_reason") if name in chosen
    }
    choices = PlanChoices(**{"resting_bpm": patient.resting_bpm} | chosen)
    return issuing.issue(patient.clinician, patient, choices, at=days_back(days_ago, patient.zone), **options)


def answer(patient, *yes_to, **changes):
    return readiness.record_readiness(patient.user, patient, yes_to, **HABITS | changes)


def enter(patient, days_ago=0, **values):
    return entering.record_readings(patient.clinician, patient, patient.local_date() - timedelta(days=days_ago), values)


def medicate(patient, change="started", medicine="Bisoprolol", group="beta_blocker", days_ago=0, dose=""):
    day = patient.local_date() - timedelta(days=days_ago)
    return entering.record_medication(patient.clinician, patient, day, medicine, group, change, dose=dose)


def edit_details(patient, **changes):
    type(patient).objects.filter(pk=patient.pk).update(**changes)
    patient.refresh_from_db()


def open_alerts(patient):
    return list(patient.alerts.filter(closed_at=None).order_by("-urgency"))
