"""Guided exercise: what a patient may begin, and what they report while it runs."""

import json
from collections.abc import Collection
from datetime import datetime, timedelta
from functools import cache
from importlib.resources import files
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.models import Patient, User
from prescriptions.models import SymptomReport
from prescriptions.plans.device_plan import ON_FOOT, device_plan, tests_due
from prescriptions.safety import holds, rules
from prescriptions.safety.acting import Event, act
from prescriptions.safety.symptoms import report as report_symptoms
from sessions.alerting import alert_on_exercise_during_hold, key_prefix
from sessions.models import Session
from sessions.recordings import feedback, intake, streaming
from sessions.recordings.details import amend
from sessions.recordings.feedback import Said

GENTLE_CADENCE = 70  # where the controller opens without a model, so the beat cannot rise
USUAL_HEIGHT_CM = 172
UNWELL_FOR = timedelta(hours=12)
SPARE_MINUTES = 180  # for strength sets, recovery, and a phone that finds no network until it is home


class NotAllowed(intake.Conflict):
    code = "not_allowed"


def guided_plan(patient: Patient) -> dict[str, Any] | None:
    """The device's plan, with no beat that could rise where nobody has checked that it should."""
    plan = device_plan(patient)
    if plan is None:
        return None
    plan["on_foot"] = plan["type"] in ON_FOOT
    if plan["needs_review"] or not plan["on_foot"]:
        plan["max_cadence"] = min(plan["max_cadence"], GENTLE_CADENCE)
    return plan


def offer(patient: Patient) -> dict[str, Any]:
    """The plan, and the tests that may be done at home today."""
    tests = [] if patient.discharged_on else tests_due(patient)
    return {"plan": guided_plan(patient), "tests": [test for test in tests if test["allowed_at_home"]]}


def login_minutes(plan: dict[str, Any] | None) -> float:
    return SPARE_MINUTES + sum(stage["seconds"] for stage in (plan["stages"] if plan else ())) / 60


@cache
def _metres_per_step_hz() -> float:
    # Read as a file, because importing the motion package would load SciPy and Numba for one number.
    return json.loads(files("analytics").joinpath("motion/fitted/step_length.json").read_text())["cadence"]["walk"]


def step_length_factor(patient: Patient) -> float:
    """Times the steps a second, it gives a step's length in metres, as the analysis does for a watch's cadence."""
    return _metres_per_step_hz() * ((patient.height_cm or USUAL_HEIGHT_CM) / USUAL_HEIGHT_CM) ** 0.5


def _objection(patient: Patient, kind: str, offered: dict[str, Any]) -> str:
    if advice := holds.exercise_advice(patient):
        return advice
    if kind == Session.Kind.EXERCISE:
        return "" if offered["plan"] else _("You have no exercise plan yet. Your care team will write one for you.")
    if any(test["kind"] == kind for test in offered["tests"]):
        return ""
    return _("Your care team has not allowed this test at home.")


@transaction.atomic
def begin(
    user: User, patient: Patient, offered: dict[str, Any], *, under_way: bool, simulated: bool, **details: Any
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
        reason = _("Began a session that was not allowed at home, while the phone was offline.")
        key, url = key_prefix(session) + "not_allowed", session.get_absolute_url()
        act(patient, Event(rules.NOT_ALLOWED, key, reason, url, session.started_at))
    return session


@transaction.atomic
def add_chunks(session: Session, chunks: dict[int, object]) -> dict[int, str]:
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
    **said: Any,
) -> None:
    """A symptom that was reported stays reported. Only the `final` report can say that there were none."""
    named = tuple(symptoms) if symptoms or final else None
    words = Said(named, said.pop("patient_note", ""), stopped=stopped)
    feedback.hear(user, session.patient, words, session, SymptomReport.Via.GUIDED)
    amend(user, session, **said)


def report_unwell(
    user: User, patient: Patient, client_id: str, symptoms: Collection[str], at: datetime | None = None
) -> None:
    """Symptoms before exercise. There is no session, since the patient is told not to begin."""
    report_symptoms(user, patient, symptoms, via=SymptomReport.Via.GUIDED, at=at, client_id=client_id)


def was_unwell(patient: Patient) -> bool:
    """Whether symptoms reported in the last hours still wait for the care team."""
    open_keys = patient.alerts.filter(closed_at=None).values("key")
    recent = patient.symptom_reports.filter(row_key__in=open_keys, occurred_at__gt=timezone.now() - UNWELL_FOR)
    return any(each.symptoms or each.stopped for each in recent)
