"""Full disclosure: all of the ECG, a minute a line, coloured by kind of beat. The screen and the PDF share it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.recording import Floats, Span
from analytics.spans import runs
from sessions.analysis.arrays import StoredSeries, read_window
from sessions.models import Session
from sessions.results.findings import findings_of, shaded_spans
from sessions.results.moments import Moment, moments_of
from sessions.results.summary import summary_of

LINE_S = 60
WIDTH, HEIGHT = 6000, 300  # of a line, in the whole numbers of its drawing; y grows downwards
BUCKETS = 1500
BASELINE_S = 1.5
BEAT_REACH_S = (0.12, 0.3)  # what takes a beat's colour, before and after its peak
USUAL_HEIGHT = 0.55  # of a line, that a usual beat takes
GAIN_SAMPLES, GAIN_SAMPLE_S = 15, 3
TALLY_KINDS = ("premature_beats", "above_ceiling")  # their spans are no episodes of rhythm


@dataclass(frozen=True)
class Bar:
    left: int
    width: int
    urgent: bool = False


@dataclass(frozen=True)
class Label:
    x: int
    text: str

    @property
    def is_late(self) -> bool:
        """Whether its words must end at its place, to stay on the line."""
        return self.x > WIDTH / 2


@dataclass(frozen=True, eq=False)
class Line:
    start_s: float
    bpm: float | None
    traces: list[tuple[str, NDArray[np.int_]]]  # a kind of beat, and its unbroken points as rows of x and y
    letters: list[Label]  # on the premature beats, so that colour is not all that tells them
    unusable: list[Bar]
    findings: list[Bar]
    moments: list[Label]

    @property
    def paths(self) -> dict[str, str]:
        """An SVG path for each kind."""
        found: dict[str, str] = {}
        for kind, points in self.traces:
            found[kind] = found.get(kind, "") + "M" + " ".join(map(str, points.ravel().tolist()))
        return found


class Disclosure:
    """Reads only the minute that is asked for."""

    def __init__(self, session: Session) -> None:
        assert session.run
        self._run, self._summary, stored = session.run, summary_of(session), StoredSeries(session.run)
        self._beats_s, self._kinds = stored.times("beats_s"), stored.beat_kinds()
        self._rate = stored.series("heart_rate")
        self._findings = [each for each in findings_of(session) if each.kind not in TALLY_KINDS]
        self._moments: Sequence[Moment] = [each for each in moments_of(session) if each.kind != "pin"]
        self._shaded_s = shaded_spans(session)
        self.count = max(1, math.ceil(self._summary.duration_s / LINE_S))
        self._gain = USUAL_HEIGHT * HEIGHT / self._usual_height()

    def _usual_height(self) -> float:
        """One gain for the whole recording, so that a change in size can be seen."""
        about = self._run.waveforms["ecg"]
        starts_s = about["offset_s"] + np.linspace(0, about["samples"] / about["rate_hz"], GAIN_SAMPLES, endpoint=False)
        samples = (read_window(self._run, "ecg", start_s, start_s + GAIN_SAMPLE_S).values for start_s in starts_s)
        heights = [height for each in samples if len(known := each[np.isfinite(each)]) and (height := np.ptp(known))]
        return float(np.median(heights)) if heights else 1.0

    def line(self, number: int) -> Line:
        start_s = number * LINE_S

        def x_of(time_s: float) -> int:
            return round(WIDTH * min(1, max(0, (time_s - start_s) / LINE_S)))

        def bar(span: Span, urgent: bool = False) -> list[Bar]:
            left, right = map(x_of, span)
            return [Bar(left, right - left, urgent)] if right > left else []

        beats = range(*np.searchsorted(self._beats_s, [start_s - 1, start_s + LINE_S + 1]))
        odd = [(float(self._beats_s[beat]), self._kinds[beat]) for beat in beats if self._kinds[beat] != "N"]
        rate = self._rate.between(start_s, start_s + LINE_S).values
        return Line(
            start_s,
            float(rate.mean()) if len(rate) else None,
            self._traces(start_s, odd),
            [Label(x_of(time_s), kind) for time_s, kind in odd if kind != "Q" and 0 <= time_s - start_s < LINE_S],
            [each for span in self._shaded_s for each in bar(span)],
            [each for found in self._findings for each in bar((found.start_s, found.end_s), found.urgent)],
            [Label(x_of(each.time_s), each.text) for each in self._moments if self._line_of(each.time_s) == number],
        )

    def _line_of(self, time_s: float) -> int:
        return min(int(time_s // LINE_S), self.count - 1)

    def _traces(self, start_s: float, odd: Sequence[tuple[float, str]]) -> list[tuple[str, NDArray[np.int_]]]:
        window = read_window(self._run, "ecg", start_s, start_s + LINE_S, BUCKETS)
        known = np.isfinite(window.values)
        if not known.any():
            return []
        values = _in_order_of_time(window.values) if window.thinned else window.values
        times_s = window.start_s + window.step_s * np.arange(len(values))
        level = _levelled(values, round(BASELINE_S / window.step_s))
        centre = np.mean(np.percentile(level[known], [0.5, 99.5]))
        offset = np.clip(self._gain * centre, -HEIGHT / 4, HEIGHT / 4)
        y = np.clip(np.nan_to_num(HEIGHT / 2 + offset - self._gain * level), -HEIGHT / 4, 1.25 * HEIGHT)
        points = np.column_stack([WIDTH * (times_s - start_s) / LINE_S, y]).round().astype(int)
        kinds = np.full(len(values), "N")
        for time_s, kind in odd:
            kinds[slice(*np.searchsorted(times_s, [time_s - BEAT_REACH_S[0], time_s + BEAT_REACH_S[1]]))] = kind
        joined = known[:-1] & known[1:]
        return [
            (kind, points[first : last + 1])
            for kind in "NQSV"
            for first, last in runs(joined & (kinds[:-1] == kind)).tolist()
        ]


def _in_order_of_time(extremes: Floats) -> Floats:
    """Each bucket's minimum and maximum, the maximum first on a falling slope, or it would be drawn as a saw."""
    pairs = extremes.reshape(-1, 2).copy()
    middles = np.pad(pairs.mean(axis=1), 1, mode="edge")
    falling = middles[2:] < middles[:-2]
    pairs[falling] = pairs[falling, ::-1]
    return pairs.ravel()


def _levelled(values: Floats, reach: int) -> Floats:
    """Without the slow wander, which would carry a trace into the next line."""
    known = np.flatnonzero(np.isfinite(values))
    blocks = np.array_split(known, max(1, len(known) // max(1, reach)))
    baseline = [[block.mean(), np.median(values[block])] for block in blocks]
    return values - np.interp(np.arange(len(values)), *np.transpose(baseline))
