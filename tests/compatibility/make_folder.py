"""`python -m tests.compatibility.make_folder` keeps this version's names, and a small simulated data folder.

Run it once for each release, and never again for one that is out: every later version must open what it wrote.
"""

import inspect
import json
import os
import pkgutil
import shutil
import tempfile
import tomllib
from datetime import timedelta
from importlib import import_module
from pathlib import Path

import django
from django.core.management import call_command
from django.db.transaction import Atomic

KEPT = Path(__file__).parent / "folders"
NAMES = KEPT.with_name("names")
PACKAGES = ("accounts", "analytics", "portal", "prescriptions", "sessions")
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
    course = fill_a_course(clinician)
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
        "course": course,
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


def fill_a_course(clinician):
    """Another patient's, with a medicine, a class, a message, a call and a leaflet, and ended by a signed letter."""
    from accounts.models import Call
    from portal.contact import calls, leaflets, messaging
    from portal.course import documents
    from prescriptions.course import courses, letters
    from prescriptions.course.assessing import record_assessment
    from prescriptions.course.current import current_course
    from prescriptions.plans import issuing
    from prescriptions.plans.choices import PlanChoices
    from prescriptions.readings.entering import record_medication
    from sessions.analysis.run import process
    from sessions.centre import classes, entering
    from tests import apps, factories

    patient = factories.make_patient(clinician, "finisher", name="Iñigo Simulated", record_number="R-2", simulated=True)
    course = current_course(patient)
    record_medication(clinician, patient, patient.enrolled_on, "Ramipril", "other", "started", dose="5 mg daily")
    record_assessment(clinician, course, "entry", patient.enrolled_on, {"walk_m": 372, "phq9": 9}, self_harm=False)
    issuing.issue(clinician, patient, PlanChoices(resting_bpm=62))
    line = classes.open_class(
        clinician, classes.Heading("Evening class", apps.ago(days=1), 40), [patient]
    ).attendances.get()
    entering.set_attendance(clinician, line, "exercised", entering.Work(cycle_watts=50, effort=3))
    process(line.session_id)
    messaging.write_to_team(patient.user, patient, "May my daughter come?")
    calls.log(clinician, patient, Call.Kind.SPOKE, "Walks are going well.", apps.ago(hours=1))
    leaflets.assign(clinician, patient, leaflets.add(clinician, "Finding the gym", "It is past reception."))
    record_assessment(clinician, course, "exit", patient.local_date(), {"walk_m": 448, "phq9": 4}, self_harm=False)
    courses.end_course(clinician, course, "completed")
    course.refresh_from_db()
    letters.sign_letter(clinician, course, documents.drafted_text(course), documents.letter_from_record(course))
    return {"patient": patient.pk, "letter": patient.letters.get().pk, "plan": patient.treatment_plans.get().pk}


def public_names():
    """Each module, with the arguments of its write functions: those in a transaction, or that were promised before."""
    promised = {
        getattr(import_module(path), name)
        for release in NAMES.glob("*.json")
        for path, functions in json.loads(release.read_text()).items()
        for name in functions
    }
    names = {}
    for package in PACKAGES:
        inside = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
        for path in [package, *(module.name for module in inside if ".migrations" not in module.name)]:
            functions = inspect.getmembers(import_module(path), inspect.isfunction)
            names[path] = {
                name: [_as_written(parameter) for parameter in inspect.signature(function).parameters.values()]
                for name, function in functions
                if function.__module__ == path and name[0] != "_" and (function in promised or _is_atomic(function))
            }
    return names


def _is_atomic(function):
    return isinstance(inspect.getclosurevars(function).nonlocals.get("self"), Atomic)


def _as_written(parameter):
    stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    return f"{stars}{parameter.name}{'' if parameter.default is parameter.empty else '='}"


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
        modules = (f" {json.dumps(path)}: {json.dumps(writes)}" for path, writes in public_names().items())
        (NAMES / f"{project['version']}.json").write_text("{\n" + ",\n".join(modules) + "\n}\n")
        print(shutil.make_archive(str(KEPT / project["version"]), "zip", folder))


if __name__ == "__main__":
    main()
