"""The figures of a session that leave the portal, under the names and codes that other systems know them by."""

from dataclasses import dataclass, replace

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from accounts.models import Patient
from sessions.models import Session
from sessions.results.measures import Figure, figures_of, summary_of


@dataclass(frozen=True)
class Measure:
    figure: str  # its key in `exported_figures`
    code: str  # the CSV's heading, and the code in our own CodeSystem where LOINC has none
    ucum: str
    loinc: tuple[str, ...] = ()
    definition: str = ""  # of our own code


HEART_RATE, RESTING_RATE, BREATHING_RATE = "8867-4", "40443-4", "9279-1"

MEASURES = (
    Measure("duration", "duration_min", "min", ("55411-3",)),
    Measure("usable", "usable_percent", "%", definition="Share of the recording that has a heart rate"),
    Measure("mean_hr", "mean_hr_bpm", "/min", ("55425-3",)),
    Measure("peak_hr", "peak_hr_bpm", "/min", ("55426-1",)),
    Measure("resting_hr", "resting_hr_bpm", "/min", (RESTING_RATE, HEART_RATE)),
    Measure("completion", "training_in_range_percent", "%", definition="Share of prescribed training time in range"),
    Measure("above_ceiling", "above_ceiling_s", "s", definition="Time above the prescribed heart-rate ceiling"),
    Measure("recovery_60s", "recovery_60s_bpm", "/min", definition="Fall in heart rate 60 s after effort ends"),
    Measure("recovery_120s", "recovery_120s_bpm", "/min", definition="Fall in heart rate 120 s after effort ends"),
    Measure("fitness_index", "step_test_index", "1", definition="Step-test fitness index, from three recovery counts"),
    Measure("sdnn_ms", "sdnn_ms", "ms", ("80404-7",)),
    Measure("rmssd_ms", "rmssd_ms", "ms", definition="Root mean square of successive normal intervals at rest"),
    Measure("premature_wide", "wide_beats", "{beats}", definition="Count of wide beats in clear ECG"),
    Measure("premature_narrow", "narrow_premature_beats", "{beats}", definition="Count of narrow premature beats"),
    Measure("breathing", "breathing_per_min", "/min", (BREATHING_RATE,)),
    Measure("mean_mets", "mean_mets", "[MET]", definition="Estimated mean intensity of the session"),
    Measure("peak_mets", "peak_mets", "[MET]", definition="Estimated intensity of the hardest minute"),
    Measure("met_minutes", "met_minutes", "[MET].min", definition="Estimated volume of the session"),
    Measure("moderate_min", "moderate_min", "min", ("77592-4",)),
    Measure("vigorous_min", "vigorous_min", "min", ("77593-2",)),
    Measure("kcal", "energy_kcal", "kcal", ("55424-6",)),
    Measure("steps", "steps", "{steps}", ("55423-8",)),
    Measure("cadence", "cadence_per_min", "/min", definition="Mean cadence while stepping"),
    Measure("distance", "distance_m", "m", ("55430-3",)),
)


def exported_figures(session: Session) -> dict[str, Figure]:
    """The session page's figures, and the few that it shows in other ways. A typed distance wins."""
    summary, figures = summary_of(session), figures_of(session)
    figures["duration"] = Figure(_("Length"), summary["duration_s"] / 60, _("min"), _("Of the recording"), decimals=1)
    for name, label in {"moderate_min": _("Time at 3 to 6 METs"), "vigorous_min": _("Time at 6 METs or more")}.items():
        figures[name] = Figure(label, summary[name], _("min"), figures["met_minutes"].note, decimals=1)
    if session.known_distance_m:
        typed = _("Measured, and typed in")
        figures["distance"] = replace(figures["distance"], value=session.known_distance_m, note=typed)
    if session.kind != Session.Kind.STEP_TEST:
        del figures["fitness_index"]
    return figures


def as_shown(figure: Figure) -> float | None:
    """Rounded as on the page, so that no two exports disagree and none claims more precision."""
    if figure.value is None:
        return None
    return round(figure.value, figure.decimals) if figure.decimals else round(figure.value)


def standing_sessions(patient: Patient) -> QuerySet[Session]:
    """Oldest first, and none that was withdrawn."""
    return patient.sessions.standing().select_related("run", "prescription", "signed_by").order_by("started_at")


def has_clock(session: Session) -> bool:
    """False when the file had no date, so that `started_at` is only when it arrived."""
    return session.start_source != Session.StartSource.RECEIVED
