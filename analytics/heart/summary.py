"""The figures that a Holter report opens with."""

from collections.abc import Sequence

import numpy as np

from analytics.heart import ectopy
from analytics.heart.beats import Beats, Flags, seconds_touched
from analytics.heart.rhythm import Rhythm
from analytics.options import Stage
from analytics.recording import Floats
from analytics.results import Burden, Finding, Pause, RateAt, RhythmSummary, StageBurden

LEAST_JUDGED_SHARE = 0.5  # of the counted beats, for a count of premature ones to mean anything


def can_count(beats: Beats, judged: Flags, during: Flags | slice = slice(None)) -> bool:
    """Whether an ECG shows enough of these beats clearly for their kinds to be counted."""
    clear = judged[during].sum()
    return beats.wide is not None and bool(clear and clear >= LEAST_JUDGED_SHARE * beats.counted[during].sum())


def summarise_rate(rate: Floats) -> RhythmSummary:
    """All that a rate without beats can say."""
    lowest, highest = (
        RateAt(float(second), float(rate[second])) for second in (np.nanargmin(rate), np.nanargmax(rate))
    )
    return RhythmSummary(lowest=lowest, highest=highest)


def summarise_rhythm(
    rate: Floats, beats: Beats, rhythm: Rhythm, usable: Flags, findings: Sequence[Finding], stages: Sequence[Stage]
) -> RhythmSummary:
    """`findings` is the whole list, before it is shortened."""
    spans_s = tuple((one.start_s, one.end_s) for one in findings if one.kind == "irregular_rhythm")
    fibrillating = seconds_touched(spans_s, len(usable))

    def burden(start_s: float, end_s: float) -> Burden:
        during = slice(*np.searchsorted(beats.times_s, [start_s, end_s]))
        seconds = usable & seconds_touched(((start_s, end_s),), len(usable))
        judged, countable = int(rhythm.judged[during].sum()), can_count(beats, rhythm.judged, during)
        return Burden(
            judged,
            fibrillation=float(fibrillating[seconds].mean()) if judged and seconds.any() else None,
            wide=int(rhythm.wide[during].sum()) / judged if countable else None,
            narrow=int(rhythm.early[during].sum()) / judged if countable else None,
        )

    tachycardias = [one for one in findings if one.kind == "ventricular_tachycardia"]
    other_runs = [
        run
        for run in ectopy.beat_runs(beats.times_s, rhythm.wide)
        if not any(run.start_s <= other.end_s and run.end_s >= other.start_s for other in tachycardias)
    ]
    wide_runs = [run for one in tachycardias if (run := one.as_run())] + other_runs
    narrow_runs = ectopy.beat_runs(beats.times_s, rhythm.early)
    pauses = [Pause(one.start_s, one.end_s - one.start_s) for one in findings if one.kind in ("pause", "standstill")]
    extremes, has_widths = summarise_rate(rate), beats.wide is not None
    return RhythmSummary(
        lowest=extremes.lowest,
        highest=extremes.highest,
        beats=len(beats.times_s),
        burden=burden(0, np.inf),
        stages=tuple(StageBurden(one.kind, one.start_s, one.end_s, burden(one.start_s, one.end_s)) for one in stages),
        longest_wide_run=max(wide_runs, key=lambda run: run.beats, default=None),
        longest_narrow_run=max(narrow_runs, key=lambda run: run.beats, default=None) if has_widths else None,
        longest_pause=max(pauses, key=lambda pause: pause.length_s, default=None),
        wide_runs=len(tachycardias) + len(other_runs) if has_widths else None,
        narrow_runs=len(narrow_runs) if has_widths else None,
        wide_couplets=len(ectopy.couplets(beats.times_s, rhythm.wide)) if has_widths else None,
        narrow_couplets=len(ectopy.couplets(beats.times_s, rhythm.early)) if has_widths else None,
    )
