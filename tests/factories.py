"""Made-up people, plans and simulated sessions."""

from datetime import UTC, timedelta
from io import BytesIO
from zoneinfo import ZoneInfo

from django.core.files.base import ContentFile
from django.utils import timezone

from accounts.invitations import create_user
from accounts.models import Clinic, Patient
from prescriptions.models import Prescription, Stage
from sessions.analysis.run import process
from sessions.models import Run
from sessions.recordings import intake

PASSWORD = "three plain words"
ZONE = ZoneInfo("Europe/London")


def days_back(days, zone=ZONE):
    """This time of day, so many dates ago. Across a change of the clocks, 24 hours a day can land on another date."""
    now = timezone.now()
    if abs(days) < 1:
        return now - timedelta(days=days)
    return (now.astimezone(zone) - timedelta(days=days)).replace(fold=1).astimezone(UTC)


def make_clinic(name="Test clinic"):
    return Clinic.objects.create(name=name, time_zone=ZONE.key)


def make_user(clinic, login, **roles):
    return create_user(clinic, login.title(), f"{login}@example.org", PASSWORD, **roles)


def make_patient(clinician, login=None, **changes):
    today = timezone.localdate(timezone=ZoneInfo(changes.get("time_zone", ZONE.key)))
    details = {
        "name": "Test Patient",
        "record_number": "R-1",
        "birth_date": today - timedelta(days=round(64.5 * 365.25)),
        "sex": "male",
        "height_cm": 176,
        "weight_kg": 82,
        "resting_bpm": 62,
        "time_zone": ZONE.key,
        "diagnosis": "pci",
        "enrolled_on": today - timedelta(days=60),
    }
    user = login and make_user(clinician.clinic, login)
    return Patient.objects.create(clinic=clinician.clinic, clinician=clinician, user=user, **details | changes)


def make_prescription(patient, stages=None, **changes):
    """A short plan in force for 20 days. `stages` are (kind, minutes, low_bpm, high_bpm)."""
    began = days_back(20, patient.zone)
    details = {
        "version": patient.prescriptions.count() + 1,
        "issued_at": began,
        "effective_at": began,
        "review_on": patient.local_date() + timedelta(days=10),
        "days_per_week": 3,
        "exercise_type": "walk",
        "method": "typed",
        "ceiling_bpm": 130,
    }
    plan = Prescription.objects.create(patient=patient, issued_by=patient.clinician, **details | changes)
    stages = stages or [("warm_up", 1, 70, 95), ("training", 3, 95, 115), ("cool_down", 2.5, 70, 100)]
    for position, (kind, minutes, low, high) in enumerate(stages):
        Stage.objects.create(
            prescription=plan, position=position, kind=kind, minutes=minutes, low_bpm=low, high_bpm=high
        )
    return plan


def simulated_edf(training_bpm=105, bouts=None, **options):
    """The bytes of a simulated walk that follows `make_prescription`'s plan. `options` go to `simulate`."""
    from analytics.formats import write_edf
    from analytics.simulation import Bout, Physiology, simulate

    bouts = bouts or [
        Bout("walk", 60, target_bpm=85),
        Bout("walk", 180, target_bpm=training_bpm),
        Bout("walk", 150, target_bpm=80),
    ]
    options = {"seed": 1, "start": timezone.now().replace(microsecond=0) - timedelta(hours=2), **options}
    body = Physiology(age=64, sex="male", height_cm=176, weight_kg=82, resting_bpm=62)
    edf = BytesIO()
    write_edf(simulate(body, bouts, **options).recording, edf)
    return edf.getvalue()


def make_session(patient, content=None, name="walk.edf", analyse=True, **details):
    """A session that has gone through the real intake and, unless told not to, the real analysis."""
    file = ContentFile(content or simulated_edf(), name=name)
    session, _ = intake.receive(patient.clinician, patient, [file], **details)
    if analyse:
        process(session.pk)
    session.refresh_from_db()
    return session


def heart_rate_csv(bpm=100, seconds=120):
    """A small file that is quick to analyse. It has no date."""
    return ("time_s,hr_bpm\n" + "".join(f"{second},{bpm}\n" for second in range(seconds))).encode()


def make_summary(patient, days_ago=1, **columns):
    """A session with made-up summary columns and no signals, for testing what reads only those."""
    session = intake.new_session(patient.clinician, patient, days_back(days_ago, patient.zone))
    for name, value in {"status": "done", "duration_s": 1800, "usable_share": 1, **columns}.items():
        setattr(session, name, value)
    session.save()
    session.run = Run.objects.create(session=session, version=1, methods={}, summary={}, waveforms={})
    session.save()
    return session
