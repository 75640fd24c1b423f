"""The model of heart rate against walking or running cadence, after Lin 2019 (doi:10.1007/s40846-018-0450-6)."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from analytics.errors import AnalyticsError
from analytics.recording import Floats, Series

# The paper does not publish its presets, so these are ours: a usual cost of each anchor, and a capacity by ability.
ANCHOR_CADENCES = np.array([60.0, 90.0, 120.0, 150.0])
ANCHOR_METS = np.array([1.9, 2.7, 4.5, 7.2])
CAPACITY_METS = {"starting": 7.0, "regular": 9.0, "trained": 12.0}
ABILITIES = tuple(CAPACITY_METS)
FALLING_EXTRA_RESERVE = np.array([0.06, 0.045, 0.025, 0.0])  # the rate lingers on the way down

SLOWEST_CADENCE = 50
FASTEST_CADENCE = 180
LEAST_SLOPE = 0.1  # bpm for each step a minute; a flatter curve would turn a small error into a large tempo
UNTRIED_CADENCE = 15  # how far past the patient's fastest minute a trained curve is trusted

STEADY_SHARE = 0.08
SESSION_FADE = 0.7
OUTLIER_BPM = 5.0
NEARBY_CADENCE = 20
LEAST_NEARBY_MINUTES = 3


@dataclass(frozen=True)
class Minute:
    """The means of one steady minute, and whether the cadence had last gone up or down."""

    start_s: float
    cadence: float
    bpm: float
    rising: bool


@dataclass(frozen=True)
class Curve:
    """bpm = a x cadence² + b x cadence + c"""

    a: float
    b: float
    c: float

    def bpm(self, cadence: Any) -> Any:
        """For a number or an array."""
        return (self.a * cadence + self.b) * cadence + self.c


@dataclass(frozen=True)
class CadenceModel:
    ability: str
    resting_bpm: float
    max_bpm: float
    rising: Curve
    falling: Curve
    fastest_cadence: float = float(ANCHOR_CADENCES[-1])  # the curves say nothing beyond it
    trained_minutes: int = 0

    def curve(self, rising: bool) -> Curve:
        return self.rising if rising else self.falling

    def cadence_for(
        self, bpm: float, *, rising: bool = True, max_cadence: float | None = None, ceiling_bpm: float | None = None
    ) -> int | None:
        """The fastest whole cadence that is not expected to pass `bpm`, or None when there is no safe one.

        Only the first stretch on which the curve rises is used, and only within the model's evidence, the clinician's
        cadence, the ceiling and the maximum rate. A rate beyond that stretch gets its end, and will not be reached.
        """
        curve = self.curve(rising)
        fastest = self.fastest_cadence if max_cadence is None else min(self.fastest_cadence, max_cadence)
        highest_bpm = min(bpm, self.max_bpm, self.max_bpm if ceiling_bpm is None else ceiling_bpm)
        cadences = np.arange(SLOWEST_CADENCE, int(fastest) + 1)
        safe = cadences[(2 * curve.a * cadences + curve.b >= LEAST_SLOPE) & (curve.bpm(cadences) <= highest_bpm)]
        return int(safe[-1]) if len(safe) else None

    def mape(self, minutes: Sequence[Minute]) -> float | None:
        """Mean absolute percentage error. It flatters a model on the minutes that trained it: use a later session's."""
        errors = [abs(self.curve(minute.rising).bpm(minute.cadence) / minute.bpm - 1) for minute in minutes]
        return 100 * float(np.mean(errors)) if errors else None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "CadenceModel":
        try:
            return cls(**{**stored, "rising": Curve(**stored["rising"]), "falling": Curve(**stored["falling"])})
        except (KeyError, TypeError) as error:
            raise AnalyticsError(f"This is not a stored cadence model: {error}.") from error


def preset(ability: str, resting_bpm: float, max_bpm: float) -> CadenceModel:
    """The model before any session: each anchor uses the share of the HR reserve that it uses of the capacity."""
    if ability not in CAPACITY_METS:
        raise AnalyticsError(f"Unknown ability {ability!r}. Choose from {', '.join(ABILITIES)}.")
    if not 0 < resting_bpm < max_bpm:
        raise AnalyticsError(f"The resting rate ({resting_bpm:g} bpm) must be below the maximum ({max_bpm:g} bpm).")
    shares = (ANCHOR_METS - 1) / (CAPACITY_METS[ability] - 1)
    rising, falling = (
        _fit(ANCHOR_CADENCES, resting_bpm + (shares + extra) * (max_bpm - resting_bpm), np.ones(len(shares)))
        for extra in (0.0, FALLING_EXTRA_RESERVE)
    )
    return CadenceModel(ability, float(resting_bpm), float(max_bpm), rising, falling)


def usable_minutes(heart_rate: Series, cadence: Series) -> list[Minute]:
    """A point for each minute of a walk or run in which the rate had settled. Do not pass a cyclist's cadence.

    A minute counts when both streams cover it, the cadence held steady, and the minute before had much the same
    cadence. The paper takes every minute, but the rate lags a change of pace by about one.
    """
    if not len(heart_rate) or not len(cadence):
        return []
    minutes = []
    rising, turning_point, before = True, 0.0, None
    for start_s in np.arange(0, cadence.times_s[-1], 60.0):
        steps, rates = _covering(cadence, start_s), _covering(heart_rate, start_s)
        if steps is None:
            before = None
            continue
        pace = float(steps.mean())
        if (pace < turning_point) == rising and abs(pace - turning_point) > STEADY_SHARE * turning_point:
            rising, turning_point = not rising, pace
        turning_point = max(turning_point, pace) if rising else min(turning_point, pace)
        settled = before is not None and max(steps.std(), abs(pace - before)) <= STEADY_SHARE * pace
        if settled and rates is not None and SLOWEST_CADENCE <= pace <= FASTEST_CADENCE:
            minutes.append(Minute(float(start_s), round(pace, 1), round(float(rates.mean()), 1), rising))
        before = pace
    return minutes


def _covering(series: Series, start_s: float) -> Floats | None:
    """A minute's values, if at least five of its six ten-second parts have one."""
    minute = series.between(start_s, start_s + 60)
    known = np.isfinite(minute.values)
    return minute.values[known] if len(np.unique((minute.times_s[known] - start_s) // 10)) >= 5 else None


def retrain(model: CadenceModel, sessions: Sequence[Sequence[Minute]]) -> CadenceModel:
    """Fit both curves afresh to the preset's four anchors and the minutes of the sessions, given oldest first.

    After a change of rate-limiting medication, pass only the sessions since. We depart from the paper's plain least
    squares in three ways. Each session counts 0.7 times as much as the next, so that the model follows fitness. A
    minute far from the curve counts less. And the anchors' rise above rest is first scaled to the patient's: a session
    visits only two or three cadences, and unscaled anchors bend the curve between them until it no longer rises.
    """
    fresh = preset(model.ability, model.resting_bpm, model.max_bpm)
    rows = [
        (minute.cadence, minute.bpm, minute.rising, SESSION_FADE**age)
        for age, session in enumerate(reversed([session for session in sessions if session]))
        for minute in session
    ]
    if not rows:
        return fresh
    cadences, bpm, directions, weights = np.array(rows).T
    expected = np.where(directions, fresh.rising.bpm(cadences), fresh.falling.bpm(cadences)) - fresh.resting_bpm
    # The anchors vote for a scale of 1, so that a few minutes move it only part of the way.
    prior = len(ANCHOR_CADENCES) * expected.mean()
    scale = max((weights @ (bpm - fresh.resting_bpm) + prior) / (weights @ expected + prior), 0.0)

    def trained(rising: bool) -> Curve:
        own = directions == rising
        anchors_bpm = fresh.resting_bpm + scale * (fresh.curve(rising).bpm(ANCHOR_CADENCES) - fresh.resting_bpm)
        x, y = np.r_[ANCHOR_CADENCES, cadences[own]], np.r_[anchors_bpm, bpm[own]]
        trust = np.ones(own.sum())
        for _ in range(4):
            curve = _fit(x, y, np.r_[np.ones(len(anchors_bpm)), weights[own] * trust])
            trust = OUTLIER_BPM / np.maximum(np.abs(curve.bpm(cadences[own]) - bpm[own]), OUTLIER_BPM)
        return curve

    return replace(
        fresh,
        rising=trained(True),
        falling=trained(False),
        fastest_cadence=min(float(cadences.max()) + UNTRIED_CADENCE, FASTEST_CADENCE),
        trained_minutes=len(rows),
    )


def bpm_at_cadence(model: CadenceModel, minutes: Sequence[Minute], cadence: float = 100.0) -> float | None:
    """One session's heart rate at a fixed cadence, which falls as fitness grows; None if it never walked near it.

    The rising minutes within 20 steps a minute are carried to that cadence along the preset's shape, so that no other
    session affects the result. Hills, heat and medication also move it.
    """
    nearby = [minute for minute in minutes if minute.rising and abs(minute.cadence - cadence) <= NEARBY_CADENCE]
    if len(nearby) < LEAST_NEARBY_MINUTES:
        return None
    shape, rest = preset(model.ability, model.resting_bpm, model.max_bpm).rising, model.resting_bpm
    scale = np.median([(minute.bpm - rest) / (shape.bpm(minute.cadence) - rest) for minute in nearby])
    return float(rest + scale * (shape.bpm(cadence) - rest))


def _fit(cadences: Floats, bpm: Floats, weights: Floats) -> Curve:
    return Curve(*map(float, np.polyfit(cadences, bpm, 2, w=np.sqrt(weights))))
