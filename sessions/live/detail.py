"""One stream, opened: its last minute through the real analysis, and totals that are carried forward."""

import logging
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import NotRequired, TypedDict, TypeVar

import numpy as np
from django.conf import settings
from django.utils.translation import gettext as _

from analytics.errors import RecordingError
from analytics.options import Options
from analytics.recording import Floats, Recording, Signal
from analytics.results import Breathing, Heart, Motion
from analytics.warming import warm_up
from sessions.live import rates, reading, tiles
from sessions.live.reading import Stretch
from sessions.models import LiveState, Session
from sessions.results.findings import noise_in

logger = logging.getLogger(__name__)
Result = TypeVar("Result")

WINDOW_S = 60
ANALYSE_EVERY_S = 4
CATCH_UP_S = 240  # the most of the past that one request counts
UNSETTLED_S = 5  # steps this near the end may change when more arrives
LEAD_IN_S = 10  # and a count needs this much before its first step
SETTLE_EVERY_S = 15
HISTORY_S = 600
ECG_S = 14
BREATHING_S = 30
BREATHING_LAG_S = 10
ATTITUDE_RATE_HZ = 25
ATTITUDE_S = 2
TOTALS = ("counted_s", "counted_number", "steps", "distance_m", "heart_rate", "interrupted")


class Wave(TypedDict):
    start_s: float
    step_s: float
    v: list[float | None]


class Ecg(TypedDict):
    wave: Wave | None
    note: NotRequired[str]  # why there is none
    calibrated: NotRequired[bool]
    unusable_s: NotRequired[list[list[float]]]


class Amount(TypedDict):
    value: int | None
    note: str  # its source, or why there is none


class BreathingNow(Amount):
    wave: Wave | None


class Attitude(TypedDict):
    up: list[list[float]] | None
    step_s: NotRequired[float]
    note: str


class Traces(TypedDict):
    end_s: float
    ecg: Ecg
    attitude: Attitude


class Detail(Traces):
    counting: bool
    stages: list[dict[str, str | float | None]]
    heart_rate: list[list[float]]
    breathing: BreathingNow
    steps: Amount
    distance: Amount


@dataclass(frozen=True)
class Window:
    """A stretch and its analysis, whose times count from the stretch's start."""

    stretch: Stretch
    recording: Recording
    motion: Motion
    heart: Heart
    fault: str = ""  # why the chunks make no recording

    def amounts(self, from_s: float, to_s: float) -> tuple[float | None, float | None]:
        """Steps and metres between two times of the session."""
        motion, from_s, to_s = self.motion, from_s - self.stretch.start_s, to_s - self.stretch.start_s
        steps = float(motion.cadence.between(from_s, to_s).values.sum()) / 60
        if len(motion.steps_s):
            steps = float(np.count_nonzero((motion.steps_s >= from_s) & (motion.steps_s < to_s)))
        metres = float(motion.speed.between(from_s, to_s).values.sum())
        return None if motion.steps is None else steps, None if motion.distance_m is None else metres

    def rates(self, from_s: float, to_s: float) -> list[list[float]]:
        start_s = self.stretch.start_s
        rate = self.heart.rate.between(from_s - start_s, to_s - start_s)
        return np.column_stack([rate.times_s + start_s, rate.values]).round(1).tolist()


def load_the_live_analysis() -> None:
    """Before a server forks. Seconds of loading would otherwise hold up chunks when someone first watches."""
    if not settings.DEMO:  # which would rather start soon
        _guarded(warm_up, None)


def signals_after(session: Session, analysed_s: float) -> Traces:
    """For a viewer whose `Detail` ends at that second. Until the next is due, only the traces move on."""
    state = tiles.state_of(session)
    if 0 < (state.end_s or 0) - analysed_s < ANALYSE_EVERY_S:
        stretch = reading.latest(state, ECG_S)
        if not stretch.has_many_leads:  # among which the analysis must choose
            window = _analysed(session, Options(placement=session.placement), stretch, with_heart=False)
            return {"end_s": stretch.end_s, "ecg": _ecg(window, state), "attitude": _attitude(window)}
    return detail(session)


def detail(session: Session) -> Detail:
    """The cost is that of `WINDOW_S`, plus `CATCH_UP_S` while the totals are behind."""
    from analytics.breathing import analyze_breathing

    state = tiles.state_of(session)
    options = Options(session.patient.as_person(session.local_date), session.placement)
    window = _analysed(session, options, reading.latest(state, WINDOW_S))
    counting = not _carry_totals(session, options, state, window)
    breathing = _guarded(lambda: analyze_breathing(window.recording, options, window.heart, window.motion), Breathing())
    totals = _totals(state, window, counting)
    return {
        "end_s": window.stretch.end_s,
        "counting": counting,
        "stages": [asdict(stage) for stage in tiles.stages_of(session)],
        "heart_rate": [
            *(point for point in state.heart_rate if point[0] > window.stretch.end_s - HISTORY_S),
            *window.rates(state.counted_s, math.inf),
        ],
        "ecg": _ecg(window, state),
        "breathing": _breathing(window, breathing),
        "steps": totals["steps"],
        "distance": totals["distance"],
        "attitude": _attitude(window),
    }


def _guarded(run: Callable[[], Result], fallback: Result) -> Result:
    try:
        return run()
    except Exception:  # one failing stage does not lose the others
        logger.exception("A stage of the live analysis failed")
        return fallback


def _analysed(session: Session, options: Options, stretch: Stretch, with_heart: bool = True) -> Window:
    from analytics.heart import analyze_heart
    from analytics.motion import analyze_motion

    try:
        recording = stretch.recording(sport=session.stream.sport)
    except RecordingError as error:
        return Window(stretch, Recording(0), Motion(), Heart(), str(error))
    motion = _guarded(lambda: analyze_motion(recording, options), Motion())
    heart = _guarded(lambda: analyze_heart(recording, options, motion), Heart()) if with_heart else Heart()
    return Window(stretch, recording, motion, heart)


def _carry_totals(session: Session, options: Options, state: LiveState, window: Window) -> bool:
    """Whether the totals now reach into the window."""
    before = {"counted_s": state.counted_s, "counted_number": state.counted_number}
    first_number = min(window.stretch.chunks, default=0)
    if state.counted_number < first_number:
        past = reading.onward(state, state.counted_number, CATCH_UP_S)
        next_number = state.counted_number + 1
        _settle(state, _analysed(session, options, past, past.end_s > window.stretch.end_s - HISTORY_S))
        state.counted_number = max(state.counted_number, next_number)
        state.interrupted |= past.filed
    elif window.stretch.end_s - state.counted_s >= SETTLE_EVERY_S + UNSETTLED_S:
        _settle(state, window)
    else:
        return True
    # Another viewer may have got there first, or a late chunk may have made this count wrong.
    unchanged = LiveState.objects.filter(pk=state.pk, late_count=state.late_count, **before)
    unchanged.update(**{name: getattr(state, name) for name in TOTALS})
    return state.counted_number >= first_number


def _plus(total: float | None, more: float | None) -> float | None:
    return total if more is None else (total or 0) + more


def _settle(state: LiveState, window: Window) -> None:
    to_s = max(state.counted_s, math.floor(window.stretch.end_s - UNSETTLED_S))
    steps, metres = window.amounts(state.counted_s, to_s)
    state.steps, state.distance_m = _plus(state.steps, steps), _plus(state.distance_m, metres)
    state.heart_rate = [*state.heart_rate, *window.rates(state.counted_s, to_s)][-HISTORY_S:]
    state.counted_s, state.counted_number = to_s, window.stretch.first_number_after(to_s - LEAD_IN_S)


def _totals(state: LiveState, window: Window, counting: bool) -> dict[str, Amount]:
    steps, metres = window.amounts(state.counted_s, math.inf)
    withheld = _("Counting from the start of the session.") if counting else ""
    if state.interrupted:
        withheld = _("The stream was interrupted. The total will be in the analysis.")
    totals: dict[str, Amount] = {}
    for name, total, source in (
        ("steps", _plus(state.steps, steps), window.motion.source),
        ("distance", _plus(state.distance_m, metres), window.motion.distance_source),
    ):
        if withheld or total is None:
            totals[name] = {"value": None, "note": withheld or _reason(window, window.motion.absent.get(name))}
        else:
            totals[name] = {"value": round(total), "note": source or _("None measured in the last minute.")}
    return totals


def _reason(window: Window, reason: str | None) -> str:
    return window.fault or reason or _("It could not be measured.")


def _last_seconds(window: Window, signal: Signal, seconds: float, column: int = 0) -> Wave:
    values = signal.values[-round(seconds * signal.rate_hz) :, column].astype(float)
    return {
        "start_s": window.stretch.start_s + signal.end_s - len(values) / signal.rate_hz,
        "step_s": 1 / signal.rate_hz,
        "v": _with_nulls(values),
    }


def _with_nulls(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.round(4).tolist()]


def _is_current(window: Window, end_s: float, slack_s: float = rates.GRACE_S) -> bool:
    return window.stretch.start_s + end_s >= window.stretch.end_s - slack_s


def _ecg(window: Window, state: LiveState) -> Ecg:
    ecg, start_s = window.recording.ecg, window.stretch.start_s
    if not ecg or not _is_current(window, ecg.end_s):
        return {"wave": None, "note": _reason(window, _("The device is sending no ECG."))}
    heart = window.heart
    # An arrest that fills the window has no beats before it by which to be told from noise.
    is_shaded = heart.source in ("ecg", "") and not tiles.had_arrest(state)
    unusable_s = noise_in(heart.unusable_s, heart.findings) if is_shaded else []
    return {
        "wave": _last_seconds(window, ecg, ECG_S, heart.lead),
        "calibrated": ecg.unit == "mV",
        "unusable_s": [[start_s + from_s, start_s + to_s] for from_s, to_s in unusable_s],
    }


def _breathing(window: Window, breathing: Breathing) -> BreathingNow:
    signal = breathing.wave or window.recording.resp
    wave = _last_seconds(window, signal, BREATHING_S) if signal else None
    if len(breathing.rate) and _is_current(window, breathing.rate.times_s[-1], BREATHING_LAG_S):
        return {"value": round(float(breathing.rate.values[-1])), "note": breathing.source, "wave": wave}
    reason = breathing.absent.get("respiration_rate") or _("No breathing rhythm stands out just now.")
    return {"value": None, "note": _reason(window, reason), "wave": wave}


def _attitude(window: Window) -> Attitude:
    """Which way is up, in the sensor's own axes, for the last moments."""
    from analytics.motion.attitude import track_attitude

    recording = window.recording
    if not recording.acc or not _is_current(window, recording.acc.end_s):
        return {"up": None, "note": _reason(window, _("The device is sending no acceleration."))}
    found = window.motion.attitude and _guarded(lambda: track_attitude(recording, ATTITUDE_RATE_HZ), None)
    if not found or not found.recorded[-ATTITUDE_RATE_HZ:].any():
        return {"up": None, "note": _("It needs a few seconds of acceleration that includes gravity.")}
    return {
        "up": found.up[-ATTITUDE_S * ATTITUDE_RATE_HZ :].astype(float).round(3).tolist(),
        "step_s": 1 / ATTITUDE_RATE_HZ,
        "note": _("accelerometer and gyroscope") if recording.gyro else _("accelerometer alone"),
    }
