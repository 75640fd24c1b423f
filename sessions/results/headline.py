"""The few figures that head a session's page and report, which depend on what the session was for."""

from dataclasses import replace

from django.utils.translation import gettext as _

from sessions.models import Session
from sessions.results.measure import Figure
from sessions.results.six_minute_walk import walk_of
from sessions.results.summary import has_totals_only

LEADING: dict[str, tuple[str, ...]] = {
    Session.Kind.EXERCISE: ("completion_percent", "above_ceiling_s", "recovery_60s_bpm", "mean_mets"),
    Session.Kind.STEP_TEST: ("fitness_index", "above_ceiling_s", "recovery_60s_bpm", "recovery_120s_bpm"),
    Session.Kind.SIX_MINUTE_WALK: ("distance_m", "above_ceiling_s", "recovery_60s_bpm", "mean_mets"),
    Session.Kind.REST: ("resting_hr", "sdnn_ms", "rmssd_ms", "mean_respiration_rate"),
    Session.Kind.MAXIMAL_TEST: ("peak_mets", "recovery_60s_bpm", "recovery_120s_bpm", "resting_hr"),
}
WITHOUT_A_HEART_RATE = ("mean_hr", "steps", "mean_cadence", "distance_m", "mean_respiration_rate", "mean_mets")
BURDENS = ("fibrillation_burden", "wide_burden", "narrow_burden")
SELF_REPORTED = ("active_s", "mean_hr", "distance_m", "mean_mets")
TOTALS = ("active_s", "mean_hr", "peak_hr", "distance_m", "steps", "mean_mets")
LONGEST_IN_SECONDS = 120


def key_figures(session: Session, figures: dict[str, Figure]) -> list[Figure]:
    names = ("mean_hr", "peak_hr", "usable_share", *LEADING[session.kind])
    if figures["mean_hr"].value is None:  # every heart figure would repeat the one reason
        names = WITHOUT_A_HEART_RATE
    elif session.kind == Session.Kind.REST:  # a disturbed rhythm is why variability is absent, and matters more
        burdens = [name for name in BURDENS if figures[name].value]
        names = tuple(burdens.pop(0) if burdens and figures[name].value is None else name for name in names)
    if session.is_self_reported:
        names = SELF_REPORTED
    elif has_totals_only(session):
        names = TOTALS
    shown = {name: figures[name] for name in names}
    if session.kind == Session.Kind.SIX_MINUTE_WALK:
        shown["distance_m"] = _walk_test(session, figures["distance_m"])
    if (above := shown.get("above_ceiling_s")) and above.value and above.value >= LONGEST_IN_SECONDS:
        shown["above_ceiling_s"] = replace(above, value=above.value / 60, unit=_("min"), decimals=1)
    return list(shown.values())


def _walk_test(session: Session, distance: Figure) -> Figure:
    """The test's result, which the distance of a longer or shorter recording is not."""
    label, walk = _("Six-minute walk"), walk_of(session)
    if walk is None:
        reason = _("The recording is not the six minutes alone.") if distance.value else _("No distance was recorded.")
        return Figure(label, None, _("m"), reason + " " + _("Type the distance under Edit session."), flagged=True)
    share = walk.reason if walk.percent_of_predicted is None else _("%.0f%% of predicted.") % walk.percent_of_predicted
    return replace(distance, label=label, note=f"{share} {distance.note}")
