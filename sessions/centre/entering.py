"""Stores a line of a class's sheet. Its event, pressures and workout are stored apart, so none costs another."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, NamedTuple

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import FieldRefusal
from accounts.languages import in_english
from accounts.models import User
from prescriptions.locking import lock_for_clinician
from prescriptions.models import Reading, SymptomReport
from prescriptions.models.safety import Symptom
from prescriptions.readings import checking
from prescriptions.readings.entering import record_readings, strike_out
from prescriptions.safety import symptoms
from prescriptions.safety.rules import OLD_DATA, Rule
from sessions.models import Attendance, Session
from sessions.recordings import feedback, typed
from sessions.recordings.details import Details, amend
from sessions.recordings.typed_form import ROUGHLY
from sessions.review import signoff

Mark = Attendance.Mark
Moment = Literal["before", "after"]
MOMENTS: tuple[Moment, ...] = ("before", "after")


class Pressure(NamedTuple):
    systolic: int
    diastolic: int

    def __str__(self) -> str:
        return f"{self.systolic}/{self.diastolic}"


@dataclass(frozen=True)
class Work:
    minutes: int | None = None  # None: the whole class
    treadmill_kmh: float | None = None
    grade_percent: float | None = None
    cycle_watts: float | None = None
    effort: int | None = None

    def details(self) -> Details:
        return Details(
            treadmill_kmh=self.treadmill_kmh,
            grade_percent=self.grade_percent,
            cycle_watts=self.cycle_watts,
            effort=self.effort,
        )


def pressure_of(line: Attendance, moment: Moment) -> Pressure | None:
    reading: Reading | None = getattr(line, moment)
    return Pressure(round(reading.value), reading.diastolic or 0) if reading and not reading.struck_at else None


def work_of(line: Attendance) -> Work:
    if (done := line.workout) is None:
        return Work()
    return Work(line.minutes, done.treadmill_kmh, done.grade_percent, done.cycle_watts, done.effort)


def _lock(clinician: User, line: Attendance) -> None:
    """The session before the patient, as a worker takes them. The line is then read afresh."""
    if line.session:
        signoff.lock(line.session)
    lock_for_clinician(clinician, line.patient)
    line.refresh_from_db(fields=["marked", "minutes", "session", "before", "after"])


@transaction.atomic
def report_event(clinician: User, line: Attendance, symptom: str, note: str = "") -> Rule:
    """The policy's row for it. Words alone count as "something else". An event is never taken back."""
    _lock(clinician, line)
    felt, session = [symptom if symptom in Symptom.values else Symptom.OTHER.value], line.workout
    report = symptoms.report(
        clinician,
        line.patient,
        felt,
        note,
        via=SymptomReport.Via.CENTRE,
        at=line.centre_class.started_at,
        session_id=session.pk if session else None,
        client_id=line.episode,
    )
    if session:
        _tie_events(line, session)
    return symptoms.rule_told(report, felt, stopped=False)


def _tie_events(line: Attendance, session: Session) -> None:
    for report in line.patient.symptom_reports.filter(client_id=line.episode).reverse():
        feedback.attach(feedback.Heard(feedback.Said(tuple(report.symptoms)), report), session)


@transaction.atomic
def set_pressure(clinician: User, line: Attendance, moment: Moment, pressure: Pressure | None) -> Rule | None:
    """Strikes out the reading that it replaces. Gives the policy's row for a new one that is out of range."""
    _lock(clinician, line)
    return None if pressure == pressure_of(line, moment) else _replace_pressure(clinician, line, moment, pressure)


def _replace_pressure(clinician: User, line: Attendance, moment: Moment, pressure: Pressure | None) -> Rule | None:
    if earlier := getattr(line, moment):
        strike_out(clinician, earlier)
    reading = _record(clinician, line, moment, pressure) if pressure else None
    setattr(line, moment, reading)
    line.save(update_fields=[moment])
    if reading is None or (rule := checking.rule_for(reading)) is None:
        return None
    return OLD_DATA if checking.is_history(reading) else rule


@in_english()
def _record(clinician: User, line: Attendance, moment: Moment, pressure: Pressure) -> Reading:
    at, note = line.centre_class.started_at, _("Before a class")
    if moment == "after":
        at, note = at + timedelta(minutes=line.minutes or line.centre_class.minutes), _("After a class")
    at = min(at, timezone.now()).astimezone(line.patient.zone)
    values = {Reading.Kind.BLOOD_PRESSURE.value: pressure.systolic}
    return record_readings(clinician, line.patient, at.date(), values, pressure.diastolic, note, at.time())[0]


@transaction.atomic
def set_attendance(clinician: User, line: Attendance, mark: str, work: Work) -> None:
    """Makes, corrects or withdraws the line's one session."""
    _lock(clinician, line)
    work = work if mark == Mark.EXERCISED else Work()
    if (mark, work) == (line.mark, work_of(line)):
        return
    if mark == Mark.EXERCISED:
        _store_workout(clinician, line, work)
    elif line.workout:
        if (recording := line.workout.lead) and recording.supervised:
            raise FieldRefusal(_("A recording is attached, and would still count. Withdraw it first."), "mark")
        signoff.withdraw(clinician, line.workout, _("Corrected on the class's sheet."))
    line.marked, line.minutes = mark, work.minutes
    line.save(update_fields=["marked", "minutes", "session"])
    audit.record(clinician, "marked attendance at a class", line.patient, line.centre_class_id)


def _store_workout(clinician: User, line: Attendance, work: Work) -> None:
    start, minutes = line.centre_class.started_at, work.minutes or line.centre_class.minutes
    if start > timezone.now() + ROUGHLY:
        raise FieldRefusal(_("The class has not started. Check its day and time."), "mark")
    workout = typed.TypedWorkout(Session.Activity.CLASS, start, minutes, work.effort)
    session, is_new = line.session, False
    if session is None:
        session, is_new = typed.enter(clinician, line.patient, workout, supervised=True, workload=work.details())
        if Attendance.objects.filter(session=session).exists():
            raise FieldRefusal(_("This patient is on the sheet of another class at the same time."), "mark")
    if session.withdrawn_at:
        signoff.restore(clinician, session)
    if not is_new:
        _correct_recording(clinician, session, workout, work)
        typed.correct(clinician, session, workout, supervised=True, workload=work.details())
    line.session = session
    _tie_events(line, session)


def _correct_recording(clinician: User, session: Session, workout: typed.TypedWorkout, work: Work) -> None:
    """An attached recording stands for the class, so what it took from the sheet follows the sheet."""
    if (recording := session.lead) and recording.supervised:
        now = {**work.details(), "started_at": workout.started_at}
        taken = [name for name in now if getattr(recording, name) == getattr(session, name)]
        amend(clinician, recording, **{name: now[name] for name in taken})  # type: ignore[arg-type]


@transaction.atomic
def follow_class(clinician: User, line: Attendance, has_moved: bool) -> None:
    """After the class's length was corrected, or, if it `has_moved`, its start."""
    _lock(clinician, line)
    if has_moved:
        symptoms.correct_time(line.patient, line.episode, line.centre_class.started_at)
    if line.workout:
        _store_workout(clinician, line, work_of(line))
    for moment in MOMENTS if has_moved else ():
        if pressure := pressure_of(line, moment):
            _replace_pressure(clinician, line, moment, pressure)


def recording_details(line: Attendance) -> Details:
    """What to say of a recording, so that it is linked to the line's session and the class counts once."""
    return Details(started_at=line.centre_class.started_at, supervised=True) | work_of(line).details()
