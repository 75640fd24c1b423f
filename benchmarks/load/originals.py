"""The few simulated patients who are made by the portal's own functions. The rest of the clinic are their copies."""

from datetime import datetime, time, timedelta

from django.utils import timezone

from accounts.details import change_details
from accounts.models import Call, Leaflet, Patient, User
from portal.contact import calls, leaflets, messaging
from portal.course import documents
from portal.demo.courses import DIASTOLIC, GOALS, OTHER_CARE, REFERRER, RESULTS
from prescriptions.course import courses
from prescriptions.course.assessing import record_assessment
from prescriptions.course.current import current_course
from prescriptions.models import CourseAssessment, Reminder
from prescriptions.models.course import OwnGoal
from prescriptions.plans import issuing
from prescriptions.plans.choices import PlanChoices
from prescriptions.readings.entering import record_medication, record_readings
from sessions.analysis.run import process
from sessions.centre import classes, entering
from sessions.models import Attendance
from tests import factories

COUNT, WAITING, COMPLETED = 20, (3,), (5, 12, 19)
ENROLLED_DAYS_AGO = 215
CLASS_SIZE = 12


def enrol(clinician: User, name: str, number: object, days_ago: int = ENROLLED_DAYS_AGO) -> Patient:
    details = {"record_number": f"L-{number}", "enrolled_on": timezone.localdate() - timedelta(days=days_ago)}
    return factories.make_patient(clinician, f"patient-{number}", name=f"{name} Simulated", **details)


def make(clinician: User, name: str, number: int, leaflet: Leaflet) -> Patient:
    patient = enrol(clinician, name, number, 10 if number in WAITING else ENROLLED_DAYS_AGO)
    began = patient.enrolled_on
    referral = courses.Referral(patient.diagnosis, began - timedelta(days=18), began - timedelta(days=14), REFERRER)
    courses.set_referral(clinician, patient, referral)
    if number in WAITING:
        return patient
    for medicine in ("Aspirin", "Atorvastatin", "Ramipril"):
        record_medication(clinician, patient, began - timedelta(days=17), medicine, "other", "started", dose="Daily")
    _assess(clinician, patient, CourseAssessment.Stage.ENTRY, days_ago=ENROLLED_DAYS_AGO)
    goals = [OwnGoal(words=words, met=False) for words in GOALS]
    courses.set_goals(clinician, current_course(patient), goals, OTHER_CARE)
    for days_ago in (90, 30, 3):
        day = patient.local_date() - timedelta(days=days_ago)
        record_readings(clinician, patient, day, {"blood_pressure": 128, "weight_kg": 87}, diastolic=78)
    prescribe(clinician, patient, signed_days_ago=(number * 30 // COUNT + 1))
    Reminder.objects.create(patient=patient, weekdays=[0, 2, 4], exercise_at=time(7 + number % 13))
    _keep_in_touch(clinician, patient, leaflet)
    if number in COMPLETED:
        _assess(clinician, patient, CourseAssessment.Stage.EXIT, days_ago=0)
        change_details(clinician, patient, discharged_on=patient.local_date(), outcome=Patient.Outcome.COMPLETED)
    return patient


def prescribe(clinician: User, patient: Patient, signed_days_ago: int = 1) -> None:
    began = datetime.combine(patient.enrolled_on, time(9), patient.zone)
    plan = issuing.issue(clinician, patient, PlanChoices(resting_bpm=62), at=began)
    issuing.sign(clinician, plan, signed_at := timezone.now() - timedelta(days=signed_days_ago))
    documents.keep_treatment_plan(plan, clinician, signed_at)


def _assess(clinician: User, patient: Patient, stage: str, days_ago: int) -> None:
    which, day = CourseAssessment.Stage.values.index(stage), patient.local_date() - timedelta(days=days_ago)
    values = {kind: pair[which] for kind, pair in RESULTS.items() if kind != "phq9"} | {"phq9": 4}
    record_assessment(clinician, current_course(patient), stage, day, values, DIASTOLIC[which], self_harm=False)


def _keep_in_touch(clinician: User, patient: Patient, leaflet: Leaflet) -> None:
    assert patient.user
    for number in range(3):
        question = messaging.write_to_team(patient.user, patient, f"Simulated question {number}.")
        messaging.mark_read_by_team(clinician, patient, [question.pk])
        messaging.write_to_patient(clinician, patient, f"Simulated answer {number}.")
    calls.log(clinician, patient, Call.Kind.SPOKE, "Simulated call.", timezone.now() - timedelta(days=8))
    leaflets.assign(clinician, patient, leaflet)


def hold_class(clinician: User, patients: list[Patient]) -> object:
    """The id of a class whose sheet is filled in."""
    heading = classes.Heading("Simulated class", timezone.now() - timedelta(days=1), 40)
    held = classes.open_class(clinician, heading, patients[:CLASS_SIZE])
    for line in held.attendances.all():
        for moment in ("before", "after"):
            entering.set_pressure(clinician, line, moment, entering.Pressure(128, 78))
        entering.set_attendance(clinician, line, Attendance.Mark.EXERCISED, entering.Work(cycle_watts=50, effort=3))
        assert line.session_id
        process(line.session_id)
    return held.pk
