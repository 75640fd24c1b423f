"""The rhythm of the legs, which shakes every sensor at rates that breathing also has.

It is fitted and subtracted. For the ECG that is done at the beats, which also removes the false wave at the difference
between cadence and heart rate.
"""

from dataclasses import dataclass

import numpy as np

from analytics.breathing.waves import held, smoothed
from analytics.recording import Floats, Recording, Series
from analytics.results import Motion

CANCEL_WIDTH_S = 14.0
RIDGE = 0.02


@dataclass(frozen=True, eq=False)
class Strides:
    """A stride is two steps, or one turn of the pedals."""

    per_min: Series
    count: Series  # strides since the start

    @classmethod
    def of(cls, recording: Recording, motion: Motion) -> "Strides":
        if len(motion.cadence):
            per_min = Series(motion.cadence.times_s, motion.cadence.values / 2)
        elif recording.cadence is not None:
            moving = recording.cadence.values > 0
            steps = 1 if recording.sport in ("cycle", "other") else 2
            per_min = Series(recording.cadence.times_s[moving], recording.cadence.values[moving] / steps)
        else:
            return cls(Series(), Series())
        if len(motion.cadence) and len(motion.steps_s) and recording.acc is not None:
            return cls(per_min, Series(motion.steps_s, np.arange(len(motion.steps_s)) / 2))
        count = np.cumsum(per_min.values / 60 * np.diff(per_min.times_s, prepend=0))
        return cls(per_min, Series(per_min.times_s, count))

    def cancel(self, values: Floats, times_s: Floats) -> Floats:
        """`values`, which has time as its last axis and no drift, less what keeps time with strides and steps.

        The fit is made at the samples' own times. So in values taken once a beat, it also removes the slow false wave
        that steps leave at the difference between cadence and heart rate.
        """
        striding = np.isfinite(held(self.per_min, times_s, reach_s=2.0))
        if striding.sum() < 2:
            return values
        width = CANCEL_WIDTH_S / float(np.median(np.diff(times_s)))
        stride = striding * np.exp(2j * np.pi * np.interp(times_s, self.count.times_s, self.count.values))
        share = smoothed(striding.astype(float), width) + RIDGE
        for rhythm in (stride, stride**2):
            echo = smoothed(np.nan_to_num(values) * rhythm.conj(), width)
            mirror = smoothed(rhythm.conj() ** 2, width)
            amplitude = (share * echo - mirror * echo.conj()) / (share**2 - np.abs(mirror) ** 2)
            values = values - 2 * (amplitude * rhythm).real
        return values
