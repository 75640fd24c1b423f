"""The simulated patients' referrals, one patient who still waits, and one who has finished."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

from accounts.details import change_details
from accounts.models import Patient, User
from portal.course import documents
from prescriptions.course import courses, letters
from prescriptions.course.assessing import record_assessment
from prescriptions.course.current import current_course
from prescriptions.models import Course, CourseAssessment
from prescriptions.models.course import OwnGoal
from prescriptions.plans import issuing
from prescriptions.plans.choices import PlanChoices
from prescriptions.readings.entering import record_medication
from sessions.analysis.run import process
from sessions.models import Session
from sessions.recordings import typed

Stage = CourseAssessment.Stage
REFERRER = "Simulated cardiology ward"
WEEKS, SESSIONS_A_WEEK = 6, 2
# At entry and at exit.
RESULTS = {
    "capacity_mets": (5.2, 6.6),
    "walk_m": (372, 448),
    "blood_pressure": (142, 126),
    "weight_kg": (88.4, 85.9),
    "cholesterol_mmol_l": (5.4, 3.9),
    "ldl_mmol_l": (3.3, 1.7),
    "hdl_mmol_l": (1.1, 1.2),
    "smoking": (1, 0),
    "phq9": (9, 4),
    "gad7": (7, 3),
}
DIASTOLIC = (88, 76)
GOALS = ("Walk my granddaughter to school", "Play eighteen holes of golf")
OTHER_CARE = {
    Course.Area.ACTIVITY.value: "A short walk on the days between classes.",
    Course.Area.NUTRITION.value: "Two half-hour visits to the dietitian.",
    Course.Area.RISK_FACTORS.value: "Weekly stop-smoking service. Lipids again at the end.",
    Course.Area.MOOD.value: "A call from the nurse every fortnight. Scores again at the end.",
}


def seed(clinician: User, patients: dict[str, Patient]) -> None:
    for number, patient in enumerate(patients.values()):
        _refer(clinician, patient, waited_days=9 + 3 * number)
        record_assessment(clinician, current_course(patient), Stage.ENTRY, patient.enrolled_on, {})
    like = next(iter(patients.values()))
    waiting = _enrol(like, "Nadia Haddad", "SIM-101", age=57, sex="female", diagnosis="cabg", days_ago=16)
    _refer(clinician, waiting, waited_days=2)
    finished = _enrol(like, "George Whitlock", "SIM-102", age=68, sex="male", diagnosis="infarction", days_ago=52)
    _refer(clinician, finished, waited_days=14)
    _finish(clinician, _run_course(clinician, finished))


def _enrol(like: Patient, name: str, number: str, *, age: int, sex: str, diagnosis: str, days_ago: int) -> Patient:
    today = like.local_date()
    return like.clinic.patients.create(
        clinician=like.clinician,
        name=name,
        record_number=number,
        birth_date=today - timedelta(days=round(365.25 * age) + 100 + days_ago),
        sex=sex,
        phone=f"{like.phone[:-3]}3{number[-2:]}",
        time_zone=like.time_zone,
        diagnosis=diagnosis,
        history="Simulated patient.",
        resting_bpm=66,
        enrolled_on=today - timedelta(days=days_ago),
        simulated=True,
    )


def _refer(clinician: User, patient: Patient, waited_days: int) -> None:
    referred_on = patient.enrolled_on - timedelta(days=waited_days)
    referral = courses.Referral(patient.diagnosis, referred_on - timedelta(days=4), referred_on, REFERRER)
    courses.set_referral(clinician, patient, referral)


def _assess(clinician: User, course: Course, stage: str, day: date) -> None:
    which = Stage.values.index(stage)
    values = {kind: pair[which] for kind, pair in RESULTS.items()}
    record_assessment(clinician, course, stage, day, values, DIASTOLIC[which], self_harm=False)


def _run_course(clinician: User, patient: Patient) -> Course:
    """In order of time, so that each treatment plan holds only what had happened by then."""
    course, began = current_course(patient), patient.enrolled_on
    for medicine, dose in (("Aspirin", "75 mg daily"), ("Atorvastatin", "80 mg at night"), ("Ramipril", "5 mg daily")):
        record_medication(clinician, patient, began - timedelta(days=17), medicine, "other", "started", dose=dose)
    _assess(clinician, course, Stage.ENTRY, began)
    courses.set_goals(clinician, course, [OwnGoal(words=words, met=False) for words in GOALS], OTHER_CARE)
    at = datetime.combine(began, time(9), patient.zone)
    choices = PlanChoices(resting_bpm=66, days_per_week=SESSIONS_A_WEEK, course_sessions=WEEKS * SESSIONS_A_WEEK)
    plan = issuing.issue(clinician, patient, choices, at=at)
    documents.keep_treatment_plan(plan, clinician, at)
    for week in range(WEEKS):
        if week == 4:
            issuing.sign(clinician, plan, at + timedelta(weeks=week))
            documents.keep_treatment_plan(plan, clinician, at + timedelta(weeks=week))
        for day in (1, 4):
            _exercise(
                clinician, patient, at + timedelta(weeks=week, days=day), minutes=25 + 3 * week, in_class=day == 1
            )
    return course


def _exercise(clinician: User, patient: Patient, start: datetime, minutes: int, in_class: bool) -> None:
    activity = Session.Activity.CLASS if in_class else Session.Activity.WALK
    session, _is_new = typed.enter(clinician, patient, typed.TypedWorkout(activity, start, minutes, 4), None, in_class)
    process(session.pk)
    ended = start + timedelta(minutes=minutes)
    Session.objects.filter(pk=session.pk).update(received_at=ended, signed_by=clinician, signed_at=ended)


def _finish(clinician: User, course: Course) -> None:
    last_day = course.enrolled_on + timedelta(weeks=WEEKS)
    _assess(clinician, course, Stage.EXIT, last_day)
    courses.set_goals(clinician, course, [OwnGoal(words=words, met=words == GOALS[0]) for words in GOALS], OTHER_CARE)
    courses.end_course(clinician, course, Patient.Outcome.COMPLETED)
    change_details(clinician, course.patient, discharged_on=last_day)
    course.refresh_from_db(fields=["ended_on"])
    text = replace(documents.drafted_text(course), recipient="Simulated family doctor")
    letters.sign_letter(clinician, course, text, documents.letter_from_record(course))
