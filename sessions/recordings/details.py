"""Changes to what was said about a session."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from datetime import date, datetime, timedelta
from typing import Any, TypedDict

from django.db import transaction
from django.dispatch import receiver
from django.utils.translation import gettext as _

from accounts import audit
from accounts.audit import Actor
from accounts.models import Patient, User
from prescriptions.plans.choices import WORKLOAD_LIMITS
from prescriptions.readings.beta_blocker import days_changed
from prescriptions.readings.known import person_on
from prescriptions.readings.medicine_list import Medicine
from prescriptions.safety.redating import follow_start
from sessions import alerting
from sessions.analysis import queue
from sessions.models import Session
from sessions.recordings import feedback
from sessions.recordings.linking import relink


class Details(TypedDict, total=False):
    """What can be said about a recording, by the names of `Session`'s fields."""

    client_id: str
    kind: str
    activity: str
    started_at: datetime | None
    file_zone: str
    placement: str
    effort: int | None
    symptoms: Collection[str] | None
    patient_note: str
    supervised: bool
    treadmill_kmh: float | None
    grade_percent: float | None
    cycle_watts: float | None
    known_distance_m: float | None
    recovery_posture: str
    read_hints: Mapping[str, object]  # `ReadHints` fields
    person: Mapping[str, object]  # `Person` fields


def amend(
    actor: Actor, session: Session, *, symptoms: Collection[str] | None = None, patient_note: str = "", **details: Any
) -> None:
    """Saves `Session` fields. A change voids the sign-off, and one that the figures depend on analyses again.

    Symptoms and a note are added to those already reported, and replace none.
    """
    feedback.hear(actor, session.patient, feedback.said_of(symptoms, patient_note), session)
    with transaction.atomic():
        current = Session.objects.select_for_update().get(pk=session.pk)
        changes = {name: value for name, value in details.items() if getattr(current, name) != value}
        if not changes:
            return
        if changes.keys() & WORKLOAD_LIMITS.keys() and "workload_is_usual" not in details:
            changes["workload_is_usual"] = False
        if "started_at" in changes:
            changes |= {
                "start_source": Session.StartSource.STATED,
                "start_doubt": "",
                "local_date": session.patient.local_date(changes["started_at"]),
            }
            changes.setdefault("person", _person_redated(current, changes["local_date"]))
        may_excuse = current.supervised and changes.keys() & {"started_at", "kind", "supervised"}
        excused = alerting.other_recordings(current) if may_excuse else []
        Session.objects.filter(pk=session.pk).update(**changes, signed_by=None, signed_at=None)
        audit.record(actor, "changed a session's details", session.patient, session.pk)
        session.refresh_from_db()
        if "started_at" in changes:
            follow_start(session.patient, session.pk, session.started_at)
        if changes.keys() & {"started_at", "kind"}:
            relink(session)
        alerting.alert_on_each(excused)
        if changes.keys() - {"effort"} and session.status != Session.Status.RECORDING:
            queue.request_analysis(session)


def _person_redated(session: Session, day: date) -> Mapping[str, object] | None:
    """What came from the record by the wrong day, such as the age and the beta-blocker, follows the right one."""
    if not session.person:
        return None
    wrong, right = (asdict(person_on(session.patient, each)) for each in (session.local_date, day))
    return session.person | {name: right[name] for name in right if session.person.get(name) == wrong[name]}


@receiver(days_changed)
def _follow_beta_blockers(
    user: User, patient: Patient, before: list[Medicine], after: list[Medicine], **_others: object
) -> None:
    """Only on the days whose answer has changed, so that a clinician's correction of any other session stands."""
    for session in patient.sessions.filter(person__isnull=True, status=Session.Status.RUNNING):
        queue.request_analysis(session)  # its worker has read the old list
    for session in patient.sessions.filter(person__isnull=False).order_by("started_at"):
        day = session.local_date
        is_blocked = _any_taken(after, day)
        may_precede_stop = not is_blocked and _any_taken(after, day - timedelta(days=1))
        if _answer(before, day) != _answer(after, day) and not may_precede_stop:
            _set_beta_blocker(user, session, is_blocked)


def _answer(medicines: list[Medicine], day: date) -> tuple[bool, bool]:
    """A bare tick has no date and reaches no earlier session, so the entry that names it must."""
    return _any_taken(medicines, day), _any_taken([medicine for medicine in medicines if medicine.name], day)


def _set_beta_blocker(user: User, session: Session, is_blocked: bool) -> None:
    """The sign-off stands unless the analysis changes a figure."""
    person = session.person or {}
    if person.get("beta_blocker", False) == is_blocked:
        return
    Session.objects.filter(pk=session.pk).update(person=person | {"beta_blocker": is_blocked})
    audit.record(user, "changed a session's beta-blocker status", session.patient, session.pk)
    if session.status != Session.Status.RECORDING:
        has_own_reason = session.status != Session.Status.DONE and not session.queued_in_bulk
        queue.request_analysis(session, in_bulk=not has_own_reason)


def _any_taken(medicines: list[Medicine], day: date) -> bool:
    return any(medicine.is_taken_on(day) for medicine in medicines)


def complete_from_repeat(actor: Actor, session: Session, details: Details) -> list[str]:
    """The same files have come again. They may bring an answer or a symptom; they overwrite nothing that is known.

    Returns a sentence for each thing that was said and not taken.
    """
    news = Details(symptoms=details.get("symptoms"), patient_note=details.get("patient_note", ""))
    if session.effort is None and details.get("effort") is not None:
        news["effort"] = details["effort"]
    if not session.file_zone and details.get("file_zone"):
        news["file_zone"] = details["file_zone"]
    if session.status == Session.Status.FAILED and details.get("read_hints"):
        news["read_hints"] = {**session.read_hints, **details["read_hints"]}
    passed_over = []
    if details.get("kind") not in (None, session.kind):
        if session.kind == Session.Kind.EXERCISE and not session.signed_at:  # the default, so perhaps never stated
            news["kind"] = details["kind"]
        else:
            passed_over.append(_("The session keeps the kind that it had. Its page can change that."))
    if details.get("started_at") not in (None, session.started_at):
        passed_over.append(_("The session keeps the start that it had. Its page can change that."))
    amend(actor, session, **news)
    return passed_over
