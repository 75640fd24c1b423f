"""A large simulated clinic. One 30-minute session is really analysed, and its rows are multiplied in SQL.

Every copy has its own session, run, file, lesson and audit rows, and points at the one set of stored files.
"""

import random
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import psycopg
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db import connection, transaction
from django.db.models import Model
from django.test import Client
from django.utils import timezone

from accounts.models import Alert, AuditEvent, Patient
from accounts.tokens import create_device
from analytics.simulation import Bout
from benchmarks.installation import Installation
from portal.operations.database import gather_statistics
from prescriptions.models import CadenceLesson, Reminder
from prescriptions.plans import issuing
from prescriptions.plans.choices import PlanChoices
from sessions.models import UploadedFile
from tests import factories

SESSIONS_EACH = 100  # one every other day
HALF_HOUR = [
    Bout("rest", 60),
    Bout("walk", 240, target_bpm=85),
    Bout("walk", 1200, target_bpm=105),
    Bout("walk", 180, target_bpm=85),
    Bout("rest", 120),
]


@dataclass(frozen=True)
class Member:
    id: object
    token: str
    session_id: object


class Seeder:
    def __init__(self) -> None:
        self.members: list[Member] = []
        self.random = random.Random(1)
        self.clinician = factories.make_user(factories.make_clinic(), "clinician", is_clinician=True)
        Authenticator.objects.create(user=self.clinician, type="totp", data={"secret": "A" * 32})
        browser = Client()
        browser.force_login(self.clinician)
        self.cookies = {settings.SESSION_COOKIE_NAME: browser.cookies[settings.SESSION_COOKIE_NAME].value}
        self.recording = factories.simulated_edf(bouts=HALF_HOUR)
        self.model = factories.make_session(self._enrol("model"), self.recording)
        assert self.model.status == "done" and not self.model.run.summary["failed_stages"]

    def _enrol(self, number: object) -> Patient:
        began = timezone.now() - timedelta(days=2 * SESSIONS_EACH + 5)
        name = "".join(self.random.choices("abcdefghijklmnopqrstuvwxyz", k=8)).title()
        details = {"name": f"{name} Simulated", "record_number": f"L-{number}", "enrolled_on": began.date()}
        patient = factories.make_patient(self.clinician, **details)
        patient.user = factories.create_user(patient.clinic, name, f"patient-{number}@example.org", None)
        patient.save()
        plan = issuing.issue(self.clinician, patient, PlanChoices(resting_bpm=62), at=began)
        issuing.sign(self.clinician, plan, timezone.now() - timedelta(days=self.random.randrange(30)))
        Reminder.objects.create(patient=patient, weekdays=[0, 2, 4], exercise_at=f"{self.random.randrange(7, 20)}:00")
        return patient

    def grow_to(self, count: int) -> None:
        with transaction.atomic():
            patients = [self._enrol(number) for number in range(len(self.members), count)]
            self._add_history(patients)
            for patient in patients:
                session_id = patient.sessions.values_list("pk", flat=True).latest("started_at")
                self.members.append(Member(patient.pk, create_device(patient, "Strap")[1], session_id))
        connection.cursor().execute("VACUUM")
        gather_statistics()

    def _add_history(self, patients: list[Patient]) -> None:
        """In order of time, as it would have arrived, so that a patient's rows are spread over the table."""
        connection.cursor().execute(
            """CREATE TEMP TABLE new ON COMMIT DROP AS
            SELECT gen_random_uuid() AS session, gen_random_uuid() AS run, patient_id AS patient, id AS plan,
                   now() - (2 * step + 2 * random()) * interval '1 day' AS at, step, random() AS luck
            FROM prescriptions_prescription, generate_series(0, %s) AS step WHERE patient_id = ANY(%s) ORDER BY at""",
            [SESSIONS_EACH - 1, [patient.pk for patient in patients]],
        )
        model, clinician = self.model, f"'{self.clinician.pk}'::uuid"
        signed = {
            "signed_by_id": f"CASE WHEN step > 1 THEN {clinician} END",
            "signed_at": "CASE WHEN step > 1 THEN at END",
        }
        _multiply(model.run, id="new.run", session_id="session", created_at="at")
        _multiply(
            model,
            id="session",
            run_id="run",
            patient_id="patient",
            prescription_id="plan",
            **dict.fromkeys(("started_at", "received_at", "queued_at", "touched_at"), "at"),
            local_date="at::date",
            content_sha256="md5(session::text)",
            completion_percent="60 + 40 * luck",
            **{"resting_hr": "58 + 8 * luck", "recovery_60s_bpm": "14 + 4 * luck", **signed},
        )
        _multiply(UploadedFile.objects.get(session=model), id="gen_random_uuid()", session_id="session")
        lesson = CadenceLesson.objects.get(session_id=model.pk)
        _multiply(lesson, session_id="session", patient_id="patient", started_at="at")
        uploaded = AuditEvent.objects.get(action="uploaded a session", target=str(model.pk))
        for action in ("uploaded a session", "viewed a session", "signed off a session"):
            _multiply(uploaded, at="new.at", patient_id="patient", target="session::text", action=f"'{action}'")
        # One session in five raised an alert, which is open until the session is signed off.
        alert = Alert.objects.create(patient=model.patient, key="model", urgency=2, reason="Simulated reason.", url="/")
        _multiply(
            alert,
            "luck < 0.2",
            patient_id="patient",
            key="'session:' || session || ':result:pause'",
            occurred_at="at",
            urgency="1 + floor(15 * luck)",
            closed_by_id=signed["signed_by_id"],
            closed_at=signed["signed_at"],
        )
        alert.delete()


def _multiply(row: Model, where: str = "true", /, **changes: str) -> None:
    """A copy of the row for each line of the table `new`. `changes` are SQL, by column."""
    meta: Any = row._meta
    columns = [field.column for field in meta.concrete_fields if field is not meta.auto_field]
    values = ", ".join(changes.get(column, f'model."{column}"') for column in columns)
    connection.cursor().execute(
        f"""INSERT INTO {meta.db_table} ("{'", "'.join(columns)}") SELECT {values}
        FROM new, {meta.db_table} AS model WHERE model.{meta.pk.column} = %s AND {where}""",
        [row.pk],
    )


def copy_database(site: Installation) -> str:
    """The URL of a copy of the database as it is now."""
    connection.close()
    with psycopg.connect(site.postgres.url("postgres"), autocommit=True) as server:
        server.execute(f"CREATE DATABASE tenth TEMPLATE {connection.settings_dict['NAME']}")
    return site.postgres.url("tenth")
