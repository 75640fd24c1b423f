"""What the scripts of the signal pages are told: the lanes that a run has, its marks, and their words."""

from datetime import datetime
from typing import TypedDict, TypeVar, cast
from uuid import UUID

import numpy as np
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts import units
from accounts.prepared import Prepared
from sessions.analysis.arrays import StoredSeries, Waveform
from sessions.models import Edit, Session
from sessions.models.edit import Activity
from sessions.results.findings import SessionFinding, findings_of
from sessions.results.measures import MEASURES, value_of
from sessions.results.moments import Moment, moments_of
from sessions.results.recovery import recovery_of
from sessions.results.stages import stage_rows
from sessions.results.summary import Summary, has_totals_only, summary_of

Shape = TypeVar("Shape")

# Beats, steps and breaths as rates, and any strength sets. The other lanes are drawn on request.
FIRST_LANES = {"heart_rate", "cadence", "respiration_rate", "sets"}


class Mark(TypedDict):
    name: str
    label: str


class Lane(Mark):
    unit: str
    on: bool


class Stretch(TypedDict):
    start_s: float
    end_s: float


class StageBox(Stretch):
    kind: str
    name: str
    low_bpm: float | None
    high_bpm: float | None


class FindingMark(Stretch):
    kind: str
    text: str
    urgent: bool
    key: str
    review: str


class MomentMark(TypedDict):
    kind: str
    time_s: float
    text: str


class SetMark(Stretch):
    exercise: str | None
    reps: int | None


class BeatEdit(TypedDict):
    kind: str
    start_s: float


class Timeline(TypedDict):
    run: UUID
    url: str
    duration_s: float
    started_at: datetime | None
    zone: str
    lanes: list[Lane]
    marks: list[Mark]
    ecg: Waveform | None
    waves: list[str]  # those of the detail window
    opens_at_s: float
    rate_from_ecg: bool
    shows_kinds: bool
    stages: list[StageBox]
    ceiling_bpm: int | None
    exercise_end_s: float | None
    findings: list[FindingMark]
    moments: list[MomentMark]
    beat_edits: list[BeatEdit]
    sets: list[SetMark]
    activity_names: dict[str, str]
    words: dict[str, str]


@Prepared
def _beat_edits(session_id: UUID) -> QuerySet[Edit]:
    kinds = [Edit.Kind.ADD_BEAT, Edit.Kind.REMOVE_BEAT]
    return Edit.objects.filter(session=session_id, undone_at=None, kind__in=kinds)


def describe(session: Session, for_clinician: bool) -> Timeline | None:
    """None if there are no samples, or the run's arrays are lost. A patient is sent no findings and no edits."""
    run = session.run
    assert run
    if has_totals_only(session) or (stored := StoredSeries.if_kept(run)) is None:
        return None
    summary, recovery, lanes = summary_of(run), recovery_of(session), _lanes(session, stored, for_clinician)
    beat_edits = _beat_edits(session.pk) if for_clinician else []
    findings, moments = (findings_of(session), moments_of(session)) if for_clinician else ([], [])
    return {
        "run": run.pk,
        "url": reverse("session-window", args=[session.pk]),
        "duration_s": summary.duration_s,
        "started_at": session.started_at if session.has_clock else None,
        "zone": session.patient.time_zone,
        "lanes": lanes,
        "marks": _marks(session, {lane["name"] for lane in lanes}, for_clinician),
        "ecg": run.waveforms.get("ecg"),
        "waves": [name for name in ("ecg", "acc", "breathing") if name in run.waveforms],
        "opens_at_s": _first_look_s(summary, stored, findings, moments),
        "rate_from_ecg": summary.sources.heart_rate == "ecg",
        "shows_kinds": for_clinician,
        "stages": [_picked(row, StageBox) for row in stage_rows(session)],
        "ceiling_bpm": session.ceiling_bpm,
        "exercise_end_s": recovery.exercise_end_s if recovery else None,
        "findings": [_picked(finding, FindingMark) for finding in findings],
        "moments": [_picked(moment, MomentMark) for moment in moments],
        "beat_edits": [_picked(edit, BeatEdit) for edit in beat_edits],
        "sets": [_picked(found, SetMark) for found in summary.sets],
        "activity_names": {value: str(label) for value, label in Activity.choices},
        "words": _words(),
    }


def _first_look_s(
    summary: Summary, stored: StoredSeries, findings: list[SessionFinding], moments: list[Moment]
) -> float:
    """Where the detail window opens: the gravest finding, or what the patient marked, or the highest heart rate."""
    if findings:
        return max(findings, key=lambda finding: finding.rule.urgency).start_s
    if moments:
        return moments[0].time_s
    rate = stored.series("heart_rate")
    return float(rate.times_s[np.nanargmax(rate.values)]) if np.isfinite(rate.values).any() else summary.duration_s / 2


def _picked(source: object, shape: type[Shape]) -> Shape:
    return cast(Shape, {name: getattr(source, name) for name in shape.__annotations__})


def _lanes(session: Session, stored: StoredSeries, for_clinician: bool) -> list[Lane]:
    assert session.run
    waves, summary = session.run.waveforms, summary_of(session)

    def has(series: str) -> bool:
        return len(stored.series(series)) > 0

    heart_source, has_rate = summary.sources.heart_rate, has("respiration_rate")
    ecg_unit = _("mV") if waves.get("ecg", {}).get("unit") == "mV" else _("uncalibrated")
    candidates = [
        ("heart_rate", _("Heart rate"), _("bpm"), has("heart_rate")),
        ("cadence", _("Cadence"), _("/min"), has("cadence")),
        ("respiration_rate", _("Breathing rate"), _("/min"), has_rate),
        ("intervals", _("RR intervals"), _("ms"), for_clinician and heart_source in ("ecg", "rr")),
        ("activities", _("Activity"), "", bool(summary.activities)),
        ("sets", _("Sets"), "", bool(summary.sets)),
        ("mets", _("METs"), "", has("mets") and MEASURES["mean_mets"].applies_to(session.kind)),
        ("speed", _("Speed"), units.current().speed, has("speed") and "acc" not in waves),
        ("ecg", _("ECG"), ecg_unit, "ecg" in waves),
        ("acc", _("Acceleration"), _("g"), "acc" in waves),
        ("breathing", _("Breathing wave"), "", "breathing" in waves),
        ("sources", _("Breathing sources"), _("weight, %"), has_rate and stored.has_breathing_sources()),
        ("attitude", _("Pitch and roll"), "°", "pitch" in waves),
        ("temperature", _("Temperature"), _("°C"), has("temperature")),
    ]
    offered = [(name, label, unit) for name, label, unit, exists in candidates if exists]
    names = {name for name, _label, _unit in offered}
    first = FIRST_LANES | ({"intervals"} if "ecg" not in waves else set())
    if "heart_rate" not in names:
        first |= {"activities", "speed"}
    if not first & names:
        first = names
    return [{"name": name, "label": label, "unit": unit, "on": name in first} for name, label, unit in offered]


def _marks(session: Session, lanes: set[str], for_clinician: bool) -> list[Mark]:
    summary = summary_of(session)
    charted = "heart_rate" in lanes
    candidates = [
        ("stages", _("Stage ranges"), charted and summary.completion),
        ("ceiling", _("Ceiling"), charted and session.ceiling_bpm),
        ("effort_end", _("End of effort"), charted and recovery_of(session)),
        ("findings", _("Findings"), charted and for_clinician and (summary.findings or session.finding_reviews)),
        ("unusable", _("Unusable time"), summary.unusable_s),
        ("ectopy", _("Premature beats"), charted and for_clinician and "ecg" in lanes),
        ("beats", _("Beat marks"), "ecg" in lanes and value_of(session, "beat_count")),
        ("steps", _("Step marks"), "acc" in lanes and value_of(session, "steps")),
        ("breaths", _("Breath marks"), {"breathing", "respiration_rate"} <= lanes),
    ]
    return [{"name": name, "label": label} for name, label, exists in candidates if exists]


def _words() -> dict[str, str]:
    return {
        "ceiling": _("Ceiling"),
        "effort_end": _("End of effort"),
        "unusable": _("Unusable"),
        "findings": _("Findings"),
        "S": _("Narrow premature"),
        "V": _("Wide"),
        "N": _("Normal"),
        "Q": _("Cannot tell"),
        "symptom": _("Symptom"),
        "event": _("Event mark"),
        "pin": _("In the report"),
        "rr_before": _("RR interval before the beat, ms"),
        "rr_after": _("RR interval after it, ms"),
        "no_intervals": _("No two intervals in a row could be measured."),
        "pitch": _("Pitch"),
        "roll": _("Roll"),
        "unnamed": _("Unnamed"),
        "bpm": _("bpm"),
        "ms": _("ms"),
        "mv": _("mV"),
        "zoom_for_marks": _("Zoom in to see every mark"),
        "zoom_for_wave": _("Zoom in to {length} or less to read this wave."),
        "no_wave": _("No usable wave here"),
        "showing": _("{start} to {end} of {duration}"),
        "strip_title": _("{start} to {end}"),
        "calibrated": _("25 mm/s, {gain}\u00a0mm/mV"),
        "uncalibrated": _("25 mm/s, uncalibrated"),
        "no_signal": _("No ECG was recorded here"),
        "finding": _("Finding {number} of {count}"),
        "no_more_findings": _("There is no further finding in that direction."),
        "cursor": _("Cursor at {time}"),
        "first_leg": _("Move the cursor, then press C again."),
        "beats_in_strip": _("{count} beats marked. RR intervals in ms: {intervals}"),
        "load_failed": _("The signals could not be loaded. Check the connection, then try again."),
    }
