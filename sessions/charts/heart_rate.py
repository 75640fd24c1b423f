"""The one chart on a patient's session page: their heart rate, against their ranges and their limit."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from sessions.analysis.arrays import StoredSeries
from sessions.charts.drawing import Box, Drawing, Label, Scale, path, round_step
from sessions.charts.windows import LONGEST_STEP_S, thin
from sessions.models import Session
from sessions.results.measures import value_of
from sessions.results.summary import has_totals_only, summary_of

BUCKETS = 90  # each keeps its lowest and highest rate, which is as much as a phone can show
LEAST_SPAN_BPM = 40
LONGEST_IN_SECONDS_S, LONGEST_IN_MINUTES_S = 120, 3 * 3600


@dataclass(frozen=True)
class RateChart:
    drawing: Drawing
    time_unit: str
    ceiling_bpm: int | None


def rate_chart(session: Session) -> RateChart | None:
    """None if the session has no heart rate over time, or its arrays are lost."""
    if not session.run or has_totals_only(session) or not value_of(session, "usable_share"):
        return None
    summary, stored = summary_of(session), StoredSeries.if_kept(session.run)
    if stored is None or not (duration_s := summary.duration_s):
        return None
    rate = thin(stored.series("heart_rate"), 0, duration_s, BUCKETS, LONGEST_STEP_S["heart_rate"])
    if not (known := [bpm for bpm in rate["v"] if bpm is not None]):
        return None
    ranges = [
        (stage.start_s, stage.end_s, stage.low_bpm, stage.high_bpm)
        for stage in summary.completion
        if stage.low_bpm and stage.high_bpm and stage.start_s < duration_s
    ]
    # The limit is one for exercise at home. Drawn over a rest or a clinic's test, it would mislead.
    ceiling_bpm = None if session.kind == Session.Kind.REST or session.is_clinic_test else session.ceiling_bpm
    edges = [bpm for *_times, low, high in ranges for bpm in (low, high)]
    scale = Scale.around([*known, *edges, ceiling_bpm or known[0]], LEAST_SPAN_BPM)

    def x(time_s: float) -> float:
        return round(100 * min(max(time_s / duration_s, 0), 1), 1)

    unit_s, unit = _time_unit(duration_s)
    step = round_step(duration_s / unit_s / 4)
    drawing = Drawing(
        _("Chart of your heart rate through the session"),
        scale.labels,
        [Label(x(time * unit_s), str(time)) for time in range(0, int(duration_s / unit_s) + 1, step)],
        line=path(
            None if time_s is None or bpm is None else (x(time_s), scale.y(bpm))
            for time_s, bpm in zip(rate["t"], rate["v"], strict=True)
        ),
        dashed=path([(0, scale.y(ceiling_bpm)), (100, scale.y(ceiling_bpm))]) if ceiling_bpm else "",
        bands=[
            Box(x(start_s), scale.y(high), round(x(end_s) - x(start_s), 1), round(scale.y(low) - scale.y(high), 1))
            for start_s, end_s, low, high in ranges
        ],
    )
    return RateChart(drawing, unit, ceiling_bpm)


def _time_unit(duration_s: float) -> tuple[int, str]:
    if duration_s <= LONGEST_IN_SECONDS_S:
        return 1, _("Seconds")
    return (60, _("Minutes")) if duration_s <= LONGEST_IN_MINUTES_S else (3600, _("Hours"))
