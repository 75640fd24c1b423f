"""Guided exercise: beginning a session, and what is reported while it runs."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import NotRequired, TypedDict, Unpack

from django.db import transaction
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.languages import in_english
from accounts.models import Patient, User
from prescriptions.models import SymptomReport
from prescriptions.readings.home import measurements_from, take_readings
from prescriptions.safety import holds, rules
from prescriptions.safety.acting import Event, act
from prescriptions.safety.symptoms import report as report_symptoms
from sessions.alerting import alert_on_exercise_during_hold, key_prefix
from sessions.guided.offer import Offer
from sessions.models import Session
from sessions.models.stream import Stream
from sessions.recordings import feedback, intake, streaming
from sessions.recordings.details import amend
from sessions.recordings.feedback import Said

SPARE_MINUTES = 180  # for strength sets, recovery, and a phone that finds no network until it is home


class NotAllowed(intake.Conflict):
    code = "not_allowed"


class Beginning(TypedDict):
    client_id: str
    kind: str
    started_at: NotRequired[datetime]
    placement: NotRequired[str]


class Answers(TypedDict, total=False):
    """By the names of `Session`'s fields."""

    effort: int
    known_distance_m: float
    self_reported_s: int


def login_minutes(offered: Offer) -> float:
    stages = offered["plan"]["stages"] if offered["plan"] else []
    return SPARE_MINUTES + sum(stage["seconds"] for stage in stages) / 60


def _objection(patient: Patient, kind: str, offered: Offer) -> str:
    if advice := holds.exercise_advice(patient):
        return advice
    if kind == Session.Kind.EXERCISE:
        return "" if offered["plan"] else _("You have no exercise plan yet. Your care team will write one for you.")
    if any(test["kind"] == kind for test in offered["tests"]):
        return ""
    return _("Your care team has not allowed this test at home.")


@transaction.atomic
def begin(
    user: User, patient: Patient, offered: Offer, *, under_way: bool, simulated: bool, **details: Unpack[Beginning]
) -> Session:
    """Opens the stream; the same `client_id` again gives the same session.

    A session that is `under_way` began while the phone could not ask. If it should not have, its recording and
    symptoms matter all the more, so it is kept and the clinician is told.
    """
    if earlier := patient.sessions.filter(client_id=details["client_id"], stream__isnull=False).first():
        return earlier
    if simulated and not patient.clinic.simulated:
        raise NotAllowed(_("The simulated strap is only for the demo clinic."))
    intake.check_enrolled(patient)
    objection = _objection(patient, details["kind"], offered)
    if objection and not under_way:
        raise NotAllowed(objection)
    is_exercise = details["kind"] == Session.Kind.EXERCISE
    sport = offered["plan"]["type"] if is_exercise and offered["plan"] else ""
    session, _is_new = streaming.open_stream(user, patient, sport, **details)
    if objection and holds.on_hold(patient):
        alert_on_exercise_during_hold(session)
    elif objection:
        with in_english():
            reason = _("Began a session that was not allowed at home, while the phone was offline.")
        key, url = key_prefix(session) + "not_allowed", session.get_absolute_url()
        act(patient, Event(rules.NOT_ALLOWED, key, reason, url, session.started_at, session_id=session.pk))
    return session


@transaction.atomic
def add_chunks(session: Session, chunks: Mapping[int, object]) -> dict[int, str]:
    """Stores all that it can, so that one bad chunk cannot hold up the rest. Returns why any were refused."""
    refused = {}
    for number, chunk in sorted(chunks.items(), key=lambda item: item[0]):
        try:
            streaming.add_chunk(session, number, chunk)
        except Refusal as refusal:
            refused[number] = str(refusal)
    return refused


def report(
    user: User,
    session: Session,
    symptoms: Collection[str] = (),
    stopped: bool = False,
    final: bool = False,
    held_cadence: int | None = None,
    patient_note: str = "",
    **said: Unpack[Answers],
) -> None:
    """A symptom that was reported stays reported. Only the `final` report can say that there were none."""
    named = tuple(symptoms) if symptoms or final else None
    words = Said(named, patient_note, stopped=stopped)
    feedback.hear(user, session.patient, words, session, SymptomReport.Via.GUIDED)
    if held_cadence:
        Stream.objects.filter(pk=session.pk).update(held_cadence=held_cadence)
    amend(user, session, **said)


def report_unwell(
    user: User,
    patient: Patient,
    client_id: str,
    symptoms: Collection[str],
    at: datetime | None = None,
    stopped: bool = False,
) -> None:
    """Symptoms with no session: the patient was told not to begin, or the session was refused."""
    report_symptoms(user, patient, symptoms, via=SymptomReport.Via.GUIDED, at=at, client_id=client_id, stopped=stopped)


def report_resting_rate(user: User, patient: Patient, bpm: int, at: datetime | None = None) -> None:
    """The resting check's rate, which the policy judges like any pulse taken at rest."""
    take_readings(user, patient, measurements_from("pulse", {"bpm": bpm}, at))
