"""The figures that are copied onto a session's own row, so that lists and trends read no run."""

from sessions.models import Session
from sessions.results.measures import MEASURES
from sessions.results.recovery import recovery_of
from sessions.results.reviews import reviewed_findings, stored_reviews
from sessions.results.stages import training_in_range_percent
from sessions.results.summary import summary_of

LONGEST_SOURCE = 200


def fill_columns(session: Session) -> list[str]:
    """Sets them from the session's run, and returns their names. A measure is copied if `Session` has its column."""
    session.finding_reviews = stored_reviews(session)
    summary, recovery = summary_of(session), recovery_of(session)
    has_column = {field.name for field in Session._meta.fields}
    columns = {name: measure.measured(session) for name, measure in MEASURES.items() if name in has_column} | {
        "completion_percent": training_in_range_percent(session),
        "timer_off_s": summary.duration_s - summary.active_s,
        "uncalibrated_distance_m": summary.numbers.get("uncalibrated_distance_m"),
        "recovery_followed_by": recovery.followed_by if recovery else "",
        "mets_source": summary.sources.mets[:LONGEST_SOURCE],
        "finding_count": sum(finding.review != "rejected" for finding in reviewed_findings(session)),
        "finding_reviews": session.finding_reviews,
        "likely": {
            name: [likely.low, likely.high]
            for name, measure in MEASURES.items()
            if name in has_column and (likely := measure.likely(session))
        },
    }
    for name, value in columns.items():
        setattr(session, name, value)
    return list(columns)
