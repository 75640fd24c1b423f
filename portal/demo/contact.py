"""A conversation, a call, a leaflet and a class. All are made up, and say so."""

from datetime import datetime, time, timedelta

from accounts.models import Call, Message, Patient, User
from portal.contact import calls, leaflets, messaging
from sessions.analysis.run import process
from sessions.centre import classes, entering
from sessions.centre.entering import Pressure, Work
from sessions.models import Attendance, Session

LEAFLET = """This leaflet is simulated. A clinic adds its own, as Steadybeat comes with none.

The gym is on the ground floor, past reception. Bring flat shoes, a bottle of water and your list of medicines."""
CLASS_DAYS_AGO = 6
IN_CLASS = {
    "improving": (Pressure(126, 76), Pressure(134, 78), Work(treadmill_kmh=4.8, grade_percent=2, effort=4)),
    "noisy": (Pressure(138, 82), Pressure(142, 80), Work(cycle_watts=50, effort=3)),
}


def seed(clinician: User, patients: dict[str, Patient]) -> None:
    patient = patients["improving"]
    _converse(clinician, patient)
    calls.log(
        clinician, patient, Call.Kind.SPOKE, "Simulated call. Walks are going well.", _at(patient, 8, time(14, 20))
    )
    handout = leaflets.assign(clinician, patient, leaflets.add(clinician, "Coming to a class (simulated)", LEAFLET))
    patient.handouts.filter(pk=handout.pk).update(assigned_at=_at(patient, 8, time(14, 30)))
    _hold_class(clinician, patients)


def _at(patient: Patient, days_ago: int, time_of_day: time) -> datetime:
    return datetime.combine(patient.local_date() - timedelta(days=days_ago), time_of_day, patient.zone)


def _converse(clinician: User, patient: Patient) -> None:
    assert patient.user
    question = messaging.write_to_team(
        patient.user, patient, "Simulated message. May my daughter come to the next class?"
    )
    messaging.mark_read_by_team(clinician, patient, [question.pk])
    reply = messaging.write_to_patient(clinician, patient, "Simulated reply. Yes, she is welcome. We start at 7pm.")
    asked_at, answered_at = _at(patient, 2, time(9, 5)), _at(patient, 2, time(11, 40))
    Message.objects.filter(pk=question.pk).update(sent_at=asked_at, read_at=answered_at)
    Message.objects.filter(pk=reply.pk).update(sent_at=answered_at)
    patient.alerts.filter(key=question.row_key).update(occurred_at=asked_at, closed_at=answered_at)


def _hold_class(clinician: User, patients: dict[str, Patient]) -> None:
    heading = classes.Heading("Evening class (simulated)", _at(patients["improving"], CLASS_DAYS_AGO, time(19)), 40)
    absent, ended = patients["declining"], heading.started_at + timedelta(minutes=heading.minutes)
    held = classes.open_class(clinician, heading, [absent, *(patients[key] for key in IN_CLASS)])
    entering.set_attendance(clinician, held.attendances.get(patient=absent), Attendance.Mark.ABSENT, Work())
    for key, (before, after, work) in IN_CLASS.items():
        line = held.attendances.get(patient=patients[key])
        entering.set_pressure(clinician, line, "before", before)
        entering.set_pressure(clinician, line, "after", after)
        entering.set_attendance(clinician, line, Attendance.Mark.EXERCISED, work)
        assert line.session_id
        process(line.session_id)
        Session.objects.filter(pk=line.session_id).update(received_at=ended, signed_by=clinician, signed_at=ended)
