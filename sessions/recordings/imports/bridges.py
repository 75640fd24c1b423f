"""Takes a batch from a phone's app. Batches may repeat, overlap or come in any order, and end in the same record."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import timezone

from accounts import audit
from accounts.errors import Refusal
from accounts.models import Device, Patient
from analytics.errors import RecordingError
from analytics.formats.items import HeartSample
from analytics.limits import MAX_DURATION_S
from analytics.recording import Recording
from sessions.models import Bridge, Session
from sessions.recordings import intake, packing
from sessions.recordings.imports import heart_rates, readings, steps, symptoms, workouts
from sessions.recordings.imports.report import Report

if TYPE_CHECKING:
    from analytics.formats.bridges import Batch


def receive(device: Device, patient: Patient, app: str, payload: object) -> Report:
    """`payload` is the app's own JSON. Its symptoms and readings are judged first, whatever becomes of the rest."""
    symptom_advice = symptoms.hear(device, patient, payload)
    intake.check_enrolled(patient)
    batch, report, now = _parsed(app, payload, patient), Report(), timezone.now()
    readings.take(device, patient, batch.readings, report, since=now)
    report.advice = " ".join(dict.fromkeys(filter(None, (symptom_advice, report.advice))))
    with transaction.atomic():
        _take_turn(patient)
        heart_rates.keep(patient, batch.heart_rate)
    outcomes: dict[str, str] = {}
    for recording in batch.workouts:
        _note(outcomes, *_take_workout(device, patient, app, recording))
    for session in _awaiting(patient, batch.heart_rate):
        if str(session.pk) not in outcomes and _add_heart_rate(device, patient, session):
            _note(outcomes, session, "updated")
    report.session_ids = list(outcomes)
    for outcome in outcomes.values():
        setattr(report.workouts, outcome, getattr(report.workouts, outcome) + 1)
    steps.take_parts(patient, batch.steps, report)
    for skipped in batch.skipped:
        report.skip(skipped.name, skipped.reason)
    heard = {"tested_at": now} if batch.is_test else {}
    if batch.workouts or batch.heart_rate or batch.readings or batch.steps:
        heard["data_at"] = now
        audit.record(device, "sent data from a phone", patient)
    Bridge.objects.update_or_create(device=device, defaults={"app": app, **heard})
    return report


def _parsed(app: str, payload: object, patient: Patient) -> "Batch":
    from analytics.formats import bridges  # the web process starts without the readers

    parse = bridges.health_auto_export if app == Bridge.App.APPLE else bridges.health_connect
    try:
        return parse(payload, patient.time_zone)
    except RecordingError as error:
        raise Refusal(str(error)) from error


def _note(outcomes: dict[str, str], session: Session, outcome: str) -> None:
    """A batch may hold a workout twice."""
    if outcomes.get(str(session.pk), "already_there") == "already_there":
        outcomes[str(session.pk)] = outcome


def _take_turn(patient: Patient) -> None:
    """One batch at a time. Not by the patient's row, which a worker takes after the session's that we may need."""
    list(patient.devices.select_for_update(no_key=True).order_by("pk").values_list("pk"))


@transaction.atomic
def _take_workout(device: Device, patient: Patient, app: str, sent: Recording) -> tuple[Session, str]:
    """A workout is known by its app and its start, as one of the apps gives no id."""
    from analytics.formats.revisions import merged

    assert sent.start
    _take_turn(patient)
    client_id = f"{app}:{'workout' if sent.ecg is None else 'ecg'}:{sent.start.astimezone(UTC).isoformat()}"
    if (session := patient.sessions.filter(client_id=client_id).first()) is None:
        recording = _with_loose_rates(patient, merged(sent))
        session, is_new = workouts.add(device, patient, recording, Session.Origin.BRIDGE, client_id=client_id)
        return session, "added" if is_new else "already_there"
    if session.withdrawn_at or session.origin != Session.Origin.BRIDGE:
        return session, "already_there"
    recording = _with_loose_rates(patient, merged(packing.stored(session), sent))
    if not packing.replace(device, session, recording):
        return session, "already_there"
    Session.objects.filter(pk=session.pk).update(duration_s=recording.duration_s)
    return session, "updated"


def _with_loose_rates(patient: Patient, recording: Recording) -> Recording:
    from analytics.formats.workouts import with_heart_rate

    assert recording.start
    return with_heart_rate(recording, heart_rates.around(patient, recording.start, recording.duration_s))


def _awaiting(patient: Patient, samples: Sequence[HeartSample]) -> list[Session]:
    """The phone's workouts during which some of these may have been taken, by the phone's own clock."""
    if not samples:
        return []
    first, last = min(sample.time for sample in samples), max(sample.time for sample in samples)
    from_phone = patient.sessions.standing().filter(origin=Session.Origin.BRIDGE, client_id__contains=":workout:")

    def is_touched(session: Session) -> bool:
        start = datetime.fromisoformat(session.client_id.partition(":workout:")[2])
        return start <= last and first <= start + timedelta(seconds=session.duration_s or MAX_DURATION_S)

    return [session for session in from_phone.only("patient", "client_id", "duration_s") if is_touched(session)]


@transaction.atomic
def _add_heart_rate(device: Device, patient: Patient, session: Session) -> bool:
    _take_turn(patient)
    session = patient.sessions.get(pk=session.pk)
    return packing.replace(device, session, _with_loose_rates(patient, packing.stored(session)))
