"""A session's signals as EDF+, annotated with the results as the reviewer left them."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from io import BytesIO

from django.utils.translation import gettext as _

from accounts.languages import in_english
from sessions.analysis.arrays import StoredSeries
from sessions.analysis.extracts import Extract
from sessions.models import Session
from sessions.recordings.originals import read_recording
from sessions.results.findings import findings_of
from sessions.results.recovery import recovery_of
from sessions.results.stages import stage_rows
from sessions.results.summary import summary_of
from sessions.results.wording import cautions


def edf_extract(session: Session) -> Extract:
    """Its name covers all that can change without a new run, so a stale file is never sent."""
    with in_english():  # a worker does not know the reader's language
        said = [session.started_at.isoformat(), session.patient.time_zone, *_remarks(session), *_spans(session)]
    name = f"signals-{hashlib.sha256(repr(said).encode()).hexdigest()[:16]}.edf"
    return Extract(session, name, partial(session_edf, session), "portal.tasks.write_edf")


def session_edf(session: Session) -> bytes:
    from analytics.formats import write_edf  # loads the readers

    with in_english():
        annotations = list(_annotations(session))
    start = session.started_at.astimezone(session.patient.zone) if session.has_clock else None
    edf = BytesIO()
    write_edf(replace(read_recording(session), start=start), edf, annotations)
    return edf.getvalue()


def _remarks(session: Session) -> list[str]:
    simulated = [_("Simulated patient")] if session.patient.simulated else []
    return [f"Session {session.pk}", *simulated, *cautions(session)]


def _spans(session: Session) -> list[tuple[float, float, str]]:
    spans = [(start_s, end_s, "Unusable") for start_s, end_s in summary_of(session).unusable_s]
    spans += [(row.start_s, row.end_s, f"Prescribed: {row.name}") for row in stage_rows(session)]
    return spans + [(found.start_s, found.end_s, f"Finding: {found.text}") for found in findings_of(session)]


def _annotations(session: Session) -> Iterator[tuple[float, float | None, str]]:
    """Programs match the first words, so those are never translated."""
    assert session.run
    duration_s, stored = summary_of(session).duration_s, StoredSeries(session.run)
    for text in _remarks(session):
        yield 0, None, text
    for time_s, kind in zip(stored.times("beats_s").tolist(), stored.beat_kinds(), strict=True):
        yield time_s, None, f"Beat {kind}"
    for start_s, end_s, text in _spans(session):
        if start_s < duration_s:
            yield start_s, min(end_s, duration_s) - start_s, text
    if recovery := recovery_of(session):
        yield recovery.exercise_end_s, None, "Effort ended"
