"""Moves a session that was filed under the wrong patient, with all that was reported and raised about it."""

from functools import partial

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts import audit, details
from accounts.alerts import clear_alerts
from accounts.errors import Refusal
from accounts.languages import in_english
from accounts.models import Patient, User
from prescriptions.locking import lock_for_clinician
from prescriptions.models import CadenceLesson, TestOrder
from prescriptions.safety.moving import move_session_records
from sessions import alerting
from sessions.analysis import queue
from sessions.models import Session
from sessions.recordings import intake, ownership, packing
from sessions.recordings.linking import relink
from sessions.recordings.storage import erase_file, erase_folder, patient_folder
from sessions.results.columns import fill_columns
from sessions.review import signoff

# What belonged to the first patient's record, or was worked out from it.
LEFT_BEHIND = (
    *("device", "client_id", "person", "prescription", "ceiling_bpm", "ceiling_is_backstop", "test_order", "run"),
    *("signed_by", "signed_at", "comment", "comment_is_final", "comment_signed_by", "owner_doubt"),
)


def check_movable(session: Session, to_patient: Patient) -> None:
    if session.status == Session.Status.RECORDING:
        raise Refusal(_("This session is still being recorded. Move it once it has ended."))
    if session.withdrawn_at:
        raise Refusal(_("This session has been withdrawn. Restore it before moving it."))
    if session.is_archive:
        raise Refusal(_("This upload was an export. Move the workouts that came from it, one by one."))
    if hasattr(session, "attendance"):
        raise Refusal(_("This session comes from a class's sheet. Correct it there."))
    if to_patient.pk == session.patient_id:
        raise Refusal(_("The session is in this patient's record already."))
    if to_patient.sessions.filter(content_sha256=session.content_sha256).exclude(content_sha256="").exists():
        raise Refusal(_("%s has this recording already. Withdraw this copy instead.") % to_patient.name)
    intake.check_enrolled(to_patient)


@transaction.atomic
def move(clinician: User, session: Session, to_patient: Patient) -> None:
    """It is analysed afresh, against the right patient's plan and ceiling, and must be signed off again."""
    from_patient = session.patient
    signoff.lock(session)
    if session.patient_id != from_patient.pk:
        raise Refusal(_("A colleague has just moved this session."))
    for patient in sorted((from_patient, to_patient), key=lambda each: each.pk):
        lock_for_clinician(clinician, patient)
    check_movable(session, to_patient)
    old_paths = _copy_files(session, to_patient)
    _note_in_histories(clinician, session, to_patient)
    clear_alerts(from_patient, ownership.row_key(session))
    alerting.clear_exercise_during_hold(session)
    others = alerting.other_recordings(session)
    _forget_results(session)
    session.patient, session.owner_confirmed = to_patient, True
    session.local_date = to_patient.local_date(session.started_at)
    session.save()
    relink(session)
    session.edits.update(patient=to_patient)
    from_patient.exercise_examples.filter(session_id=session.pk).update(patient=to_patient)
    from_patient.imports.filter(upload=session).update(upload=None)
    move_session_records(session.pk, from_patient, to_patient)
    alerting.alert_on_each(others)
    alerting.alert_on_passed_over(from_patient)
    audit.record(clinician, "moved a session to another patient", from_patient, session.pk)
    audit.record(clinician, "moved a session here from another patient", to_patient, session.pk)
    queue.request_analysis(session)
    runs_folder = f"{patient_folder(from_patient.pk)}/runs/{session.pk}"
    transaction.on_commit(partial(_delete_old_files, old_paths, runs_folder), robust=True)


def _copy_files(session: Session, to_patient: Patient) -> list[str]:
    """Into the right patient's folder, so that erasing either patient takes the right files. Gives the old paths."""
    old_paths = []
    for file in session.files.all():
        try:
            stored = default_storage.open(file.path)
        except FileNotFoundError as error:
            raise Refusal(_("%s is missing from storage, so the session was not moved.") % file.name) from error
        with stored:
            copied = intake.store(to_patient, File(stored, name=file.name), file.sha256)
        old_paths.append(file.path)
        file.path = copied.path
        file.save(update_fields=["path"])
    return old_paths


def _delete_old_files(paths: list[str], runs_folder: str) -> None:
    """With a bucket's old versions, which erasing the right patient would not find here."""
    for path in packing.unshared(paths):
        erase_file(path)
    erase_folder(runs_folder)


@in_english()
def _note_in_histories(clinician: User, session: Session, to_patient: Patient) -> None:
    """A comment was written to the first patient, so it stays in their history."""
    started = date_format(timezone.localtime(session.started_at, session.patient.zone), "j M Y, H:i")
    what = f"{session.get_kind_display()}, {started}"
    commented = _("%(what)s, with the comment “%(comment)s”") % {"what": what, "comment": session.comment}
    moved_out = _("moved to another patient")
    details.note_session(clinician, session.patient, commented if session.comment else what, moved_out)
    details.note_session(clinician, to_patient, _("in another patient's record"), what)


def _forget_results(session: Session) -> None:
    TestOrder.objects.filter(sessions=session, completed_at=session.started_at).update(completed_at=None)
    CadenceLesson.objects.filter(session_id=session.pk).delete()
    figures = fill_columns(session) if session.run else []
    for field in Session._meta.concrete_fields:
        if field.name in (*LEFT_BEHIND, *figures):
            setattr(session, field.name, field.get_default())
    session.runs.all().delete()
