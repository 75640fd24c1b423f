"""Stores a workout that was taken out of a batch or an export as an upload of its own."""

from django.db import transaction

from accounts.audit import Actor
from accounts.models import Patient
from analytics.recording import Recording
from sessions.alerting import LONGEST_STRIP_S
from sessions.models import Session
from sessions.recordings import intake, ownership, packing
from sessions.recordings.dating import start_of


def is_strip(recording: Recording) -> bool:
    """A watch's or a hand-held ECG, which is taken sitting still."""
    return recording.ecg is not None and recording.duration_s <= LONGEST_STRIP_S


@transaction.atomic
def add(actor: Actor, patient: Patient, recording: Recording, origin: str, client_id: str = "") -> tuple[Session, bool]:
    """Its session, and whether that is new."""
    kind = Session.Kind.REST if is_strip(recording) else Session.Kind.EXERCISE
    files, duration_s = [packing.as_file(recording)], recording.duration_s
    session, is_new = intake.receive(
        actor, patient, files, origin=origin, kind=kind, duration_s=duration_s, client_id=client_id
    )
    if is_new:  # dated at once, so that a year of workouts does not wait for its analysis under today's date
        session.started_at, session.start_source = start_of(session, recording)
        session.local_date = patient.local_date(session.started_at)
        session.save(update_fields=["started_at", "start_source", "local_date"])
        ownership.question(session, recording.birth_date)
    return session, is_new
