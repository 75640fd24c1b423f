"""What to ask a person for, where their answer would give a missing figure or a better one."""

from dataclasses import dataclass

from analytics.options import Workload
from prescriptions.plans.usual_workload import in_words, usual_workload
from sessions.models import Session
from sessions.results.summary import summary_of

WITH_A_WORKLOAD = (Session.Kind.EXERCISE, Session.Kind.MAXIMAL_TEST)


@dataclass(frozen=True)
class Wanted:
    workload: bool = False
    usual: str = ""  # the plan's workload in words, if it can be confirmed
    measured_walk: bool = False
    weight: bool = False


def wanted_for(session: Session) -> Wanted:
    if not session.run or not session.has_results:
        return Wanted()
    helps, usual = summary_of(session).would_help, in_words(confirmable_workload(session))
    is_walk_test = session.kind == Session.Kind.SIX_MINUTE_WALK
    by_walking = ("measured_walk" in helps and session.kind != Session.Kind.REST) or (
        is_walk_test and "workload" in helps
    )
    return Wanted(
        workload=bool(usual) or ("workload" in helps and _could_have_a_workload(session)),
        usual=usual,
        measured_walk=by_walking and not session.known_distance_m,
        weight="weight" in helps and bool(session.cycle_watts),
    )


def confirmable_workload(session: Session) -> Workload | None:
    """The plan's usual one, unless the recording measured its own or shows another kind of exercise."""
    if not session.run or session.kind != Session.Kind.EXERCISE or not _could_have_a_workload(session):
        return None
    summary, usual = summary_of(session), usual_workload(session.prescription)
    if usual is None or session.known_distance_m:
        return None
    if usual.cycle_watts:
        return usual if "workload" in summary.would_help and summary.sport not in ("walk", "run") else None
    # A sensor gives a walk's METs by itself, but cannot see the treadmill's slope.
    rode = summary.sport == "cycle" or any(span.label == "cycle" for span in summary.activities)
    return None if rode or ("speed" in summary.channels and "workload" not in summary.would_help) else usual


def _could_have_a_workload(session: Session) -> bool:
    on_no_machine = session.activity in (Session.Activity.SWIM, Session.Activity.STRENGTH, Session.Activity.CLASS)
    return session.kind in WITH_A_WORKLOAD and not (session.treadmill_kmh or session.cycle_watts or on_no_machine)
