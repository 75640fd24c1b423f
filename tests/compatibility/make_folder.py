"""`python -m tests.compatibility.make_folder` keeps a small simulated data folder as this version writes it.

Run it once for each release, and never again for one that is out: every later version must open what it wrote.
"""

import json
import os
import shutil
import tempfile
import tomllib
from datetime import timedelta
from pathlib import Path

import django
from django.core.management import call_command

KEPT = Path(__file__).parent / "folders"
DEVICE_TOKEN = "sbd_simulated"


def fill():
    """Returns what a later version must still find."""
    from allauth.mfa.models import Authenticator
    from django.utils import timezone

    from accounts import tokens
    from accounts.models import Alert, AuditEvent, Device
    from analytics.formats.chunks import chunks_from
    from analytics.simulation import Bout, Physiology, simulate
    from prescriptions.plans import issuing
    from prescriptions.plans.choices import PlanChoices
    from sessions.analysis import arrays
    from sessions.analysis.run import process
    from sessions.recordings import streaming
    from sessions.review import corrections, rhythm_edits, signoff
    from tests import factories

    clinician = factories.make_user(factories.make_clinic(), "clinician", is_clinician=True, is_administrator=True)
    Authenticator.objects.create(user=clinician, type="totp", data={"secret": "A" * 32})
    patient = factories.make_patient(clinician, "patient", name="Zoë Simulated", simulated=True)
    issued_at = timezone.now() - timedelta(days=3)
    plan = issuing.issue(clinician, patient, PlanChoices(resting_bpm=62), at=issued_at)
    device = Device.objects.create(patient=patient, name="Simulated strap", secret_hash=tokens.digest(DEVICE_TOKEN))

    walk = [Bout("walk", 90, target_bpm=100)]
    edf = factories.simulated_edf(bouts=walk, sensors=("ecg",))
    session = factories.make_session(patient, edf, symptoms=["chest_pain"])
    corrections.mark_noise(clinician, session, 30, 40)
    process(session.pk)
    session.refresh_from_db()
    rhythm_edits.pin_strip(clinician, session, 10, "As the pain began")
    signoff.sign_off(clinician, session, session.run_id)

    chunks = list(chunks_from(simulate(Physiology(), walk, sensors=("hr",), seed=1).recording, 30))[:3]
    finished, still_open = (streaming.open_stream(device, patient)[0] for _ in range(2))
    for stream in (finished, still_open):
        for number, chunk in enumerate(chunks):
            streaming.add_chunk(stream, number, chunk)
    streaming.finish(device, finished)
    process(finished.pk)
    finished.refresh_from_db()
    from_home = fill_from_home(patient, device)
    # As an erasure would, this leaves the counter of alerts ahead of the highest id.
    Alert.objects.create(patient=patient, key="gone", urgency=1).delete()
    return {
        "patient": {"id": patient.pk, "name": patient.name},
        "password": factories.PASSWORD,
        "device_token": DEVICE_TOKEN,
        "training_bpm": [plan.training.low_bpm, plan.training.high_bpm],
        "session": {"id": session.pk, "mean_hr": session.mean_hr, "sha256": session.files.get().sha256},
        "noise_s": [30, 40],
        "ecg_at_10_s": arrays.read_window(session.run, "ecg", 10, 10.1).values.tolist(),
        "finished_stream": {"id": finished.pk, "mean_hr": finished.mean_hr},
        "open_stream": still_open.pk,
        "audit_rows": AuditEvent.objects.count(),
        "from_home": from_home,
    }


def fill_from_home(patient, device):
    """A phone's batch, a typed workout and a pressure."""
    from prescriptions.readings import home
    from sessions.analysis.run import process
    from sessions.recordings import typed
    from sessions.recordings.imports import bridges
    from tests import apps

    start = apps.ago(days=2)
    walk = apps.android_walk(start, 10)
    batch = {
        "exercise": [walk],
        "heart_rate": apps.android_rates(apps.rates(start, 10, bpm=85)),
        "steps": [{"count": 900, "start_time": walk["start_time"], "end_time": walk["end_time"]}],
    }
    bridges.receive(device, patient, "health-connect", batch)
    typed.enter(patient.user, patient, typed.TypedWorkout("walk", apps.ago(days=1), 20, 3, distance_m=1200))
    pressure = {"systolic": 224, "diastolic": 124}
    home.take_readings(device, patient, home.measurements_from("blood_pressure", pressure, None))
    for session in patient.sessions.filter(status="queued"):
        process(session.pk)
    return {
        "sessions": {origin: patient.sessions.get(origin=origin).pk for origin in ("bridge", "typed")},
        "holds": sorted(patient.holds.values_list("reason", flat=True)),
        "day_steps": patient.step_days.get().steps,
    }


def main():
    with tempfile.TemporaryDirectory() as scratch:
        local = {"DATABASE_URL": "", "S3_BUCKET": "", "CELERY_BROKER_URL": "memory://"}
        os.environ.update(local, STEADYBEAT_DATA_DIR=scratch, DJANGO_SETTINGS_MODULE="portal.settings")
        django.setup()
        call_command("migrate", verbosity=0)
        expected = fill()
        folder = Path(scratch, "kept")
        call_command("backup", folder)  # a backup is a data folder too
        (folder / "expected.json").write_text(json.dumps(expected, indent=2, default=str))
        project = tomllib.loads((KEPT.parents[2] / "pyproject.toml").read_text())["project"]
        print(shutil.make_archive(str(KEPT / project["version"]), "zip", folder))


if __name__ == "__main__":
    main()
