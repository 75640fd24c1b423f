"""Exports from patients' apps, through the import page and the workers, against an independent parse."""

import json
from datetime import UTC, datetime

import pytest
from django.urls import reverse

from sessions.analysis import queue
from sessions.analysis.run import process
from sessions.models import Import
from sessions.recordings.imports import run
from sessions.results.measures import value_of
from tests import corpus
from tests.factories import make_patient

pytestmark = [pytest.mark.corpus, pytest.mark.slow]


def instant(text, zone):
    start = datetime.fromisoformat(text)
    return start if start.tzinfo else start.replace(tzinfo=zone)


def faults_in(patient, truth):
    sessions = list(patient.sessions.counted().order_by("started_at"))
    if len(sessions) != len(truth["workouts"]):
        yield f"{len(sessions)} workouts"
        return
    in_order = sorted(truth["workouts"], key=lambda each: instant(each.get("start", "2001-01-01"), UTC))
    for session, workout in zip(sessions, in_order, strict=True):
        start = instant(workout["start"], patient.zone) if "start" in workout else session.started_at
        if start.year > 2000 and abs((session.started_at - start).total_seconds()) > 60:  # earlier is an unset clock
            yield f"start {session.started_at} for {start}"
        for name in workout.keys() - {"start"}:
            shown = session.duration_s if name == "duration_s" else value_of(session, name)
            if (shown or 0) != pytest.approx(workout[name], rel=0.05 if name == "duration_s" else 0.03, abs=2):
                yield f"{name} {shown} for {workout[name]}"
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
            faults += [f"{name}: {fault}" for fault in faults_in(patient, truth)]
        elif not truth.get("or_refused"):
            faults.append(f"{name}: {job.error}")
    assert not faults, "\n".join(faults)
