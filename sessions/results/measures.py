"""The table of measures: each figure's name, unit, rounding, source, reason for absence and codes.

Pages, reports, CSV, FHIR, both APIs and the trends read it, so a new row appears in all of them.
"""

from dataclasses import replace
from functools import partial

from django.utils.translation import gettext_lazy as _

from accounts import units
from analytics.results import Range
from sessions.models import Session
from sessions.results import evidence, rhythm, stages
from sessions.results.measure import Figure, Measure, Scope, Unit
from sessions.results.summary import summary_of

Kind = Session.Kind

BPM = Unit(_("bpm"), "/min")
PER_MIN = Unit(_("/min"), "/min")
SECONDS = Unit(_("s"), "s")
MILLISECONDS = Unit(_("ms"), "ms")
MINUTES = Unit(_("min"), "min")
SECONDS_AS_MINUTES = Unit(_("min"), "min", lambda seconds: seconds / 60)
PERCENT = Unit("%", "%")
SHARE_ROUNDED_DOWN = Unit("%", "%", lambda share: int(100 * share + 1e-6))  # so that 100% means all of it
SHARE = Unit("%", "%", lambda share: 100 * share)
METS = Unit(_("METs"), "[MET]")
BEATS = Unit("", "{beats}", is_count=True)

WITH_EFFORT = Scope(frozenset(Kind.values) - {Kind.REST}, _("A resting recording has no effort."))
EXERCISE = Scope(frozenset([Kind.EXERCISE]), _("Only exercise sessions are scored against the plan."))
STEP_TEST = Scope(frozenset([Kind.STEP_TEST]), _("Only a step test has one."), is_test_result=True)

HEART_RATE, RESTING_RATE, BREATHING_RATE = "8867-4", "40443-4", "9279-1"
WALKING = ("walk", "upstairs", "downstairs")


def _distance_code(session: Session) -> tuple[str, ...]:
    """Walking distance only where walking is known; otherwise the distance of any exercise."""
    summary = summary_of(session)
    moving = [span for span in summary.activities if span.label not in ("still", "other")]
    walking_lead_s = sum((span.end_s - span.start_s) * (1 if span.label in WALKING else -1) for span in moving)
    walked = session.kind == Kind.SIX_MINUTE_WALK or (walking_lead_s > 0 if moving else summary.sport == "walk")
    return ("55430-3",) if walked and not session.cycle_watts else ("55412-1",)


# fmt: off
_TABLE = (
    Measure("active_s", _("Length"), SECONDS_AS_MINUTES, "duration_min", evidence.of_length,
            decimals=1, loinc=("55411-3",)),
    Measure("usable_share", _("Usable"), SHARE_ROUNDED_DOWN, "usable_percent", _("Of the recording has a heart rate"),
            ("heart_rate",), flag=lambda share: share < evidence.DOUBTFUL_SHARE,
            definition="Share of the recording that has a heart rate"),
    Measure("mean_hr", _("Mean heart rate"), BPM, "mean_hr_bpm", evidence.of_heart_rate,
            ("heart_rate",), loinc=("55425-3",)),
    Measure("peak_hr", _("Peak heart rate"), BPM, "peak_hr_bpm", evidence.of_heart_rate,
            ("heart_rate",), loinc=("55426-1",)),
    Measure("resting_hr", _("Resting heart rate"), BPM, "resting_hr_bpm", _("From still and settled time"),
            ("resting_bpm", "heart_rate"), "rest", loinc=(RESTING_RATE, HEART_RATE)),
    Measure("completion_percent", _("Training in range"), PERCENT, "training_in_range_percent", stages.of_time_in_range,
            derive=lambda session: session.completion_percent, scope=EXERCISE, why_absent=stages.why_no_time_in_range,
            definition="Share of prescribed training time in range"),
    Measure("above_ceiling_s", _("Above the ceiling"), SECONDS, "above_ceiling_s", evidence.of_ceiling,
            ("heart_rate",), why_absent=evidence.why_no_ceiling, flag=bool,
            definition="Time above the prescribed heart-rate ceiling"),
    Measure("recovery_60s_bpm", _("HR recovery at 60 s"), BPM, "recovery_60s_bpm", evidence.of_recovery,
            ("drop_60s", "recovery", "heart_rate"), "recovery", key="recovery.drop_60s_bpm", scope=WITH_EFFORT,
            definition="Fall in heart rate 60 s after effort ends"),
    Measure("recovery_120s_bpm", _("HR recovery at 120 s"), BPM, "recovery_120s_bpm", evidence.of_recovery,
            ("drop_120s", "recovery", "heart_rate"), "recovery", key="recovery.drop_120s_bpm", scope=WITH_EFFORT,
            definition="Fall in heart rate 120 s after effort ends"),
    Measure("fitness_index", _("Fitness index"), Unit("", "1"), "step_test_index", evidence.of_fitness_index,
            ("step_test", "heart_rate"), "step_test", decimals=1, key="step_test.index", scope=STEP_TEST,
            definition="Step-test fitness index, from three recovery counts"),
    Measure("sdnn_ms", _("SDNN"), MILLISECONDS, "sdnn_ms", _("From normal beats at rest"),
            ("variability", "heart_rate"), "rest", loinc=("80404-7",)),
    Measure("rmssd_ms", _("RMSSD"), MILLISECONDS, "rmssd_ms", _("From normal beats at rest"),
            ("variability", "heart_rate"), "rest",
            definition="Root mean square of successive normal intervals at rest"),
    Measure("premature_wide", _("Wide beats"), BEATS, "wide_beats", _("In clear stretches of the ECG"),
            ("premature_beats", "heart_rate"), "rhythm", definition="Count of wide beats in clear ECG",
            derive=partial(rhythm.premature_count, wide=True), why_absent=partial(rhythm.why_no_count, wide=True)),
    Measure("premature_narrow", _("Narrow premature beats"), BEATS, "narrow_premature_beats",
            _("In clear stretches of the ECG"), ("premature_beats", "heart_rate"), "rhythm",
            definition="Count of narrow premature beats",
            derive=partial(rhythm.premature_count, wide=False), why_absent=partial(rhythm.why_no_count, wide=False)),
    Measure("mean_respiration_rate", _("Breathing rate"), PER_MIN, "breathing_per_min", evidence.of_breathing,
            ("respiration_rate",), "movement", loinc=(BREATHING_RATE,)),
    Measure("mean_mets", _("Mean intensity"), METS, "mean_mets", evidence.of_mets,
            ("mets",), "energy", scope=WITH_EFFORT, decimals=1, definition="Estimated mean intensity of the session"),
    Measure("peak_mets", _("Hardest minute"), METS, "peak_mets", evidence.of_mets,
            ("mets",), "energy", scope=WITH_EFFORT, decimals=1, definition="Estimated intensity of the hardest minute"),
    Measure("met_minutes", _("Volume"), Unit(_("MET-min"), "[MET].min"), "met_minutes", evidence.of_mets,
            ("mets",), "energy", scope=WITH_EFFORT, definition="Estimated volume of the session"),
    Measure("moderate_min", _("Time at 3 to 6 METs"), MINUTES, "moderate_min", evidence.of_mets,
            ("mets",), "energy", scope=WITH_EFFORT, decimals=1, loinc=("101689-8",)),
    Measure("vigorous_min", _("Time at 6 METs or more"), MINUTES, "vigorous_min", evidence.of_mets,
            ("mets",), "energy", scope=WITH_EFFORT, decimals=1, loinc=("101690-6",)),
    Measure("kcal", _("Energy"), Unit(_("kcal"), "kcal"), "energy_kcal", evidence.of_mets,
            ("kcal", "mets"), "energy", scope=WITH_EFFORT, loinc=("55424-6",)),
    Measure("steps", _("Steps"), Unit("", "{steps}", is_count=True), "steps", evidence.of_steps,
            ("steps",), "movement", loinc=("55423-8",)),
    Measure("mean_cadence", _("Mean cadence"), PER_MIN, "cadence_per_min", evidence.of_steps,
            ("steps",), "movement", why_absent=evidence.why_no_cadence, definition="Mean cadence while stepping"),
    Measure("distance_m", _("Distance"), Unit(_("m"), "m"), "distance_m", evidence.of_distance,
            ("distance", "steps"), "movement", typed="known_distance_m", loinc=_distance_code),
    Measure("light_min", _("Time under 3 METs"), MINUTES, "light_min", evidence.of_mets,
            ("mets",), "energy", scope=WITH_EFFORT, decimals=1,
            definition="Time at an estimated intensity under 3 METs"),
    Measure("beat_count", _("Beats marked"), BEATS, "beats", evidence.of_heart_rate,
            ("heart_rate",), "rhythm", why_absent=evidence.why_no_beats, definition="Count of the beats marked"),
    Measure("duration_s", _("Start to finish"), SECONDS_AS_MINUTES, "elapsed_min", _("With any pauses"),
            section="movement", decimals=1, definition="Time from the start of the recording to its end, with pauses"),
    Measure("fibrillation_burden", _("Atrial fibrillation burden"), SHARE, "fibrillation_percent",
            _("Of the usable time; possible fibrillation, unless confirmed"), ("heart_rate",), "rhythm", decimals=1,
            derive=lambda session: rhythm.burden_of(session).fibrillation, why_absent=rhythm.why_no_fibrillation_burden,
            definition="Share of the usable time in possible atrial fibrillation"),
    Measure("wide_burden", _("Wide beat burden"), SHARE, "wide_beats_percent", _("Of the clear beats"),
            ("premature_beats", "heart_rate"), "rhythm", decimals=1, definition="Share of clear beats that are wide",
            derive=lambda session: rhythm.burden_of(session).wide, why_absent=partial(rhythm.why_no_burden, wide=True)),
    Measure("narrow_burden", _("Narrow premature beat burden"), SHARE, "narrow_premature_percent",
            _("Of the clear beats"), ("premature_beats", "heart_rate"), "rhythm", decimals=1,
            derive=lambda session: rhythm.burden_of(session).narrow,
            why_absent=partial(rhythm.why_no_burden, wide=False),
            definition="Share of clear beats that are narrow and premature"),
)
# fmt: on
MEASURES = {measure.name: measure for measure in _TABLE}
LISTED_LAST = {"moderate_min", "vigorous_min"}  # after the time under 3 METs, which exports have in a later column


def reported(session: Session) -> list[Measure]:
    return [measure for measure in MEASURES.values() if measure.is_reported_for(session.kind)]


def figures_of(session: Session) -> dict[str, Figure]:
    return {measure.name: measure.figure(session) for measure in reported(session)}


def figure_on_page(measure: Measure, session: Session) -> Figure:
    """In the reader's units. A walk test is in metres everywhere, as its norms are."""
    figure = measure.figure(session)
    if measure.name != "distance_m" or session.kind == Kind.SIX_MINUTE_WALK or not units.current().in_miles:
        return figure
    mile_m = units.METRES_PER_UNIT["mi"]
    likely = figure.likely and Range(figure.likely.low / mile_m, figure.likely.high / mile_m)
    return replace(figure, value=figure.value and figure.value / mile_m, unit=str(_("mi")), decimals=2, likely=likely)


def figures_on_page(session: Session) -> dict[str, Figure]:
    return {measure.name: figure_on_page(measure, session) for measure in reported(session)}


def value_of(session: Session, name: str) -> float | None:
    return MEASURES[name].value(session)


def by_section(figures: dict[str, Figure]) -> dict[str, list[Figure]]:
    """Only those that were measured."""
    sections: dict[str, list[Figure]] = {}
    for name, figure in sorted(figures.items(), key=lambda named: named[0] in LISTED_LAST):
        if figure.value is not None:
            sections.setdefault(MEASURES[name].section, []).append(figure)
    return sections
