"""What comes with no recording: a phone's daily steps, and a workout that was typed in."""

from datetime import datetime, time, timedelta

import numpy as np

from accounts.models import Patient, User
from analytics.formats.items import DailySteps
from sessions.analysis.run import process
from sessions.models import Session
from sessions.recordings import typed
from sessions.recordings.imports import steps
from sessions.recordings.imports.report import Report

STEPS_FROM_TO = {"improving": (3800, 7200), "declining": (7400, 4300)}
TYPED_DAYS_AGO = 5


def seed(clinician: User, patients: dict[str, Patient]) -> None:
    for key, (first, last) in STEPS_FROM_TO.items():
        _count_steps(patients[key], first, last)
    _type_workout(clinician, patients["improving"])


def _count_steps(patient: Patient, first: int, last: int) -> None:
    days = (patient.local_date() - patient.enrolled_on).days
    counts = np.linspace(first, last, days) * np.random.default_rng(first).lognormal(0, 0.15, days)
    counted = [DailySteps(patient.enrolled_on + timedelta(days=day), round(count)) for day, count in enumerate(counts)]
    steps.take_days(patient, counted, Report())


def _type_workout(clinician: User, patient: Patient) -> None:
    start = datetime.combine(patient.local_date() - timedelta(days=TYPED_DAYS_AGO), time(19), patient.zone)
    workout = typed.TypedWorkout(Session.Activity.WALK, start, minutes=25, effort=3, pulse_bpm=108, distance_m=2000)
    session, _is_new = typed.enter(patient.user or clinician, patient, workout)
    process(session.pk)
    ended = start + timedelta(minutes=workout.minutes)
    Session.objects.filter(pk=session.pk).update(received_at=ended, signed_by=clinician, signed_at=ended + timedelta(1))
