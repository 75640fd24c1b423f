"""An exercise, kept as one example set of it.

The count settles what one repetition is: one cycle of the signal, two (the hops of a jumping jack) or half of one (a
step of a stride). An example that has a gap, hardly moves, does not repeat or disagrees with its count is refused.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from analytics.errors import AnalyticsError
from analytics.exercises.gait import Rhythm, count_cycles, rhythm_of
from analytics.exercises.search import SAME_TEMPO, candidates, choose
from analytics.exercises.shapes import Shape, pair_shape_of, shape_of, swing
from analytics.exercises.signals import ACC, RATE_HZ, Trace, traces
from analytics.exercises.tracking import PHASES, Track
from analytics.options import PLACEMENTS
from analytics.recording import Floats, Recording

FORMAT_VERSION = 1
SHORTEST_REPETITION_S = 0.2
LONGEST_EXAMPLE_S = 180
LEAST_SWING_G = 0.03
LEAST_FIT = 0.4
FEWEST_TO_TRACK = 4  # a shorter example may be split evenly instead
# A stride is two steps, and at the hip a jumping jack is two hops.
REPS_PER_CYCLE = (1.0, 0.5, 2.0)
USUAL_SCATTER = 0.2
COUNTS_PER_G, COUNTS_PER_DEG_S = 1000, 10


@dataclass(frozen=True, eq=False)
class View:
    """One way in which another set of the exercise may divide into cycles."""

    shape: Shape
    reps_per_cycle: float
    as_taught: bool


@dataclass(frozen=True, eq=False)
class Exercise:
    """The example's own signal is what is stored, so that a better method can learn from it again."""

    name: str
    reps: int
    placement: str | None
    trace: Trace

    def serves(self, placement: str | None) -> bool:
        return placement is None or self.placement in (None, placement)

    def to_dict(self) -> dict[str, Any]:
        gyro = self.trace.gyro
        return {
            "version": FORMAT_VERSION,
            "name": self.name,
            "reps": self.reps,
            "placement": self.placement,
            "gravity_removed": self.trace.gravity_removed,
            "rate_hz": RATE_HZ,
            "acc_mg": _to_counts(self.trace.acc, COUNTS_PER_G),
            "gyro_tenths_deg_s": None if gyro is None else _to_counts(gyro, COUNTS_PER_DEG_S),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Exercise":
        try:
            if stored["version"] != FORMAT_VERSION:
                raise AnalyticsError(f"The example is in format {stored['version']}, which this version cannot read.")
            acc, turns = _from_counts(stored["acc_mg"], COUNTS_PER_G), stored.get("gyro_tenths_deg_s")
            gyro = None if turns is None else _from_counts(turns, COUNTS_PER_DEG_S)
            if stored["rate_hz"] != RATE_HZ or (gyro is not None and len(gyro) != len(acc)):
                raise ValueError("its signals do not share the expected clock")
            _check_labels(stored["name"], stored["reps"], stored["placement"])
            trace = Trace(acc, gyro, bool(stored["gravity_removed"]))
            return cls(stored["name"], int(stored["reps"]), stored["placement"], trace)
        except AnalyticsError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise AnalyticsError(f"The stored example is damaged ({error}). Teach the exercise again.") from error

    @cached_property
    def rhythm(self) -> Rhythm:
        return rhythm_of(self.trace, self._reading[0])

    @cached_property
    def views(self) -> tuple[View, ...]:
        """The example's cycle, two of it, and half of it if the halves are alike."""
        track, reps_per_cycle = self._reading
        shape = shape_of(self.trace, track)
        if track.cycles < 3:
            shape = replace(shape, scatter=USUAL_SCATTER)
        views = [View(shape, reps_per_cycle, True), View(shape.doubled(), 2 * reps_per_cycle, False)]
        if swing(shape.halved().acc) > (0.6 if self.rhythm == "stepping" else 0.9) * swing(shape.acc):
            views.append(View(shape.halved(), reps_per_cycle / 2, False))
        return tuple(views)

    @cached_property
    def pair(self) -> Shape | None:
        """A whole repetition, if that is two cycles: the trunk leans once to stand up and once to sit down."""
        track, reps_per_cycle = self._reading
        return pair_shape_of(self.trace, track) if reps_per_cycle < 1 else None

    @cached_property
    def _repeats(self) -> tuple[Track, float] | None:
        """The example's main repeating stretch, and the cycles in all that share its tempo."""
        tracks = [track for track in choose(candidates(self.trace)) if track.fit >= LEAST_FIT]
        if not tracks:
            return None
        main = max(tracks, key=lambda track: track.evidence)
        alike = [track for track in tracks if 1 / SAME_TEMPO < track.period / main.period < SAME_TEMPO]
        return main, sum(count_cycles(self.trace, track, rhythm_of(self.trace, track)) for track in alike)

    @cached_property
    def _reps_per_cycle(self) -> float | None:
        """None when the count given does not agree with the signal."""
        if self._repeats is None:
            return None
        cycles, slack = self._repeats[1], max(0.6, 0.25 * self.reps)
        return next((ratio for ratio in REPS_PER_CYCLE if abs(ratio * cycles - self.reps) <= slack), None)

    @cached_property
    def _reading(self) -> tuple[Track, float]:
        if self._repeats and self._reps_per_cycle:
            return self._repeats[0], self._reps_per_cycle
        return _split_evenly(self.trace, self.reps), 1.0

    def check_teaches(self) -> None:
        """Raise AnalyticsError unless the signal holds a movement, repeated about as often as stated."""
        if len(self.trace) < max(2, self.reps) * SHORTEST_REPETITION_S * RATE_HZ:
            raise AnalyticsError(f"The stretch is too short to hold {self.reps} repetitions. Select the whole set.")
        if _departure(self.trace).max() < 2 * LEAST_SWING_G:
            raise AnalyticsError("The sensor hardly moves in this stretch. Select one whole set.")
        if self._reps_per_cycle:
            return
        if self._repeats and (self.reps >= FEWEST_TO_TRACK or self._repeats[1] > 3 * self.reps):
            raise AnalyticsError(
                f"The movement in this stretch repeats about {self._repeats[1]:.0f} times, not {self.reps}. "
                "Check the count, and select just the one set."
            )
        if self.reps >= FEWEST_TO_TRACK:
            raise AnalyticsError("No movement repeats in this stretch. Select one set, done at a steady pace.")


def learn_exercise(
    name: str,
    recording: Recording,
    reps: int,
    *,
    start_s: float | None = None,
    end_s: float | None = None,
    placement: str | None = None,
) -> Exercise:
    """Learn an exercise from a stretch that holds `reps` repetitions of it; by default the whole recording.

    The count only settles what one repetition is. Raises AnalyticsError when the stretch cannot teach anything.
    """
    _check_labels(name, reps, placement)
    if recording.acc is None or recording.acc.values.shape[1] != 3:
        raise AnalyticsError("This recording has no three-axis acceleration, so it cannot teach an exercise.")
    start_s, end_s = start_s or 0.0, recording.duration_s if end_s is None else end_s
    if not start_s < end_s:
        raise AnalyticsError("The stretch must end after it starts.")
    if min(end_s, recording.acc.end_s) - max(start_s, recording.acc.offset_s) > LONGEST_EXAMPLE_S:
        raise AnalyticsError(f"An example may last up to {LONGEST_EXAMPLE_S // 60} minutes. Select just one set.")
    pieces = list(traces(recording, start_s, end_s))
    if not pieces:
        raise AnalyticsError("No acceleration was recorded in this stretch. Select a set within the recording.")
    longest = max(pieces, key=len)
    if sum(map(len, pieces)) - len(longest) > RATE_HZ:
        raise AnalyticsError("The acceleration has a gap in this stretch. Select a set that was recorded whole.")
    # By way of the stored form, so that an example gives the same results before and after it is saved.
    exercise = Exercise.from_dict(Exercise(name.strip(), int(reps), placement, longest).to_dict())
    exercise.check_teaches()
    return exercise


def _check_labels(name: object, reps: Any, placement: str | None) -> None:
    if not isinstance(name, str) or not name.strip():
        raise AnalyticsError("Give the exercise a name.")
    if isinstance(reps, bool) or not isinstance(reps, Real) or reps < 1 or reps % 1 != 0:
        raise AnalyticsError("The number of repetitions must be a whole number, 1 or more.")
    if placement is not None and placement not in PLACEMENTS:
        raise AnalyticsError(f"Unknown placement {placement!r}. Choose from {', '.join(PLACEMENTS)}.")


def _departure(trace: Trace) -> Floats:
    """How far, in g, the smoothed acceleration is from where the stretch begins."""
    acc = trace.means(np.arange(len(trace)) + 0.5, 5)[:, ACC]
    return np.linalg.norm(acc - acc[0], axis=1)


def _split_evenly(trace: Trace, reps: int) -> Track:
    """The part that moves, with a little of the rest on either side, as `reps` equal cycles."""
    departure = _departure(trace)
    first, last = np.flatnonzero(departure >= 0.15 * departure.max())[[0, -1]]
    margin = 0.1 * (last - first) / reps + 1
    start, end = max(0.0, first - margin), min(float(len(trace)), last + margin)
    return Track(np.linspace(start, end, reps * PHASES + 1), (end - start) / reps, reps, 1.0)


def _to_counts(values: Floats, counts_per_unit: int) -> list[list[int]]:
    return np.round(counts_per_unit * values.T.astype(float)).astype(int).tolist()


def _from_counts(axes: list[list[int]], counts_per_unit: int) -> Floats:
    values = np.array(axes, np.float32).T / counts_per_unit
    if values.ndim != 2 or values.shape[1] != 3 or not len(values) or not np.isfinite(values).all():
        raise ValueError("a signal does not have three whole axes")
    return values
