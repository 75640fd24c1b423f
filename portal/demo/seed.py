"""Fills the demo clinic."""

import secrets
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import TypedDict

from django.db import transaction
from django.utils import timezone
from tqdm import tqdm

from accounts import alerts
from accounts.invitations import create_user
from accounts.models import Clinic, Mail, Patient, User
from accounts.tokens import create_device
from analytics.options import StepTestProtocol
from portal.demo import contact, courses, encouragement, exercises, own_apps, prescribing, recordings
from portal.demo.recordings import ZONE, Workout
from portal.demo.stories import STORIES, Story
from sessions import silence
from sessions.analysis.run import process
from sessions.models import Session
from sessions.recordings import intake

CLINICIAN_EMAIL, PATIENT_EMAIL = "clinician@demo.example", "patient@demo.example"
FICTIONAL_PHONES = "01632 960"  # a range that is kept for drama, and reaches nobody
REVIEWED_AFTER = timedelta(days=4)


@transaction.atomic
def seed(workouts_by_story: Iterable[list[Workout]] | None = None) -> None:
    """All or nothing, so that an interrupted demo starts afresh."""
    clinic = Clinic.objects.create(
        name="Demo Cardiac Rehabilitation",
        time_zone=ZONE,
        simulated=True,
        phone=f"{FICTIONAL_PHONES}000",
        hours="weekdays from 8am to 5pm",
        languages=["es"],
    )
    clinician = create_user(clinic, "Demo Clinician", CLINICIAN_EMAIL, None, is_clinician=True, is_administrator=True)
    patients = {story.key: _enrol(clinician, story, number) for number, story in enumerate(STORIES, 1)}
    progress = tqdm(STORIES, "Simulating and analysing", unit="patient", leave=False, disable=None)
    for story, workouts in zip(progress, workouts_by_story or map(recordings.workouts, STORIES), strict=True):
        patient = patients[story.key]
        prescribing.prescribe(clinician, patient, story)
        device, _token = create_device(patient, "Simulated strap and watch")
        for workout in workouts:
            if workout.details.get("kind") == Session.Kind.STEP_TEST:
                _order_step_test(clinician, patient)
            session, _new = intake.receive(device, patient, [workout.file], **workout.details)
            # Or the safety policy would take the simulated past for an import of old data.
            Session.objects.filter(pk=session.pk).update(received_at=workout.start)
            process(session.pk)
        _catch_up(clinician, patient)
    for extra in (prescribing, encouragement, exercises, own_apps, contact, courses):
        extra.seed(clinician, patients)
    silence.alert_on_quiet_patients()
    pushing = patients["over_ceiling"]
    alerts.take_up(clinician, pushing, pushing.alerts.values_list("pk", flat=True), "Will ring after lunch.")
    Mail.objects.all().delete()  # about the simulated past; it would bury the logins on the console


def _enrol(clinician: User, story: Story, number: int) -> Patient:
    today, body = timezone.localdate(), story.body
    return Patient.objects.create(
        clinic=clinician.clinic,
        clinician=clinician,
        user=create_user(clinician.clinic, story.name, PATIENT_EMAIL, None) if number == 1 else None,
        name=story.name,
        record_number=f"SIM-{number:03}",
        birth_date=today - timedelta(days=round(365.25 * body.age) + 70 + 31 * number),
        sex=body.sex,
        phone=f"{FICTIONAL_PHONES}1{number:02}",
        emergency_contact="Simulated relative",
        emergency_phone=f"{FICTIONAL_PHONES}2{number:02}",
        height_cm=body.height_cm,
        weight_kg=body.weight_kg,
        time_zone=ZONE,
        diagnosis=story.diagnosis,
        history=f"Simulated patient. {story.history}",
        resting_bpm=round(body.resting_bpm),
        beta_blocker=body.beta_blockade > 0,
        icd=story.icd,
        enrolled_on=today - timedelta(weeks=story.weeks),
        simulated=True,
    )


def _order_step_test(clinician: User, patient: Patient) -> None:
    """Supervised, and dated at enrolment so that the recording which follows answers it."""
    usual = StepTestProtocol()
    patient.test_orders.create(
        kind=Session.Kind.STEP_TEST,
        ordered_by=clinician,
        ordered_at=datetime.combine(patient.enrolled_on, time(9), patient.zone),
        due_on=patient.enrolled_on,
        step_height_cm=usual.height_cm,
        ascents_per_min=usual.ascents_per_min,
    )


def _catch_up(clinician: User, patient: Patient) -> None:
    """Leaves the clinic as if it had been running: sessions arrived when they ended, and older ones are reviewed."""
    cutoff = timezone.now() - REVIEWED_AFTER
    for session in patient.sessions.all():
        arrived = session.started_at + timedelta(seconds=session.duration_s or 0)
        signed = {"signed_by": clinician, "signed_at": arrived + timedelta(days=1)} if arrived < cutoff else {}
        Session.objects.filter(pk=session.pk).update(received_at=arrived, **signed)
    patient.devices.update(
        created_at=timezone.now() - (patient.local_date() - patient.enrolled_on), last_seen_at=arrived
    )
    old = patient.alerts.filter(occurred_at__lt=cutoff).values_list("pk", flat=True)
    alerts.acknowledge(clinician, patient, list(old), "Simulated review.")


class Login(TypedDict):
    email: str
    password: str


class Logins(TypedDict):
    clinician: Login
    patient: Login
    device_token: str


@transaction.atomic
def new_logins() -> Logins:
    """Random passwords for the demo's clinician and patient, and a token for that patient's device."""
    _device, token = create_device(Patient.objects.get(user__email=PATIENT_EMAIL), "Demo API token")
    return {"clinician": _new_login(CLINICIAN_EMAIL), "patient": _new_login(PATIENT_EMAIL), "device_token": token}


def _new_login(email: str) -> Login:
    user, password = User.objects.get(email=email), secrets.token_urlsafe(12)
    user.set_password(password)
    user.save()
    return {"email": email, "password": password}
