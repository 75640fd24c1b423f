"""A tile for each stream: its heart rate against the range, its stage, and how old its data is."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict
from uuid import UUID

import numpy as np
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import Patient
from analytics.errors import RecordingError
from analytics.options import Edits, Stage
from analytics.recording import Marker, Recording
from prescriptions.models import Stage as PlannedStage
from prescriptions.models import SymptomReport
from sessions.analysis.arguments import planned_stages
from sessions.live.reading import Stretch
from sessions.models import LiveState, Session
from sessions.models.stream import Chunk
from sessions.results.findings import TITLES

logger = logging.getLogger(__name__)

GRACE_S = 4  # how long after the next chunk was due a value still counts as current
ECG_WINDOW_S = 10
ECG_EVERY_S = 1.5
MOST_ECG_CHUNKS = 50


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
    return sessions.select_related("live", "stream", "prescription").prefetch_related("prescription__stages")


def streaming_now(patients: QuerySet[Patient]) -> list[Session]:
    sessions = Session.objects.standing().filter(patient__in=patients, status=Session.Status.RECORDING)
    listed = with_live_state(sessions).select_related("patient").defer("live__heart_rate")
    return list(listed.order_by("patient__name", "received_at"))


def state_of(session: Session) -> LiveState:
    return getattr(session, "live", None) or LiveState(session_id=session.pk)


def stages_of(session: Session) -> list[Stage]:
    starts_s = state_of(session).stage_starts_s
    marks = tuple(Marker(time_s, "stage", name.partition("@")[0]) for name, time_s in starts_s.items())
    return planned_stages(session, Recording(0, markers=marks), ())


def tiles(sessions: Sequence[Session]) -> list[Tile]:
    """In at most three queries, however many and however long the sessions are."""
    _read_ecgs([state for state in map(state_of, sessions) if _ecg_is_due(state)])
    pressed = SymptomReport.objects.filter(session_id__in=[session.pk for session in sessions], stopped=True)
    stopped = set(pressed.values_list("session_id", flat=True))
    return [_tile(session, session.pk in stopped) for session in sessions]


def _sensor_has_rate(state: LiveState) -> bool:
    return state.sensor_bpm_s is not None and state.sensor_bpm_s >= (state.end_s or 0) - GRACE_S


def _ecg_is_due(state: LiveState) -> bool:
    if state.ecg_end_s is None or _sensor_has_rate(state):
        return False
    return state.ecg_read_s is None or state.ecg_end_s - state.ecg_read_s >= ECG_EVERY_S


def _read_ecgs(states: Sequence[LiveState]) -> None:
    """The rate is kept, so that it is found once however many people watch."""
    if not states:
        return
    wanted = Q()
    for state in states:
        count = min(math.ceil(ECG_WINDOW_S / state.chunk_s), MOST_ECG_CHUNKS)
        wanted |= Q(session_id=state.pk, number__range=(state.newest_number - count + 1, state.newest_number))
    rows = defaultdict(list)
    for session_id, number, content in Chunk.objects.filter(wanted).values_list("session_id", "number", "content"):
        rows[session_id].append((number, content))
    for state in states:
        stretch = Stretch()
        for number, content in rows[state.pk]:
            stretch.add(number, content, after_s=(state.end_s or 0) - ECG_WINDOW_S)
        state.ecg_read_s = state.ecg_end_s
        if found := _ecg_rate(stretch):
            state.ecg_bpm_s, state.ecg_bpm = found
    LiveState.objects.bulk_update(states, ["ecg_read_s", "ecg_bpm", "ecg_bpm_s"])


def _ecg_rate(stretch: Stretch) -> tuple[float, float] | None:
    """The last second with a rate, and that rate, by the detector and the quality check of the full analysis."""
    from analytics.heart import ecg

    try:
        signal = stretch.recording(["ecg"]).ecg
        if not signal or len(signal.values) < ecg.SHORTEST_S * signal.rate_hz:
            return None
        reading = ecg.read_ecg(signal, "default", Edits(), math.ceil(signal.end_s))
    except RecordingError:
        return None
    except Exception:  # one stream must not blank the others' tiles
        logger.exception("A live ECG could not be read")
        return None
    rate = reading.beats.rate_bpm(reading.usable)
    seconds = np.flatnonzero(np.isfinite(rate))
    return (
        (stretch.start_s + min(float(seconds[-1]) + 1, signal.end_s), float(rate[seconds[-1]]))
        if len(seconds)
        else None
    )


def _last_reading(state: LiveState) -> Reading | None:
    readings = [
        Reading(bpm, time_s, source)
        for bpm, time_s, source in (
            (state.sensor_bpm, state.sensor_bpm_s, _("from the sensor")),
            (state.ecg_bpm, state.ecg_bpm_s, _("from the ECG")),
        )
        if bpm is not None and time_s is not None
    ]
    return readings[0] if _sensor_has_rate(state) else max(readings, key=lambda one: one.time_s, default=None)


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
        return _("The ECG is too short, flat or noisy to give a rate.")
    return _("The heart-rate signal is lost.") if reading else _("The device sends no heart rate.")


def _stage_now(session: Session, state: LiveState) -> tuple[str, Stage | None]:
    now_s, stages = state.end_s or 0, stages_of(session)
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


def _tile(session: Session, pressed_stop: bool) -> Tile:
    state = state_of(session)
    age_s, fresh_s = _age_s(session, state), state.chunk_s + GRACE_S
    reading = _last_reading(state)
    reason = _why_no_rate(session, state, reading, age_s <= fresh_s)
    bpm = round(reading.bpm) if reading and not reason else None
    stage_name, stage = _stage_now(session, state)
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
        "symptoms": session.symptom_labels or ([_("Pressed the stop button")] if pressed_stop else []),
        "dangers": [
            _("%(finding)s at %(minute)d:%(second)02d")
            % {"finding": TITLES[kind], "minute": time_s // 60, "second": time_s % 60}
            for kind, time_s in state.dangers_s.items()
        ],
    }


def _last_rate(state: LiveState, reading: Reading, data_age_s: float) -> LastRate:
    age_s = data_age_s + max((state.end_s or 0) - reading.time_s, 0)
    return {"bpm": round(reading.bpm), "age_s": round(age_s, 1), "source": reading.source}
