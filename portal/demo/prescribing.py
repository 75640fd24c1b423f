"""The simulated patients' plans, screening, and entries made by hand."""

from dataclasses import replace
from datetime import datetime, time, timedelta

from django.utils import timezone

from accounts.models import Patient, User
from portal.demo.medicines import list_medicines
from portal.demo.recordings import stage_ranges
from portal.demo.stories import STORIES, Story
from prescriptions.models import TestOrder
from prescriptions.plans import issuing, orders, review
from prescriptions.plans.choices import PlanChoices, clinic_figures
from prescriptions.readings import entering
from prescriptions.screening import readiness
from prescriptions.screening.risk import assess, screening_of

OWN_AIMS = {
    "improving": "Walk the coast path with my sister",
    "over_ceiling": "Run five kilometres again",
    "quiet": "Get to the market on foot",
    "cyclist": "Cycle to my allotment",
}
EJECTION_PERCENT = {"ectopy": 35, "symptoms": 44, "quiet": 48}
SIGNATURE_LEFT_DUE = "declining"


def prescribe(clinician: User, patient: Patient, story: Story) -> None:
    """Issues the story's plan as of the day of enrolment; strength sets come in a second version, half-way."""
    _enter_results(clinician, patient, story)
    figures = clinic_figures()
    chosen = {
        "method": "typed",
        "resting_bpm": patient.resting_bpm,
        "ceiling_bpm": story.ceiling_bpm,
        "exercise_type": story.exercise,
        "instructions": "Choose a flat route, and wait an hour after a meal." if story.exercise == "walk" else "",
        "progression": "Lengthen training to 30 minutes before raising the range.",
    }
    if story.icd:
        chosen["icd_therapy_bpm"] = round(story.ceiling_bpm + figures.icd_margin_bpm)
    elif story.diagnosis == Patient.Diagnosis.ANGINA:
        chosen["ischaemic_bpm"] = round(story.ceiling_bpm + figures.ischaemia_margin_bpm)
    for kind, minutes, low, high in stage_ranges(story):
        chosen |= {f"{kind}_minutes": minutes, f"{kind}_low_bpm": low, f"{kind}_high_bpm": high}
    choices, at = PlanChoices.from_dict(chosen), _enrolled_at(patient)
    plan = issuing.issue(clinician, patient, choices, at=at)
    if story.strength:
        at += timedelta(weeks=story.weeks // 2)
        stronger = replace(choices, strength=(("Sit to stand", 2, 10),), max_cadence=135)
        plan = issuing.issue(clinician, patient, stronger, at=at, reason="Walking comfortably. Strength work added.")
    while (at := at + timedelta(weeks=4)) < timezone.now() and story.key != SIGNATURE_LEFT_DUE:
        issuing.sign(clinician, plan, at)


def seed(clinician: User, patients: dict[str, Patient]) -> None:
    for story in STORIES:
        patient = patients[story.key]
        _screen(clinician, patient, story)
        if story.step_tests:
            due_on = patient.local_date() + timedelta(days=5)
            orders.order_test(clinician, patient, TestOrder.Kind.STEP_TEST, due_on, story.capacity_gain_mets > 0)
        review.update_alerts(patient)
    first = patients[STORIES[0].key]
    orders.order_test(clinician, first, TestOrder.Kind.SIX_MINUTE_WALK, first.local_date(), allowed_at_home=True)


def _enrolled_at(patient: Patient) -> datetime:
    return datetime.combine(patient.enrolled_on, time(6), patient.zone)


def _enter_results(clinician: User, patient: Patient, story: Story) -> None:
    results = {
        "ejection_percent": EJECTION_PERCENT.get(story.key, 57),
        "capacity_mets": story.body.capacity_mets,
        "ventricular_arrhythmia": story.icd,
        "marked_ischaemia": False,
        "cardiac_arrest": False,
    }
    entering.record_readings(clinician, patient, patient.enrolled_on, results)
    for week in range(0, story.weeks, 4):
        capacity_mets = story.body.capacity_mets + story.capacity_gain_mets * week / story.weeks
        visit = {
            "blood_pressure": 136 - week,
            "weight_kg": story.body.weight_kg,
            "walk_m": round(215 + 31 * capacity_mets),
        }
        day = patient.enrolled_on + timedelta(weeks=week)
        entering.record_readings(clinician, patient, day, visit, 84 - week // 2)
    list_medicines(clinician, patient)


def _screen(clinician: User, patient: Patient, story: Story) -> None:
    at, active = _enrolled_at(patient), story.body.capacity_mets >= 8
    check = readiness.record_readiness(
        clinician,
        patient,
        ["heart_condition", "medicine", *(["joints"] if story.exercise == "cycle" else [])],
        at,
        aim="fitness" if active else "everyday",
        own_aim=OWN_AIMS.get(story.key, ""),
        habit_days=3 if active else 1,
        habit_intensity="moderate" if active else "light",
        habit_months=1,
    )
    readiness.decide_clearance(clinician, check, True, at=at)
    known = screening_of(patient)
    assess(clinician, patient, known.ability, known.risk, at=at)
