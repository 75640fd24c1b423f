"""A tile for each stream: its heart rate against the range, its stage, and how old its data is."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypedDict
from uuid import UUID

from django.db.models import Q, QuerySet, prefetch_related_objects
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import Patient
from accounts.prepared import Ids, Prepared
from analytics.options import Stage
from analytics.recording import Marker, Recording
from prescriptions.models import Stage as PlannedStage
from prescriptions.models import SymptomReport
from prescriptions.models.safety import symptom_labels
from sessions.analysis.arguments import planned_stages
from sessions.live import rates
from sessions.live.rates import GRACE_S
from sessions.models import LiveState, Session
from sessions.results.findings import TITLES
from sessions.results.reviews import LETHAL

# A session has 80 columns, and a board has 100 sessions.
ON_A_TILE = (
    *("kind", "started_at", "received_at", "touched_at", "ceiling_bpm", "symptoms", "prescription"),
    *("patient__name", "patient__record_number", "live__stage_starts_s", "live__effort_end_s", "live__dangers_s"),
    *("live__newest_number", "live__end_s", "live__chunk_s", "live__origin_at", "live__backlog", "live__sensor_bpm"),
    *("live__sensor_bpm_s", "live__ecg_end_s", "live__ecg_read_s", "live__ecg_bpm", "live__ecg_bpm_s"),
)
MOST_STAGES_KEPT = 2000

_stages: dict[object, list[Stage]] = {}


@dataclass(frozen=True)
class Reading:
    bpm: float
    time_s: float
    source: str


class LastRate(TypedDict):
    bpm: int
    age_s: float
    source: str


class Tile(TypedDict):
    id: UUID
    url: str
    name: str
    record_number: str
    stage: str
    low_bpm: float | None
    high_bpm: float | None
    ceiling_bpm: int | None
    elapsed_s: float | None
    age_s: float
    fresh_s: float
    bpm: int | None
    zone: str
    reason: str
    last: LastRate | None
    symptoms: list[str]
    dangers: list[str]


def with_live_state(sessions: QuerySet[Session]) -> QuerySet[Session]:
    return sessions.select_related("live", "stream")


def streaming_now(patients: QuerySet[Patient]) -> list[Session]:
    sessions = Session.objects.standing().filter(patient__in=patients, status=Session.Status.RECORDING)
    return _on_tiles(list(sessions.values_list("pk", flat=True)))


@Prepared
def _on_tiles(session_ids: Ids) -> QuerySet[Session]:
    sessions = Session.objects.filter(pk__in=session_ids).select_related("live", "patient")
    return sessions.only(*ON_A_TILE).order_by("patient__name", "received_at")


@Prepared
def _reports(patient_ids: Ids, session_ids: Ids, since: datetime) -> QuerySet[SymptomReport]:
    lately = Q(session_id__in=session_ids) | Q(occurred_at__gte=since)
    reports = SymptomReport.objects.filter(lately, patient__in=patient_ids)
    return reports.only("patient", "session_id", "occurred_at", "symptoms", "stopped")


def _symptoms_of_each(sessions: Sequence[Session]) -> list[list[str]]:
    """Its own, and those that its patient has reported since by any other way, such as "I feel unwell"."""
    since = min((each.received_at for each in sessions), default=timezone.now())
    by_patient = defaultdict(list)
    for report in _reports({each.patient_id for each in sessions}, [each.pk for each in sessions], since):
        by_patient[report.patient_id].append(report)
    return [_symptoms_of(session, by_patient[session.patient_id]) for session in sessions]


def _symptoms_of(session: Session, reports: Sequence[SymptomReport]) -> list[str]:
    during = [each for each in reports if each.session_id == session.pk or each.occurred_at >= session.received_at]
    if felt := {*session.symptoms, *(symptom for each in during for symptom in each.symptoms)}:
        return symptom_labels(felt)
    return [_("Pressed the stop button")] if any(each.stopped for each in during) else []


def state_of(session: Session) -> LiveState:
    return getattr(session, "live", None) or LiveState(session_id=session.pk)


def had_arrest(state: LiveState) -> bool:
    return any(kind in LETHAL for kind in state.dangers_s)


def stages_of(session: Session) -> list[Stage]:
    return _stages_of_each([session])[0]


def _stages_of_each(sessions: Sequence[Session]) -> list[list[Stage]]:
    """They are kept under all that they follow from, as a prescription is never edited."""
    keys = [
        (each.prescription_id, each.kind, each.ceiling_bpm, *state_of(each).stage_starts_s.items()) for each in sessions
    ]
    known = {key: _stages.get(key) for key in keys}
    new = {key: session for key, session in zip(keys, sessions, strict=True) if known[key] is None}
    prefetch_related_objects(list(new.values()), "prescription__stages")
    if len(_stages) > MOST_STAGES_KEPT:
        _stages.clear()
    for key, session in new.items():
        starts_s = state_of(session).stage_starts_s
        marks = tuple(Marker(time_s, "stage", name.partition("@")[0]) for name, time_s in starts_s.items())
        known[key] = _stages[key] = planned_stages(session, Recording(0, markers=marks), ())
    return [list(known[key] or ()) for key in keys]


def tiles(sessions: Sequence[Session]) -> list[Tile]:
    """In a bounded number of queries, however many and however long the sessions are."""
    rates.bring_up_to_date(map(state_of, sessions))
    return [_tile(*each) for each in zip(sessions, _stages_of_each(sessions), _symptoms_of_each(sessions), strict=True)]


def _last_reading(state: LiveState) -> Reading | None:
    readings = [
        Reading(bpm, time_s, source)
        for bpm, time_s, source in (
            (state.sensor_bpm, state.sensor_bpm_s, gettext_noop("from the sensor")),
            (state.ecg_bpm, state.ecg_bpm_s, gettext_noop("from the ECG")),
        )
        if bpm is not None and time_s is not None
    ]
    return readings[0] if rates.sensor_has_rate(state) else max(readings, key=lambda one: one.time_s, default=None)


def _age_s(session: Session, state: LiveState) -> float:
    """How long ago the newest sample was taken."""
    if state.origin_at is None or state.end_s is None:
        return (timezone.now() - session.received_at).total_seconds()
    origin_at = session.started_at if state.backlog else state.origin_at
    return max((timezone.now() - origin_at).total_seconds() - state.end_s, 0)


def _why_no_rate(session: Session, state: LiveState, reading: Reading | None, is_fresh: bool) -> str:
    if state.end_s is None:
        return _("No data has arrived yet.")
    if not is_fresh:
        still_sending = (timezone.now() - session.touched_at).total_seconds() <= state.chunk_s + GRACE_S
        return _("Earlier data is still arriving.") if still_sending else _("The device has stopped sending.")
    if reading and reading.time_s >= state.end_s - GRACE_S:
        return ""
    if state.ecg_end_s is not None and state.ecg_end_s >= state.end_s - GRACE_S:
        if rates.is_due(state):
            return _("The rate is being read from the ECG.")
        if had_arrest(state):  # which must not be explained away as noise
            return _("The ECG gives no rate. Look at the trace.")
        return _("The ECG is too short, flat or noisy to give a rate.")
    return _("The heart-rate signal is lost.") if reading else _("The device sends no heart rate.")


def _stage_now(session: Session, state: LiveState, stages: Sequence[Stage]) -> tuple[str, Stage | None]:
    now_s = state.end_s or 0
    stage = next((stage for stage in stages if now_s < stage.end_s), None)
    cool_down_s = stage.start_s if stage and stage.kind == "cool_down" else math.inf
    if state.effort_end_s is not None and abs(cool_down_s - state.effort_end_s) > GRACE_S:
        return _("Recovery"), None
    if session.kind != Session.Kind.EXERCISE:
        return session.get_kind_display(), None
    if stage is None:
        return (_("After the planned stages") if stages else _("No prescription")), None
    return str(PlannedStage.Kind(stage.kind).label), stage


def _zone(bpm: int, stage: Stage | None, ceiling_bpm: int | None) -> str:
    if ceiling_bpm and bpm > ceiling_bpm:
        return "over_ceiling"
    if not (stage and stage.low_bpm and stage.high_bpm):
        return "no_range"
    if bpm < stage.low_bpm:
        return "below"
    return "above" if bpm > stage.high_bpm else "within"


def _tile(session: Session, stages: Sequence[Stage], symptoms: list[str]) -> Tile:
    state = state_of(session)
    age_s, fresh_s = _age_s(session, state), state.chunk_s + GRACE_S
    reading = _last_reading(state)
    reason = _why_no_rate(session, state, reading, age_s <= fresh_s)
    bpm = round(reading.bpm) if reading and not reason else None
    stage_name, stage = _stage_now(session, state, stages)
    ceiling_bpm = session.ceiling_bpm
    return {
        "id": session.pk,
        "url": reverse("live-session", args=[session.pk]),
        "name": session.patient.name,
        "record_number": session.patient.record_number,
        "stage": stage_name,
        "low_bpm": stage.low_bpm if stage else None,
        "high_bpm": stage.high_bpm if stage else None,
        "ceiling_bpm": ceiling_bpm,
        "elapsed_s": state.end_s,
        "age_s": round(age_s, 1),
        "fresh_s": fresh_s,
        "bpm": bpm,
        "zone": _zone(bpm, stage, ceiling_bpm) if bpm else "no_signal",
        "reason": reason,
        "last": _last_rate(state, reading, age_s) if reading else None,
        "symptoms": symptoms,
        "dangers": [
            _("%(finding)s at %(minute)d:%(second)02d")
            % {"finding": TITLES[kind], "minute": time_s // 60, "second": time_s % 60}
            for kind, time_s in state.dangers_s.items()
        ],
    }


def _last_rate(state: LiveState, reading: Reading, data_age_s: float) -> LastRate:
    age_s = data_age_s + max((state.end_s or 0) - reading.time_s, 0)
    return {"bpm": round(reading.bpm), "age_s": round(age_s, 1), "source": _(reading.source)}
