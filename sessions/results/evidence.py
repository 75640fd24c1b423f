"""The sentences that name a figure's source, or say why it is absent, where they depend on the session."""

import numpy as np
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.sentences import translated
from analytics.heart_norms import STEP_TEST_NORMS
from sessions.analysis.arrays import StoredSeries
from sessions.models import Session
from sessions.results.summary import summary_of

HEART_SOURCES = {
    "ecg": gettext_lazy("From the ECG"),
    "rr": gettext_lazy("From the device's RR intervals"),
    "hr": gettext_lazy("From the device's heart rate"),
}
ENDINGS = {
    "cool_down": gettext_lazy("Followed by a cool-down"),
    "rest": gettext_lazy("Followed by rest"),
    "unknown": gettext_lazy("What followed is not known"),
}
# Below this share of usable time, figures may have missed what mattered.
DOUBTFUL_SHARE = 0.8


def _named(source: str) -> str:
    return _("Source: %s") % translated(source) if source else ""


def of_length(session: Session) -> str:
    if session.self_reported_s:
        return _("%.1f min of it self-reported") % (session.self_reported_s / 60)
    summary = summary_of(session)
    return _("Of the recording") if summary.active_s == summary.duration_s else _("While the device's timer ran")


def of_heart_rate(session: Session) -> str:
    source = summary_of(session).sources.heart_rate
    return str(HEART_SOURCES.get(source, _named(source)))


def why_no_beats(session: Session) -> str:
    from_rate_alone = summary_of(session).sources.heart_rate == "hr"
    return _("A device's heart rate does not show single beats.") if from_rate_alone else ""


def of_ceiling(session: Session) -> str:
    if session.ceiling_is_backstop:
        return _("No plan set a ceiling, so the backstop of %d bpm applied") % (session.ceiling_bpm or 0)
    return _("The ceiling is %d bpm") % session.ceiling_bpm if session.ceiling_bpm else ""


def why_no_ceiling(session: Session) -> str:
    return "" if session.ceiling_bpm else _("No ceiling was in force.")


def of_recovery(session: Session) -> str:
    recovery = summary_of(session).recovery
    if recovery and recovery.end_source == "heart_rate":
        return f"{ENDINGS[recovery.followed_by]}. " + _("The end of effort is a guess")
    return str(ENDINGS[recovery.followed_by]) if recovery else ""


def of_fitness_index(session: Session) -> str:
    summary = summary_of(session)
    if summary.step_test and summary.step_test.grade:
        return translated(f"{capfirst(summary.step_test.grade)}. {STEP_TEST_NORMS}")
    return translated(summary.absent.get("step_test_grade"))


def of_mets(session: Session) -> str:
    summary = summary_of(session)
    return ". ".join(filter(None, [_named(summary.sources.mets), translated(summary.mets_caution)]))


def of_steps(session: Session) -> str:
    return _named(summary_of(session).sources.steps)


def why_no_cadence(session: Session) -> str:
    return _("No steady stepping was found.") if "steps" in summary_of(session).numbers else ""


def of_distance(session: Session) -> str:
    return _named(summary_of(session).sources.distance)


def of_breathing(session: Session) -> str:
    return ". ".join(filter(None, [_named(summary_of(session).sources.respiration_rate), breathing_caution(session)]))


def breathing_caution(session: Session) -> str:
    """The rate is often withheld for long stretches, so its mean says how much it covers."""
    assert session.run
    if (stored := StoredSeries.if_kept(session.run)) is None:
        return _("How much of the recording it covers is not known")
    if len(times_s := stored.series("respiration_rate").times_s) > 1:
        share = len(times_s) * np.median(np.diff(times_s)) / summary_of(session).active_s
        if share < DOUBTFUL_SHARE:
            return _("Measured in only %d%% of the recording") % max(1, round(100 * share))
    return ""
