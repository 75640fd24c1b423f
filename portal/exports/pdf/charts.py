"""The charts of a session over its minutes, and of a trend over its weeks."""

from collections.abc import Sequence
from datetime import date
from itertools import cycle
from typing import cast

from django.utils import dateformat
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from analytics.recording import Span
from portal.exports.pdf import page, text
from portal.exports.pdf.plot import Plot, Range
from portal.templatetags.display import clock
from sessions.charts import windows
from sessions.models import Session
from sessions.progress.trends import Trend
from sessions.results.findings import SessionFinding
from sessions.results.recovery import recovery_of
from sessions.results.stages import stage_rows
from sessions.results.summary import summary_of

BUCKETS = 600
TIME_STEPS_S = (5, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14400, 43200)
LINE_COLOURS = (text.ACCENT, HexColor("#b3590f"), HexColor("#6a4c9c"), text.INK, HexColor("#2f7d32"))
BARS = HexColor("#7fb5bb")
# An axis spans at least this, so that a change too small to matter does not fill the chart.
LEAST_SPANS = {"heart_rate": 30, "mets": 2, "cadence": 20, "respiration_rate": 10, "walk": 50}


def _spanning(values: Sequence[float], name: str) -> Range:
    low, high = min(values), max(values)
    margin = max(0.04 * (high - low), (LEAST_SPANS.get(name, 10) - (high - low)) / 2)
    return low - margin if low < 0 else max(0, low - margin), high + margin


def session_charts(session: Session, findings: Sequence[SessionFinding]) -> list[Flowable]:
    """Heart rate against the plan, over whichever of the other series the recording has, on one time axis."""
    assert session.run
    duration_s = summary_of(session).duration_s
    titles = {
        "heart_rate": _("Heart rate, bpm"),
        "mets": _("Intensity, METs"),
        "cadence": _("Cadence, /min"),
        "respiration_rate": _("Breathing rate, /min"),
    }
    read = windows.read(session.run, [*titles, "unusable"], 0, duration_s, BUCKETS, rhythm=False)
    step_s = next((step_s for step_s in TIME_STEPS_S if duration_s / step_s <= 10), 86400)
    key = _("Blue boxes are prescribed ranges, grey is unusable time and numbers are findings.")
    if recovery_of(session):
        key += " " + _("E is the end of effort.")
    blocks: list[Flowable] = []
    for name, title in titles.items():
        line = cast(windows.Line, read[name])
        if not (values := [value for value in line["v"] if value is not None]):
            continue
        if name == "heart_rate":
            plot = _against_plan(session, values, cast(list[Span], read["unusable"]), findings)
        else:
            plot = Plot(page.WIDTH, 19 * mm, (0, duration_s), _spanning(values, name), title)
        plot.curve(cast(list[float], line["t"]), line["v"], text.INK if name == "heart_rate" else text.ACCENT)
        plot.x_labels({time_s: clock(time_s) for time_s in range(0, int(duration_s) + 1, step_s)})
        if name == "heart_rate":
            blocks.append(text.paragraph(f"{title}. {key}", text.varied(text.NOTE, text.INK)))
        blocks += [plot.drawing, Spacer(0, 3)]
    return blocks


def _against_plan(
    session: Session, bpm: list[float], unusable_s: list[Span], findings: Sequence[SessionFinding]
) -> Plot:
    whole, ceiling_bpm, recovery = (0, summary_of(session).duration_s), session.ceiling_bpm, recovery_of(session)
    boxes = [
        ((stage.start_s, stage.end_s), (stage.low_bpm, stage.high_bpm))
        for stage in stage_rows(session)
        if stage.low_bpm is not None and stage.high_bpm is not None
    ]
    limits = [edge_bpm for _span, range_bpm in boxes for edge_bpm in range_bpm]
    limits += [ceiling_bpm + 4] if ceiling_bpm else []
    plot = Plot(page.WIDTH, 48 * mm, whole, _spanning([*bpm, *limits], "heart_rate"))
    for span, range_bpm in boxes:
        plot.box(span, range_bpm, text.ACCENT_WASH)
    for span in unusable_s:
        plot.box(span, None, HexColor("#d9dcde"))
    if ceiling_bpm:
        plot.level(ceiling_bpm, whole, text.URGENT, _("Ceiling %d") % ceiling_bpm)
    events = [(finding.start_s, str(finding.number), text.URGENT) for finding in findings]
    events += [(recovery.exercise_end_s, _("E"), text.MUTED)] if recovery else []
    for event in sorted(events, key=lambda event: event[0]):
        plot.event(*event)
    return plot


def trend_chart(trend: Trend, first_day: date, last_day: date, changes: Sequence[date]) -> list[Flowable]:
    """Half a page wide. `changes` are marked by their numbers, from 1."""
    weekly, first, last = trend.weekly, first_day.toordinal(), last_day.toordinal()
    values = [point.value for points in (*trend.lines.values(), trend.aims) for point in points]
    y_range = _spanning(values, trend.key)
    if weekly or trend.unit == "%":
        y_range = (0, max(*values, 3) if weekly else 100)
    x_range = (first - first_day.weekday(), last + 7 - last_day.weekday()) if weekly else (first - 1, last + 1)
    plot = Plot(page.WIDTH / 2 - 4 * mm, 36 * mm, x_range, y_range)
    step = next(days for days in (1, 7, 14, 28, 56, 91, 182, last - first) if (last - first) / days <= 5)
    written = "j M" if last - first < 365 else "M Y"
    plot.x_labels({day: dateformat.format(date.fromordinal(day), written) for day in range(first, last + 1, step)})
    keys = []
    for position, ((name, points), colour) in enumerate(zip(trend.lines.items(), cycle(LINE_COLOURS))):
        days, levels = [point.day.toordinal() for point in points], [point.value for point in points]
        if weekly:
            for day, level in zip(days, levels, strict=True):
                plot.box((day + 0.8, day + 6.2), (0, level), BARS)
        else:
            hollow = position % 2 == 1  # so that lines differ in a black-and-white copy too
            plot.curve(days, levels, colour, 0.5)
            plot.dots(days, levels, colour, hollow)
            keys += [
                text.paragraph(f"{'○' if hollow else '●'} {capfirst(name)}", text.varied(text.NOTE, colour))
            ] * bool(name)
    for aim in trend.aims:
        plot.level(aim.value, (aim.day.toordinal(), aim.day.toordinal() + 7), text.INK)
    if weekly:
        unknown = set(range(*x_range, 7)) - {point.day.toordinal() for point in trend.points}
        for monday in sorted(unknown):
            plot.remark(monday + 3.5, "?")
        key = [_("Monday to Sunday"), trend.aims and _("dashed: the plan's aim"), unknown and _("?: no intensity")]
        keys.append(text.paragraph(text.dotted(key), text.NOTE))
    for number, changed_on in enumerate(changes, start=1):
        plot.event(changed_on.toordinal(), str(number))
    return [text.paragraph(trend.unit and f"({trend.unit})", text.CELL, lead=trend.title), plot.drawing, *keys]
