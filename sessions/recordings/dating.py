"""When a recording started, where nobody has said."""

from datetime import datetime
from zoneinfo import ZoneInfo

from analytics.recording import Recording
from sessions.models import Session
from sessions.recordings.validators import CLOCK_TOLERANCE, EARLIEST_REAL_YEAR

Source = Session.StartSource


def start_of(session: Session, recording: Recording) -> tuple[datetime, str]:
    """The file's own start if it can be believed, or else the time of arrival; and which of them it is."""
    start = recording.start
    # Filed years back by a wrong clock, today's danger would pass for history. An export is history anyway.
    is_doubted = recording.start_doubt and session.origin != Session.Origin.EXPORT
    if start and start.year >= EARLIEST_REAL_YEAR and not is_doubted:
        zone = ZoneInfo(session.file_zone or session.patient.time_zone)
        placed = start if start.tzinfo else start.replace(tzinfo=zone)
        if placed <= session.received_at + CLOCK_TOLERANCE:
            return placed, Source.FILE if start.tzinfo or session.file_zone else Source.FILE_WITHOUT_ZONE
    return session.received_at, Source.RECEIVED
