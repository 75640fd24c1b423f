"""Where a session's effort ended, and its recovery against the published cut-offs."""

from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _

from analytics.heart_norms import RECOVERY_CUTOFFS, RecoveryCutoff
from analytics.results import Recovery
from sessions.models import Session
from sessions.results.measures import WITH_EFFORT, value_of
from sessions.results.summary import summary_of

END_SOURCES = {
    "clinician": _("set by a clinician"),
    "marker": _("from the device's marker"),
    "movement": _("from movement"),
    "plan": _("from the plan's stages"),
    "test_length": _("from the length of the test"),
    "heart_rate": _("guessed from the heart rate"),
}


@dataclass(frozen=True)
class Verdict:
    cutoff: RecoveryCutoff
    abnormal: bool


def recovery_of(session: Session) -> Recovery | None:
    """At rest the rate also rises and falls, but that is no recovery from effort."""
    return summary_of(session).recovery if session.kind in WITH_EFFORT.kinds else None


def recovery_cutoffs(session: Session) -> list[Verdict]:
    """Published cut-offs hold only after a symptom-limited test whose posture is known."""
    if not (session.kind == Session.Kind.MAXIMAL_TEST and session.recovery_posture):
        return []
    return [
        Verdict(cutoff, cutoff.is_abnormal(drop_bpm))
        for cutoff in RECOVERY_CUTOFFS[session.recovery_posture]  # type: ignore[index]
        if (drop_bpm := value_of(session, f"recovery_{cutoff.after_s}s_bpm")) is not None
    ]
