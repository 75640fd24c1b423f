"""Simulated patients whose devices upload as real ones should: again and again until they are acknowledged."""

import hashlib
import itertools
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta

import requests
from django.utils import timezone

from accounts.models import Alert, Patient
from accounts.tokens import create_device
from analytics.simulation import Bout
from benchmarks.faults.home import HAPPENINGS, Home
from benchmarks.installation import Host, Installation
from prescriptions.motivation import reminders
from prescriptions.safety.limits import set_limits
from sessions.models import Session
from tests import factories

NAME = "Quillfeather"  # in every patient's name and file name, and so to be found in no log
PATIENTS = 6
ESCALATE_MIN = 240  # longer than any run, so that each row is due once
EDF_PATIENT_FIELD = slice(8, 88)


@dataclass
class Upload:
    patient: Patient
    token: str
    content: bytes
    chest_pain: bool
    session_ids: set[str] = field(default_factory=set)  # from every acknowledgement
    refusals: int = 0

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @property
    def session(self) -> Session:
        return Session.objects.get(pk=min(self.session_ids))


class Clinic:
    def __init__(self, site: Installation, web: Host) -> None:
        self.site, self.web = site, web
        self.workers: list[Host] = []
        self.uploads: list[Upload] = []
        self.homes: list[Home] = []
        clinic = factories.make_clinic()
        self.clinician = factories.make_user(clinic, "clinician", is_clinician=True, is_administrator=True)
        factories.make_user(clinic, "colleague", is_clinician=True)
        set_limits(self.clinician, {"escalate_min": ESCALATE_MIN})
        self.numbers = itertools.count()
        self.regulars = [self.enrol() for _patient in range(PATIENTS)]
        self.resting = [self.enrol()[0] for _patient in range(3)]  # the others may be in danger, and so not reminded
        # Both go over the ceiling, so that every analysis raises an alert.
        self.walk, self.long_walk = (
            factories.simulated_edf(bouts=[Bout("walk", seconds, target_bpm=125)]) for seconds in (240, 1800)
        )

    def enrol(self) -> tuple[Patient, str]:
        """A patient whose reminder is due, and their device's token."""
        number = next(self.numbers)
        details = {"name": f"{NAME} {number}", "record_number": f"F-{number}", "time_zone": "UTC"}
        patient = factories.make_patient(self.clinician, f"patient-{number}", **details)
        factories.make_prescription(patient, ceiling_bpm=105)
        soon = timezone.now() + timedelta(minutes=55)
        reminders.choose_times(patient.user, patient, list(range(7)), soon.time(), by_email=True)
        return patient, create_device(patient, "Simulated strap")[1]

    def new_home(self) -> Home:
        self.homes.append(Home(self.web.url, *self.enrol()))
        return self.homes[-1]

    def leave_urgent_rows_waiting(self) -> None:
        """Backdates those that have not been escalated, in place of waiting for hours."""
        fresh = Alert.objects.filter(urgency=Alert.Urgency.URGENT, escalations=0)
        fresh.update(waiting_since=timezone.now() - timedelta(minutes=ESCALATE_MIN))

    def new_upload(self, owner: tuple[Patient, str] | None = None, recording: bytes | None = None) -> Upload:
        """Bytes that no other upload has. One in four reports chest pain, which is mailed to the clinician."""
        number, content = next(self.numbers), bytearray(recording or self.walk)
        content[EDF_PATIENT_FIELD] = f"{number} X X {NAME}".ljust(80).encode()
        upload = Upload(*(owner or self.regulars[number % PATIENTS]), bytes(content), chest_pain=number % 4 == 0)
        self.uploads.append(upload)
        return upload

    def request_for(self, upload: Upload) -> requests.PreparedRequest:
        return requests.Request(
            "POST",
            f"{self.web.url}/api/v1/sessions/",
            headers={"Authorization": f"Bearer {upload.token}"},
            data={"symptoms": "chest_pain"} if upload.chest_pain else {},
            files={"file": (f"{NAME}.edf", upload.content)},
        ).prepare()

    def send_once(self, upload: Upload) -> int | None:
        """The status, or None if the connection failed."""
        try:
            with requests.Session() as client:
                response = client.send(self.request_for(upload), timeout=60)
        except requests.RequestException:
            upload.refusals += 1
            return None
        if response.ok:
            upload.session_ids.add(response.json()["id"])
        else:
            upload.refusals += 1
        return response.status_code

    def send(self, upload: Upload) -> Upload:
        deadline = time.monotonic() + 180
        while (status := self.send_once(upload)) not in (200, 202):
            assert (status or 500) >= 500 and time.monotonic() < deadline, f"an upload ended with status {status}"
            time.sleep(0.3)
        return upload

    @contextmanager
    def traffic(self, count: int) -> Iterator[None]:
        """While the block runs, three devices upload, others send all else that there is, and escalation is due."""

        def send_and_pause(upload: Upload) -> None:
            self.send(upload)
            time.sleep(0.2)

        self.leave_urgent_rows_waiting()
        with ThreadPoolExecutor(3) as devices, ThreadPoolExecutor(len(HAPPENINGS)) as homes:
            sent = devices.map(send_and_pause, [self.new_upload() for _upload in range(count)])
            happened = [homes.submit(happening, self.new_home()) for happening in HAPPENINGS]
            yield
            list(sent)
            for each in happened:
                each.result()
