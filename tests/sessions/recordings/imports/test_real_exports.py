"""Exports from patients' apps, through the import page and the workers, against an independent parse."""

import json

import pytest
from django.urls import reverse

from sessions.analysis import queue
from sessions.analysis.run import process
from sessions.models import Import
from sessions.recordings.imports import run
from sessions.results.measures import value_of
from tests import corpus
from tests.analytics.formats.exports.test_real_exports import CORRECTED_BPM, matches
from tests.factories import make_patient

pytestmark = [pytest.mark.corpus, pytest.mark.slow]


def as_shown(session):
    start = session.started_at.astimezone(session.patient.zone).isoformat()
    figures = {name: value_of(session, name) for name in ("mean_hr", "peak_hr", "distance_m", "steps")}
    return {"start": start, "duration_s": session.duration_s, **figures}


def faults_in(patient, name, truth):
    shown = [as_shown(session) for session in patient.sessions.counted()]
    if len(shown) != len(truth["workouts"]):
        yield f"{len(shown)} workouts"
    for workout in truth["workouts"]:
        true = workout | ({"mean_hr": CORRECTED_BPM[name]} if name in CORRECTED_BPM else {})
        if true.get("start", "").startswith("2000"):  # a clock that was never set, so it is dated by its arrival
            del true["start"]
        if not any(matches(true, one) for one in shown):
            yield f"none of {shown} is {true}"
    pressures = patient.readings.filter(kind="blood_pressure").values_list("value", "diastolic")
    if "blood_pressure" in truth and sorted(map(list, pressures)) != sorted(truth["blood_pressure"]):
        yield f"pressures {list(pressures)}"
    weights_kg = sorted(patient.readings.filter(kind="weight_kg").values_list("value", flat=True))
    if "weight_kg" in truth and weights_kg != pytest.approx(sorted(truth["weight_kg"]), abs=0.1):
        yield f"weights {weights_kg}"


def test_each_export_shows_what_it_holds(clinician, as_user):
    folder, client, faults = corpus.exports(), as_user(clinician), []
    for name, truth in json.loads((folder / "expected.json").read_text()).items():
        patient = make_patient(clinician, record_number=name[-40:], time_zone=truth.get("zone", "UTC"))
        with (folder / name).open("rb") as file:
            client.post(reverse("import-new", args=[patient.pk]), {"files": file, "since": "1999-01-01"})
        run.process_next(queue.SHORT)
        for session in patient.sessions.all():
            process(session.pk)
            assert client.get(session.get_absolute_url()).status_code == 200
        job = Import.objects.get(patient=patient)
        assert client.get(job.get_absolute_url()).status_code == 200
        if job.status == "done":
            faults += [f"{name}: {fault}" for fault in faults_in(patient, name, truth)]
        elif not truth.get("or_refused"):
            faults.append(f"{name}: {job.error}")
    assert not faults, "\n".join(faults)
