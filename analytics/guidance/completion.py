"""How much of each prescribed stage was spent in its heart-rate range."""

from collections.abc import Sequence

import numpy as np

from analytics.options import Stage
from analytics.recording import Floats, Series, Span
from analytics.results import StageCompletion
from analytics.spans import inside

SETTLING_S = 60.0
LEAST_SHARE = 0.5
LONGEST_HOLD_S = 10.0
END_TOLERANCE_S = 5.0  # people stop the recorder a moment before the timer ends


def score_stages(
    rate: Series, stages: Sequence[Stage], duration_s: float, paused_s: Sequence[Span] = ()
) -> tuple[StageCompletion, ...]:
    """The degree of completion of Lin 2019 (doi:10.1007/s40846-018-0450-6), with and without the first minute.

    Each reading is rounded to the whole bpm that the patient saw, and holds until the next; both limits count as in
    range. We depart from the paper by weighting by time rather than by reading, and by leaving gaps out instead of
    scoring them. There is no percentage when the stage has no range, when under half of it was recorded, or when
    under half of its recorded time was measured. A stage that the recording cuts short says so in `reason`.
    Time in `paused_s` is neither scored nor counted as recorded.
    """
    known = np.isfinite(rate.values) & ~inside(rate.times_s, paused_s)
    times_s, bpm = rate.times_s[known].astype(float), rate.values[known].astype(float)
    until_s = np.minimum(times_s + _holds_s(times_s), duration_s)
    return tuple(_score(stage, times_s, until_s, bpm, duration_s, paused_s) for stage in stages)


def _holds_s(times_s: Floats) -> Floats:
    """How long each reading stands: until the next, but for only one usual interval before a gap."""
    if len(times_s) < 2:
        return np.ones(len(times_s))
    intervals_s = np.diff(times_s, append=np.inf)
    usual_s = min(float(np.median(intervals_s[:-1])), LONGEST_HOLD_S)
    return np.where(intervals_s <= 1.5 * usual_s, intervals_s, usual_s)


def _score(
    stage: Stage, times_s: Floats, until_s: Floats, bpm: Floats, duration_s: float, paused_s: Sequence[Span]
) -> StageCompletion:
    def seconds_since(start_s: float) -> Floats:
        return np.maximum(np.minimum(until_s, stage.end_s) - np.maximum(times_s, start_s), 0.0)

    planned_s = stage.end_s - stage.start_s
    recorded_s = max(min(stage.end_s, duration_s) - stage.start_s, 0.0)
    off_s = sum(max(min(stage.end_s, to_s) - max(stage.start_s, from_s), 0.0) for from_s, to_s in paused_s)
    seconds, settled_seconds = seconds_since(stage.start_s), seconds_since(stage.start_s + SETTLING_S)
    measured_s, settled_s = float(seconds.sum()), float(settled_seconds.sum())

    below = above = within = np.zeros(len(bpm), dtype=bool)
    if stage.low_bpm is not None and stage.high_bpm is not None:
        below, above = np.round(bpm) < round(stage.low_bpm), np.round(bpm) > round(stage.high_bpm)
        within = ~below & ~above

    cut_short = planned_s - recorded_s > END_TOLERANCE_S
    percent = settled_percent = None
    reason = _why_no_percentage(stage, recorded_s, measured_s, off_s)
    if not reason:
        percent = 100 * float(seconds[within].sum()) / measured_s
        notes = [f"{_ended(recorded_s, planned_s)} The percentages cover only that part."] if cut_short else []
        if settled_s > 0 and settled_s >= LEAST_SHARE * (recorded_s - off_s - SETTLING_S):
            settled_percent = 100 * float(settled_seconds[within].sum()) / settled_s
        else:
            notes.append("Too little of this stage was measured after its first minute to score that part.")
        reason = " ".join(notes)

    return StageCompletion(
        kind=stage.kind,
        start_s=stage.start_s,
        end_s=stage.end_s,
        low_bpm=stage.low_bpm,
        high_bpm=stage.high_bpm,
        below_min=float(seconds[below].sum()) / 60,
        within_min=float(seconds[within].sum()) / 60,
        above_min=float(seconds[above].sum()) / 60,
        unmeasured_min=max(planned_s - measured_s, 0.0) / 60,
        mean_bpm=float(seconds @ bpm) / measured_s if measured_s else None,
        percent=percent,
        settled_percent=settled_percent,
        reason=reason,
        cut_short=cut_short,
    )


def _why_no_percentage(stage: Stage, recorded_s: float, measured_s: float, off_s: float) -> str:
    planned_s = stage.end_s - stage.start_s
    if recorded_s == 0:
        return "The recording ended before this stage began."
    if stage.low_bpm is None or stage.high_bpm is None:
        return "This stage has no heart-rate range."
    if recorded_s < LEAST_SHARE * planned_s:
        return f"{_ended(recorded_s, planned_s)} That is too little to score."
    if (active_s := recorded_s - off_s) <= 0:
        return "The timer was paused for all of this stage."
    if measured_s < LEAST_SHARE * active_s:
        return f"Heart rate was measured for only {int(100 * measured_s / active_s)}% of this stage's recorded time."
    return ""


def _ended(recorded_s: float, planned_s: float) -> str:
    return f"The recording ended after {recorded_s / 60:.1f} of this stage's {planned_s / 60:.3g} minutes."
