"""A session's signals as EDF+, annotated with the results as the reviewer left them."""

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO

from django.utils.translation import gettext as _

from portal.exports.measures import has_clock
from sessions.analysis.arrays import StoredSeries
from sessions.models import Session
from sessions.recordings.originals import read_recording
from sessions.results.measures import stage_rows, summary_of
from sessions.results.wording import cautions


def session_edf(session: Session) -> bytes:
    from analytics.formats import write_edf  # loads the readers

    annotations = list(_annotations(session))
    start = session.started_at.astimezone(session.patient.zone) if has_clock(session) else None
    edf = BytesIO()
    write_edf(replace(read_recording(session), start=start), edf, annotations)
    return edf.getvalue()


def _annotations(session: Session) -> Iterator[tuple[float, float | None, str]]:
    """Programs match the first words, so those are never translated."""
    assert session.run
    summary, stored = summary_of(session), StoredSeries(session.run)
    simulated = [_("Simulated patient")] if session.patient.simulated else []
    for text in (f"Session {session.pk}", *simulated, *cautions(session)):
        yield 0, None, text
    for time_s, kind in zip(stored.times("beats_s").tolist(), stored.beat_kinds(), strict=True):
        yield time_s, None, f"Beat {kind}"
    spans = [(start_s, end_s, "Unusable") for start_s, end_s in summary["unusable_s"]]
    spans += [(row["start_s"], row["end_s"], f"Prescribed: {row['name']}") for row in stage_rows(session)]
    spans += [(found["start_s"], found["end_s"], f"Finding: {found['text']}") for found in summary["findings"]]
    for start_s, end_s, text in spans:
        if start_s < summary["duration_s"]:
            yield start_s, min(end_s, summary["duration_s"]) - start_s, text
    if recovery := summary["recovery"]:
        yield recovery["exercise_end_s"], None, "Effort ended"
