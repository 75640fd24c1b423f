"""A large simulated clinic. One 30-minute session is really analysed, and its rows are multiplied in SQL.

Every copy has its own session, run, file, lesson and audit rows, and points at the one set of stored files.
"""

import random
from collections.abc import Collection
from dataclasses import dataclass
from secrets import token_urlsafe
from string import ascii_lowercase
from uuid import UUID

import psycopg
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db import connection, transaction
from django.db.models import Model, OuterRef, QuerySet, Subquery
from django.test import Client

from accounts.models import Alert, AuditEvent, Call, Device, Handout, Message, Patient, User
from accounts.tokens import digest
from analytics.simulation import Bout
from benchmarks.installation import Installation
from benchmarks.load import originals
from benchmarks.load.copying import copy_patients, multiply
from portal.contact import leaflets
from portal.operations.database import gather_statistics
from prescriptions.models import CadenceLesson, TreatmentPlan
from sessions.models import Chunk, Copy, LiveState, Session, Stream, UploadedFile
from tests import factories

SESSIONS_EACH = 106  # one every other day; those who still wait have none, which makes 100 a patient
SESSIONS_IN_A_CROWD = 2
LOGGED_IN = 20
HALF_HOUR = [
    Bout("rest", 60),
    Bout("walk", 240, target_bpm=85),
    Bout("walk", 1200, target_bpm=105),
    Bout("walk", 180, target_bpm=85),
    Bout("rest", 120),
]


@dataclass(frozen=True)
class Member:
    """A patient whose course is running."""

    id: UUID
    token: str
    session_id: UUID


def _log_in(user: User) -> dict[str, str]:
    browser = Client()
    browser.force_login(user)
    return {settings.SESSION_COOKIE_NAME: browser.cookies[settings.SESSION_COOKIE_NAME].value}


class Seeder:
    def __init__(self, count: int) -> None:
        """With that many patients, of whom some can log in and have been to a class."""
        chance = random.Random(1)
        self.clinician = factories.make_user(factories.make_clinic(), "clinician", is_clinician=True)
        Authenticator.objects.create(user=self.clinician, type="totp", data={"secret": "A" * 32})
        self.cookies = _log_in(self.clinician)
        self.recording = factories.simulated_edf(bouts=HALF_HOUR)
        leaflet = leaflets.add(self.clinician, "Simulated leaflet", "Simulated text.")
        with transaction.atomic():
            names = ("".join(chance.choices(ascii_lowercase, k=8)).title() for _ in range(min(count, originals.COUNT)))
            self.originals = [originals.make(self.clinician, name, at, leaflet).pk for at, name in enumerate(names)]
            owner = originals.enrol(self.clinician, "Model", "model")
            originals.prescribe(self.clinician, owner)
        self.model = factories.make_session(owner, self.recording)
        assert self.model.status == "done" and not self.model.run.summary["failed_stages"]
        self.members: list[Member] = []
        self.count = len(self.originals)
        self.grow_to(count)
        first = [Patient.objects.get(pk=member.id) for member in self.members[:LOGGED_IN]]
        self.patient_cookies = [_log_in(patient.user) for patient in first if patient.user]
        self.class_id = originals.hold_class(self.clinician, first)

    def grow_to(self, count: int) -> None:
        with transaction.atomic():
            patients = self._copy(count, SESSIONS_EACH).filter(discharged_on=None)
            latest = Session.objects.filter(patient=OuterRef("pk")).order_by("-started_at").values("pk")[:1]
            ids = patients.order_by("record_number").values_list("pk", Subquery(latest))
            new = [Member(patient_id, token_urlsafe(32), session_id) for patient_id, session_id in ids]
            Device.objects.bulk_create(Device(patient_id=each.id, secret_hash=digest(each.token)) for each in new)
            self.members += new
        _settle()

    def crowd_to(self, count: int) -> None:
        """More patients for the periodic tasks, with only the latest sessions and none of the documents."""
        with transaction.atomic():
            self._copy(count, SESSIONS_IN_A_CROWD, (Call, Handout, Message, TreatmentPlan))
        _settle()

    def _copy(self, count: int, sessions_each: int, without: Collection[type[Model]] = ()) -> QuerySet[Patient]:
        """The patients who were given sessions."""
        copy_patients(self.originals, range(self.count, count), without)
        self.count = max(count, self.count)
        ids = list(Patient.objects.filter(prescriptions__isnull=False, sessions=None).values_list("pk", flat=True))
        self._add_history(ids, sessions_each)
        return Patient.objects.filter(pk__in=ids)

    def _add_history(self, patient_ids: list[UUID], sessions_each: int) -> None:
        """In order of time, as it would have arrived, so that a patient's rows are spread over the table."""
        connection.cursor().execute(
            """CREATE TEMP TABLE new ON COMMIT DROP AS
            SELECT gen_random_uuid() AS session, gen_random_uuid() AS run, patient_id AS patient, id AS plan,
                   now() - (2 * step + 2 * random()) * interval '1 day' AS at, step, random() AS luck
            FROM prescriptions_prescription, generate_series(0, %s) AS step WHERE patient_id = ANY(%s) ORDER BY at""",
            [sessions_each - 1, patient_ids],
        )
        model, clinician = self.model, f"'{self.clinician.pk}'::uuid"
        signed = {
            "signed_by_id": f"CASE WHEN step > 1 THEN {clinician} END",
            "signed_at": "CASE WHEN step > 1 THEN at END",
        }
        multiply(model.run, id="new.run", session_id="session", created_at="at")
        multiply(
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
        multiply(UploadedFile.objects.get(session=model), id="gen_random_uuid()", session_id="session")
        lesson = CadenceLesson.objects.get(session_id=model.pk)
        multiply(lesson, session_id="session", patient_id="patient", started_at="at")
        uploaded = AuditEvent.objects.get(action="uploaded a session", target=str(model.pk))
        for action in ("uploaded a session", "viewed a session", "signed off a session"):
            multiply(uploaded, at="new.at", patient_id="patient", target="session::text", action=f"'{action}'")
        # One session in five raised an alert, which is open until the session is signed off.
        alert = Alert.objects.create(patient=model.patient, key="model", urgency=2, reason="Simulated reason.", url="/")
        multiply(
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
        _add_streams(model)
        _add_copies()


def _add_streams(model: Session) -> None:
    """A tenth of the older sessions were streamed, and a few of those have their chunks' hashes."""
    streamed = "luck > 0.9 AND step > 5"
    for kind in (Stream, LiveState):
        row = kind.objects.create(session=model)
        multiply(row, streamed, session_id="session")
        row.delete()
    connection.cursor().execute(
        f"""INSERT INTO {Chunk._meta.db_table} (session_id, number, sha256, content, received_at, ecg_end_s, unread)
        SELECT session, number, md5(session::text || number), '', at, number + 1, false
        FROM (SELECT * FROM new WHERE {streamed} LIMIT 10) AS streams, generate_series(0, 1799) AS number"""
    )


def _add_copies() -> None:
    """One session in twenty is a second recording of a workout. Every count must leave those out, which has a cost."""
    connection.cursor().execute(
        f"""INSERT INTO {Copy._meta.db_table} (session_id, lead_id) SELECT copy.session, lead.session
        FROM new AS copy JOIN new AS lead ON lead.patient = copy.patient AND lead.step = copy.step - 1
        WHERE mod(copy.step, 20) = 5"""
    )


def _settle() -> None:
    connection.cursor().execute("VACUUM")
    gather_statistics()


def copy_database(site: Installation) -> str:
    """The URL of a copy of the database as it is now."""
    connection.close()
    with psycopg.connect(site.postgres.url("postgres"), autocommit=True) as server:
        server.execute(f"CREATE DATABASE tenth TEMPLATE {connection.settings_dict['NAME']}")
    return site.postgres.url("tenth")


def describe() -> str:
    return f"{Patient.objects.count():,} patients and {Session.objects.count():,} sessions"
