"""Each way by which a symptom, a recording or a reading reaches the portal, through its real route."""

import uuid
from datetime import timedelta
from io import BytesIO

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.models import Alert
from accounts.tokens import create_device
from analytics.formats import write_edf
from analytics.formats.chunks import chunks_from
from analytics.recording import Recording, Series
from prescriptions.safety import holds
from sessions.analysis.run import process
from tests.factories import days_back, heart_rate_csv

URGENT, SOON, ROUTINE = 3, 2, 1
SYMPTOM_WAYS = (
    "unwell_page",
    "symptoms_api",
    "upload_form",
    "details_form",
    "upload_api",
    "stream_opening",
    "stream_finish",
    "guide_before",
    "guide_during",
)
RECORDING_WAYS = ("browser", "upload", "stream", "guided")
READING_WAYS = ("patient_form", "readings_api", "clinician_form")


def rates(*stretches):
    """A watch's recording from (bpm, seconds) pairs."""
    values = np.concatenate([np.full(seconds, float(bpm)) for bpm, seconds in stretches])
    return Recording(len(values), hr=Series(np.arange(len(values), dtype=float), values))


def as_file(recording):
    if recording.ecg is None:
        rows = "".join(f"{second},{bpm:g}\n" for second, bpm in enumerate(recording.hr.values))
        return SimpleUploadedFile("walk.csv", f"time_s,hr_bpm\n{rows}".encode())
    write_edf(recording, edf := BytesIO())
    return SimpleUploadedFile("walk.edf", edf.getvalue())


def small_file(bpm=100):
    return SimpleUploadedFile("walk.csv", heart_rate_csv(bpm))


class Ways:
    def __init__(self, patient):
        self.patient = patient
        self.phone, self.desk = Client(), Client()
        self.phone.force_login(patient.user)
        self.desk.force_login(patient.clinician)
        self.device = Client(headers={"Authorization": f"Bearer {create_device(patient, 'Strap')[1]}"})

    def api(self, route, method="post", **body):
        return getattr(self.device, method)(f"/api/v1/{route}", body, content_type="application/json")

    def guide(self, url, **body):
        return self.phone.post(url, body, content_type="application/json")

    def rows(self):
        return list(Alert.objects.filter(patient=self.patient, closed_at=None).order_by("-urgency", "pk"))

    def state(self):
        """The open rows' urgencies, and what has become of exercise."""
        exercise = "hold" if holds.on_hold(self.patient) else "not now" if holds.exercise_advice(self.patient) else ""
        return [row.urgency for row in self.rows()], exercise

    # Symptoms

    def unwell_page(self, symptoms, note=""):
        return self.phone.post(reverse("my-symptoms"), {"symptoms": symptoms, "note": note}, follow=True)

    def symptoms_api(self, symptoms, note=""):
        return self.api("symptoms/", symptoms=symptoms, note=note)

    def upload_form(self, symptoms, note="", **fields):
        form = {"kind": "exercise", "placement": "chest", "recordings": small_file(), **fields}
        url = reverse("upload", args=[self.patient.pk])
        return self.phone.post(url, {**form, "symptoms": symptoms, "patient_note": note})

    def details_form(self, symptoms, note="", session=None, **fields):
        if session is None:
            session = self.patient.sessions.get(pk=self.upload_api([]).json()["id"])
        start = session.started_at.astimezone(self.patient.zone).strftime("%Y-%m-%dT%H:%M")
        form = {"kind": session.kind, "placement": "chest", "started_at": start, **fields}
        url = reverse("session-details", args=[session.pk])
        return self.phone.post(url, {**form, "symptoms": symptoms, "patient_note": note})

    def upload_api(self, symptoms, note="", **fields):
        return self.device.post(
            "/api/v1/sessions/", {"file": small_file(), "symptoms": symptoms, "note": note} | fields
        )

    def stream_opening(self, symptoms, note="", **fields):
        return self.api("sessions/", symptoms=symptoms, note=note, **fields)

    def stream_finish(self, symptoms, note="", **fields):
        session_id = self.api("sessions/").json()["id"]
        return self.api(f"sessions/{session_id}/finish/", symptoms=symptoms, note=note, **fields)

    def guide_before(self, symptoms, note=""):
        at = timezone.now().isoformat()
        return self.guide(reverse("guide-unwell"), client_id=uuid.uuid4().hex, symptoms=symptoms, at=at)

    def guide_during(self, symptoms, note="", **fields):
        return self.guide(self._begin()["report"], symptoms=symptoms, note=note, **fields)

    def _begin(self, started_at=None):
        opening = {"client_id": uuid.uuid4().hex, "kind": "exercise", "under_way": True}
        start = (started_at or timezone.now()).isoformat()
        return self.guide(reverse("guide-begin"), **opening, started_at=start).json()["urls"]

    # Recordings

    def record(self, way, recording, days_ago=0, kind="exercise"):
        """Sends it, does the worker's part, and returns the session."""
        start = days_back(days_ago, self.patient.zone)
        chunks = dict(enumerate(chunks_from(recording, 60)))
        if way == "browser":
            local = start.astimezone(self.patient.zone).strftime("%Y-%m-%dT%H:%M:%S.%f")
            self.upload_form([], recordings=as_file(recording), started_at=local, kind=kind)
        elif way == "upload":
            self.upload_api([], file=as_file(recording), started_at=start.isoformat(), kind=kind)
        elif way == "stream":
            session_id = self.api("sessions/", started_at=start.isoformat(), kind=kind).json()["id"]
            for number, chunk in chunks.items():
                self.api(f"sessions/{session_id}/chunks/{number}/", "put", **chunk)
            self.api(f"sessions/{session_id}/finish/")
        else:
            urls = self._begin(start)
            self.guide(urls["chunks"], chunks=chunks)
            self.guide(urls["finish"], chunk_count=len(chunks))
        session = self.patient.sessions.get(started_at=start)
        process(session.pk)
        session.refresh_from_db()
        assert session.status == "done", session.error
        return session

    # Readings: any of systolic, diastolic, pulse, percent and kg

    def patient_form(self, hours_ago=0, **values):
        names = {"percent": "oxygen", "kg": "weight"}
        form = {names.get(name, name): value for name, value in values.items()}
        if hours_ago:
            form["taken_at"] = self._local(hours_ago).strftime("%Y-%m-%dT%H:%M")
        return self.phone.post(reverse("my-readings"), form, follow=True)

    def readings_api(self, hours_ago=0, **values):
        kind = {"systolic": "blood_pressure", "percent": "oxygen", "kg": "weight", "pulse": "pulse"}[next(iter(values))]
        return self.api("readings/", kind=kind, values=values, time=self._local(hours_ago).isoformat())

    def clinician_form(self, hours_ago=0, **values):
        names = {"systolic": "blood_pressure", "percent": "oxygen_percent", "kg": "weight_kg", "pulse": "resting_bpm"}
        if values.get("pulse", 0) > 150:
            names["pulse"] = "pulse_bpm"
        form = {names.get(name, name): value for name, value in values.items()}
        form["taken_on"] = self._local(hours_ago).date().isoformat()
        return self.desk.post(reverse("reading-vitals", args=[self.patient.pk]), form, follow=True)

    def _local(self, hours_ago):
        days, hours = divmod(hours_ago, 24)
        return (days_back(days, self.patient.zone) - timedelta(hours=hours)).astimezone(self.patient.zone)
