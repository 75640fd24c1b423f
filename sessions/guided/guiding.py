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

from accounts import audit
from accounts.alerts import clear_alerts, raise_alert
from accounts.errors import Refusal
from accounts.models import Alert, Patient, User
from prescriptions.plans.device_plan import ON_FOOT, device_plan, tests_due
from prescriptions.screening.readiness import on_hold
from sessions.alerting import key_prefix
from sessions.models import Session
from sessions.models.session import STOP_AT_ONCE, Symptom
from sessions.recordings import intake, streaming
from sessions.recordings.details import amend

GENTLE_CADENCE = 70  # where the controller opens without a model, so the beat cannot rise
USUAL_HEIGHT_CM = 172
UNWELL_KEY = "unwell:"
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
    if on_hold(patient):
        return _("Please do not exercise yet. Your care team must first say that it is safe for you.")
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
    if objection:
        reason = _("Began a session that was on hold or not allowed at home, while the phone was offline.")
        url = session.get_absolute_url()
        raise_alert(patient, key_prefix(session) + "not_allowed", Alert.Urgency.SOON, reason, url, session.started_at)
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


def stop_alert_key(session: Session) -> str:
    return key_prefix(session) + "stopped"


@transaction.atomic
def report(
    user: User,
    session: Session,
    symptoms: Collection[str] = (),
    stopped: bool = False,
    final: bool = False,
    **said: Any,
) -> None:
    """A symptom that was reported stays reported. Until one is named, the stop button alone is urgent."""
    known = Session.objects.select_for_update().values_list("symptoms", flat=True).get(pk=session.pk)
    named = sorted({*known, *symptoms})
    amend(user, session, symptoms=named, **said)
    if named:
        clear_alerts(session.patient, stop_alert_key(session))
    elif stopped:
        if final:
            urgency, reason = Alert.Urgency.ROUTINE, _("Pressed the stop button, then reported no symptoms.")
        else:
            urgency, reason = Alert.Urgency.URGENT, _("Pressed the stop button for symptoms, and has not said which.")
        raise_alert(session.patient, stop_alert_key(session), urgency, reason, session.get_absolute_url())
        audit.record(user, "stopped a guided session", session.patient, session.pk)


@transaction.atomic
def report_unwell(user: User, patient: Patient, client_id: str, symptoms: Collection[str], at: datetime) -> None:
    """Symptoms before exercise. There is no session, since the patient is told not to begin."""
    intake.check_enrolled(patient)
    urgency = Alert.Urgency.URGENT if STOP_AT_ONCE.intersection(symptoms) else Alert.Urgency.SOON
    labels = ", ".join(str(Symptom(symptom).label) for symptom in sorted(symptoms)).lower()
    reason = _("Symptoms before exercise, which was not begun: %s.") % labels
    raise_alert(patient, UNWELL_KEY + client_id, urgency, reason, patient.get_absolute_url(), at)
    audit.record(user, "reported symptoms before exercise", patient)


def was_unwell(patient: Patient) -> bool:
    """Whether symptoms reported here in the last hours still wait for the care team."""
    recent = patient.alerts.filter(closed_at=None, occurred_at__gt=timezone.now() - UNWELL_FOR)
    return recent.filter(key__regex=rf"^{UNWELL_KEY}|:symptoms:|:stopped$").exists()
