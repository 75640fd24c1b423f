"""A session's numbers as a clinician reads them: each with its source, or with the reason why it is absent."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from analytics.heart_norms import RECOVERY_CUTOFFS, STEP_TEST_NORMS
from prescriptions.models import Stage
from prescriptions.plans.examples import serving
from sessions.analysis.arrays import StoredSeries
from sessions.models import Session
from sessions.results.six_minute_walk import walk_of

HEART_SOURCES = {
    "ecg": gettext_lazy("From the ECG"),
    "rr": gettext_lazy("From the device's RR intervals"),
    "hr": gettext_lazy("From the device's heart rate"),
}
END_SOURCES = {
    "clinician": gettext_lazy("set by a clinician"),
    "marker": gettext_lazy("from the device's marker"),
    "movement": gettext_lazy("from movement"),
    "plan": gettext_lazy("from the plan"),
    "test_length": gettext_lazy("from the length of the test"),
    "heart_rate": gettext_lazy("from the heart rate"),
}
ENDINGS = {
    "cool_down": gettext_lazy("Followed by a cool-down"),
    "rest": gettext_lazy("Followed by rest"),
    "unknown": gettext_lazy("What followed is not known"),
}
FINDING_TITLES = {
    "above_ceiling": gettext_lazy("Above the ceiling"),
    "pause": gettext_lazy("Pause"),
    "slow_rhythm": gettext_lazy("Slow rhythm"),
    "sudden_fast_rhythm": gettext_lazy("Sudden fast rhythm"),
    "premature_beats": gettext_lazy("Premature beats"),
    "premature_run": gettext_lazy("Run of premature beats"),
    "irregular_rhythm": gettext_lazy("Irregular rhythm"),
    "beats_lost": gettext_lazy("Beats lost"),
    "ventricular_fibrillation": gettext_lazy("Possible ventricular fibrillation"),
    "ventricular_tachycardia": gettext_lazy("Possible ventricular tachycardia"),
    "standstill": gettext_lazy("Possible standstill"),
    "couplets": gettext_lazy("Couplets"),
    "bigeminy": gettext_lazy("Bigeminy"),
    "trigeminy": gettext_lazy("Trigeminy"),
}
CHANNEL_LABELS = {
    "ecg": gettext_lazy("ECG"),
    "resp": gettext_lazy("breathing"),
    "acc": gettext_lazy("accelerometer"),
    "gyro": gettext_lazy("gyroscope"),
    "hr": gettext_lazy("heart rate"),
    "rr": gettext_lazy("RR intervals"),
    "cadence": gettext_lazy("cadence"),
    "speed": gettext_lazy("speed"),
    "power": gettext_lazy("power"),
    "temperature": gettext_lazy("temperature"),
}
SECTIONS = {
    "recovery": ("recovery_60s", "recovery_120s"),
    "step_test": ("fitness_index",),
    "rest": ("resting_hr", "sdnn_ms", "rmssd_ms", "premature_wide", "premature_narrow"),
    "energy": ("mean_mets", "peak_mets", "met_minutes", "kcal"),
    "movement": ("steps", "cadence", "distance", "breathing"),
}
# Below this share of usable time, figures may have missed what mattered.
DOUBTFUL_SHARE = 0.8
LONGEST_IN_SECONDS = 120


@dataclass(frozen=True)
class Figure:
    label: str
    value: float | None
    unit: str
    note: str = ""  # the source, or the reason why there is no value
    decimals: int = 0
    flagged: bool = False  # it needs the reader's attention, and the note says why


def summary_of(session: Session) -> dict[str, Any]:
    assert session.run, "only an analysed session has figures"
    return session.run.summary


def figures_of(session: Session) -> dict[str, Figure]:
    summary = summary_of(session)
    return {
        **_heart(summary),
        **_against_plan(session, summary),
        **_recovery(session, summary),
        **_rest_and_rhythm(summary),
        **_energy(summary),
        **_movement(summary),
        "breathing": _breathing(session, summary),
    }


def _figure(
    summary: dict[str, Any], label: str, value: float | None, unit: str, source: str, *topics: str, decimals: int = 0
) -> Figure:
    """`topics` are the keys under which the analysis may have explained an absence, the most specific first."""
    if value is not None:
        return Figure(label, value, unit, source, decimals)
    reasons = (summary["absent"][topic] for topic in topics if topic in summary["absent"])
    return Figure(label, None, unit, next(reasons, _("The recording does not support it.")), decimals)


def _source(summary: dict[str, Any], topic: str) -> str:
    named = summary["sources"][topic]
    if topic == "heart_rate":
        return str(HEART_SOURCES.get(named, ""))
    return _("Source: %s") % named if named else ""


def _heart(summary: dict[str, Any]) -> dict[str, Figure]:
    source, share = _source(summary, "heart_rate"), summary["usable_share"]
    percent = None if share is None else int(100 * share + 1e-6)  # down, so that 100% means all of it
    usable = _figure(summary, _("Usable"), percent, "%", _("Of the recording has a heart rate"), "heart_rate")
    return {
        "mean_hr": _figure(summary, _("Mean heart rate"), summary["mean_hr"], _("bpm"), source, "heart_rate"),
        "peak_hr": _figure(summary, _("Peak heart rate"), summary["peak_hr"], _("bpm"), source, "heart_rate"),
        "usable": replace(usable, flagged=share is not None and share < DOUBTFUL_SHARE),
    }


def _against_plan(session: Session, summary: dict[str, Any]) -> dict[str, Figure]:
    plan, seconds = session.prescription, summary["above_ceiling_s"]
    completion = Figure(_("Training in range"), session.completion_percent, "%", _("Of the prescribed training time"))
    if completion.value is None:
        completion = replace(completion, note=_why_no_stages(session) or _why_no_completion(summary))
    elif any(stage["cut_short"] for stage in summary["completion"] if stage["kind"] == "training"):
        completion = replace(completion, note=_("Of the prescribed time; what was cut short counts as missed"))
    if plan and plan.ceiling_bpm:
        note = _("The ceiling is %d bpm") % plan.ceiling_bpm
        ceiling = _figure(summary, _("Above the ceiling"), seconds, _("s"), note, "heart_rate")
    else:
        note = _("The plan is by effort alone, so it has no ceiling.") if plan else _why_no_stages(session)
        ceiling = Figure(_("Above the ceiling"), None, _("s"), note)
    return {"completion": completion, "above_ceiling": replace(ceiling, flagged=bool(ceiling.value))}


def _why_no_stages(session: Session) -> str:
    if not session.prescription:
        return _("No prescription was in force.")
    return "" if session.kind == Session.Kind.EXERCISE else _("Only exercise sessions are scored against the plan.")


def _why_no_completion(summary: dict[str, Any]) -> str:
    reasons = [stage["reason"] for stage in summary["completion"] if stage["kind"] == "training" and stage["reason"]]
    return summary["absent"].get("heart_rate") or next(iter(reasons), _("Too little of the training was measured."))


def recovery_of(session: Session) -> dict[str, Any] | None:
    """At rest the rate also rises and falls, but that is no recovery from effort."""
    return None if session.kind == Session.Kind.REST else summary_of(session)["recovery"]


def _recovery(session: Session, summary: dict[str, Any]) -> dict[str, Figure]:
    recovery = recovery_of(session) or {}
    ending = str(ENDINGS.get(recovery.get("followed_by", ""), ""))
    drops = {
        f"recovery_{after_s}s": _figure(
            summary,
            _("HR recovery at %d s") % after_s,
            recovery.get(f"drop_{after_s}s_bpm"),
            _("bpm"),
            ending,
            *(f"drop_{after_s}s", "recovery", "heart_rate"),
        )
        for after_s in (60, 120)
    }
    if session.kind == Session.Kind.REST:
        drops = {name: replace(drop, note=_("A resting recording has no effort.")) for name, drop in drops.items()}
    test = summary["step_test"] or {}
    if test.get("grade"):
        grade = f"{capfirst(test['grade'])}. {STEP_TEST_NORMS}"
    else:
        grade = summary["absent"].get("step_test_grade", "")
    index = _figure(summary, _("Fitness index"), test.get("index"), "", grade, "step_test", "heart_rate", decimals=1)
    return {**drops, "fitness_index": index}


def _rest_and_rhythm(summary: dict[str, Any]) -> dict[str, Figure]:
    at_rest, counted = _("From normal beats at rest"), _("In clear stretches of the ECG")
    rows = {
        "resting_hr": (_("Resting heart rate"), _("bpm"), _("From still and settled time"), "resting_bpm"),
        "sdnn_ms": (_("SDNN"), _("ms"), at_rest, "variability"),
        "rmssd_ms": (_("RMSSD"), _("ms"), at_rest, "variability"),
        "premature_wide": (_("Wide beats"), "", counted, "premature_beats"),
        "premature_narrow": (_("Narrow premature beats"), "", counted, "premature_beats"),
    }
    return {
        name: _figure(summary, label, summary[name], unit, source, topic, "heart_rate")
        for name, (label, unit, source, topic) in rows.items()
    }


def _energy(summary: dict[str, Any]) -> dict[str, Figure]:
    source, caution = _source(summary, "mets"), summary["mets_caution"]
    source = f"{source}. {caution}" if caution else source
    return {
        "mean_mets": _figure(summary, _("Mean intensity"), summary["mean_mets"], _("METs"), source, "mets", decimals=1),
        "peak_mets": _figure(summary, _("Hardest minute"), summary["peak_mets"], _("METs"), source, "mets", decimals=1),
        "met_minutes": _figure(summary, _("Volume"), summary["met_minutes"], _("MET-min"), source, "mets"),
        "kcal": _figure(summary, _("Energy"), summary["kcal"], _("kcal"), source, "kcal", "mets"),
    }


def _movement(summary: dict[str, Any]) -> dict[str, Figure]:
    stepping, walked = _source(summary, "steps"), _source(summary, "distance")
    cadence = _figure(summary, _("Mean cadence"), summary["mean_cadence"], _("/min"), stepping, "steps")
    if cadence.value is None and summary["steps"] is not None:
        cadence = replace(cadence, note=_("No steady stepping was found."))
    return {
        "steps": _figure(summary, _("Steps"), summary["steps"], "", stepping, "steps"),
        "distance": _figure(summary, _("Distance"), summary["distance_m"], _("m"), walked, "distance", "steps"),
        "cadence": cadence,
    }


def _breathing(session: Session, summary: dict[str, Any]) -> Figure:
    """The rate is often withheld for long stretches, so its mean says how much it covers."""
    assert session.run
    source, times_s = _source(summary, "respiration_rate"), StoredSeries(session.run).series("respiration_rate").times_s
    if len(times_s) > 1:
        share = len(times_s) * np.median(np.diff(times_s)) / summary["duration_s"]
        if share < DOUBTFUL_SHARE:
            source += ". " + _("Measured in only %d%% of the recording") % max(1, round(100 * share))
    rate = summary["mean_respiration_rate"]
    return _figure(summary, _("Breathing rate"), rate, _("/min"), source, "respiration_rate")


def key_figures(session: Session, figures: dict[str, Figure]) -> list[Figure]:
    """The few that head the page, which depend on what the session was for."""
    leading: dict[str, tuple[str, ...]] = {
        Session.Kind.EXERCISE: ("completion", "above_ceiling", "recovery_60s", "mean_mets"),
        Session.Kind.STEP_TEST: ("fitness_index", "above_ceiling", "recovery_60s", "recovery_120s"),
        Session.Kind.SIX_MINUTE_WALK: ("distance", "above_ceiling", "recovery_60s", "mean_mets"),
        Session.Kind.REST: ("resting_hr", "sdnn_ms", "rmssd_ms", "breathing"),
        Session.Kind.MAXIMAL_TEST: ("peak_mets", "recovery_60s", "recovery_120s", "resting_hr"),
    }
    names = ("mean_hr", "peak_hr", "usable", *leading[session.kind])
    if figures["mean_hr"].value is None:  # every heart figure would repeat the one reason
        names = ("mean_hr", "steps", "cadence", "distance", "breathing", "mean_mets")
    shown = {name: figures[name] for name in names}
    if session.kind == Session.Kind.SIX_MINUTE_WALK:
        shown["distance"] = _walk_test(session, figures["distance"])
    elif "distance" in shown and session.known_distance_m:
        shown["distance"] = Figure(_("Distance"), session.known_distance_m, _("m"), _("Measured, and typed in"))
    if (above := shown.get("above_ceiling")) and above.value and above.value >= LONGEST_IN_SECONDS:
        shown["above_ceiling"] = replace(above, value=above.value / 60, unit=_("min"), decimals=1)
    return list(shown.values())


def _walk_test(session: Session, recorded: Figure) -> Figure:
    """The test's result, which the distance of a longer or shorter recording is not."""
    label, walk = _("Six-minute walk"), walk_of(session)
    if walk is None:
        reason = _("The recording is not the six minutes alone.") if recorded.value else _("No distance was recorded.")
        return Figure(label, None, _("m"), reason + " " + _("Type the distance under Edit session."), flagged=True)
    source = recorded.note if walk.estimated else _("Measured, and typed in")
    share = walk.reason if walk.percent_of_predicted is None else _("%.0f%% of predicted.") % walk.percent_of_predicted
    return Figure(label, walk.metres, _("m"), f"{share} {source}")


def stage_rows(session: Session) -> list[dict[str, Any]]:
    """Each scored stage with its name. Names that repeat, as in interval training, are numbered."""
    stages = summary_of(session)["completion"]
    kinds = [stage["kind"] for stage in stages]
    rows = []
    for position, stage in enumerate(stages):
        name = str(Stage.Kind(stage["kind"]).label)
        if kinds.count(stage["kind"]) > 1:
            name += f" {kinds[: position + 1].count(stage['kind'])}"
        rows.append({**stage, "name": name, "position": position})
    return rows


def finding_groups(session: Session) -> list[dict[str, Any]]:
    """Findings by kind: the kinds with an urgent one first, and within a kind the urgent ones, then by time."""
    ordered = sorted(summary_of(session)["findings"], key=lambda finding: (not finding["urgent"], finding["start_s"]))
    return [
        {"kind": kind, "title": FINDING_TITLES[kind], "findings": [each for each in ordered if each["kind"] == kind]}
        for kind in dict.fromkeys(finding["kind"] for finding in ordered)
    ]


def recovery_cutoffs(session: Session) -> list[dict[str, Any]]:
    """Published cut-offs hold only after a symptom-limited test whose posture is known."""
    recovery = summary_of(session)["recovery"]
    if not (recovery and session.kind == Session.Kind.MAXIMAL_TEST and session.recovery_posture):
        return []
    return [
        {"cutoff": cutoff, "abnormal": cutoff.is_abnormal(drop_bpm)}
        for cutoff in RECOVERY_CUTOFFS[session.recovery_posture]  # type: ignore[index]
        if (drop_bpm := recovery[f"drop_{cutoff.after_s}s_bpm"]) is not None
    ]


def strength_rows(session: Session) -> list[dict[str, Any]]:
    """A row an exercise: what was prescribed, beside the sets that were found. Unnamed movement comes last."""
    rows: dict[str | None, dict[str, Any]] = {}
    if session.prescription and session.kind == Session.Kind.EXERCISE:
        for planned in session.prescription.strength_sets.all():
            row = rows.setdefault(planned.exercise.casefold(), {"name": planned.exercise, "planned": [], "found": []})
            row["planned"].append(planned)
    for found in sorted(summary_of(session)["sets"], key=lambda found: found["exercise"] is None):
        name = found["exercise"]
        rows.setdefault(name and name.casefold(), {"name": name, "planned": [], "found": []})["found"].append(found)
    assert session.run
    examples = serving(session.patient).filter(placement=session.placement, created_at__lte=session.run.created_at)
    taught = {name.casefold() for name in examples.values_list("name", flat=True)}
    return [{**row, "taught": key in taught} for key, row in rows.items()]
