"""A session against the stages of its plan."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from analytics.results import StageCompletion
from prescriptions.models import Stage
from sessions.models import Session
from sessions.results.summary import summary_of

# Below this share of the training time with a known outcome, a percentage would be a guess.
LEAST_KNOWN_TRAINING = 0.5


@dataclass(frozen=True)
class StageRow(StageCompletion):
    name: str = ""
    position: int = 0
    done_percent: float | None = None  # of the stage's time that the recording covers, at any heart rate


def stage_rows(session: Session) -> list[StageRow]:
    """Each scored stage with its name. Names that repeat, as in interval training, are numbered."""
    stages = summary_of(session).completion
    kinds = [stage.kind for stage in stages]
    planned = list(session.prescription.stages.all()) if stages and session.prescription else []
    rows = []
    for position, stage in enumerate(stages):
        name = str(Stage.Kind(stage.kind).label)
        if kinds.count(stage.kind) > 1:
            name += f" {kinds[: position + 1].count(stage.kind)}"
        done = None
        if len(planned) == len(stages):
            done = min(100, 100 * _recorded_min(session, stage) / planned[position].minutes)
        rows.append(StageRow(**vars(stage), name=name, position=position, done_percent=done))
    return rows


def training_stages(session: Session) -> list[StageCompletion]:
    return [stage for stage in summary_of(session).completion if stage.kind == Stage.Kind.TRAINING]


def _recorded_min(session: Session, stage: StageCompletion) -> float:
    summary = summary_of(session)

    def within_stage_s(start_s: float, end_s: float) -> float:
        return max(0, min(stage.end_s, end_s) - max(stage.start_s, start_s))

    return (within_stage_s(0, summary.duration_s) - sum(within_stage_s(*pause) for pause in summary.paused_s)) / 60


def training_in_range_percent(session: Session) -> float | None:
    """Time lost by stopping, pausing or moving on early is missed; time lost to noise is not."""
    training = [stage for stage in training_stages(session) if stage.low_bpm]
    trained_min = sum(_recorded_min(session, stage) for stage in training)
    measured_min = sum(stage.below_min + stage.within_min + stage.above_min for stage in training)
    if not session.prescription or not measured_min or measured_min < LEAST_KNOWN_TRAINING * trained_min:
        return None
    prescribed_min = sum(stage.minutes for stage in session.prescription.stages.filter(kind=Stage.Kind.TRAINING))
    share_in_range = sum(stage.within_min for stage in training) / measured_min
    return round(100 * share_in_range * min(1, trained_min / prescribed_min), 1)


def of_time_in_range(session: Session) -> str:
    if any(stage.cut_short for stage in training_stages(session)):
        return _("Of the prescribed time; what was cut short counts as missed")
    return _("Of the prescribed training time")


def why_no_time_in_range(session: Session) -> str:
    if not session.prescription_id:
        return _("No prescription was in force.")
    reasons = (stage.reason for stage in training_stages(session) if stage.reason)
    return summary_of(session).absent.get("heart_rate") or next(reasons, _("Too little of the training was measured."))
