"""ECG strips on the standard grid, at true scale: 25 mm/s and 10 mm/mV, with a 1 mV mark."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from reportlab.graphics.shapes import Drawing, Line, Path, PolyLine, Rect
from reportlab.lib.colors import Color, HexColor, black
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from analytics.recording import Floats, Span
from analytics.results import NOT_SINUS
from analytics.spans import inside
from portal.exports.pdf import page, text
from portal.exports.pdf.plot import LABEL_SIZE, blank, label, unbroken
from portal.templatetags.display import clock
from sessions.analysis.arrays import StoredSeries, read_window
from sessions.charts.windows import beat_intervals
from sessions.models import Run
from sessions.results.findings import SessionFinding, shaded_spans
from sessions.results.moments import Moment
from sessions.results.summary import summary_of

MM_PER_S = 25
GAINS_MM_PER_MV = (10, 5, 2.5)
MARK_MM = 5  # the column that holds the 1 mV mark
ROW_S = (page.WIDTH / mm - MARK_MM) / MM_PER_S
LEAD_IN_S = 2
LEAST_MM, MOST_MM = 20, 40
LABELS_MM = 3.5
MOST_WHOLE_ROWS = 9
MOMENT = HexColor("#6a4c9c")
KIND_COLOURS = {"N": text.INK, "S": HexColor("#1a5fb4"), "V": text.URGENT, "Q": HexColor("#687882")}
SMALL_BOXES, LARGE_BOXES, UNUSABLE = HexColor("#f8dcd9"), HexColor("#e5a19b"), Color(0.3, 0.35, 0.4, alpha=0.18)


@dataclass(frozen=True)
class Strip:
    run: Run
    start_s: float
    title: str
    words: str
    rows: int = 1
    urgent: bool = False
    mark_s: float | None = None
    is_exact: bool = False  # it is not moved back to fill its rows at the end of the recording


def most_telling(findings: Sequence[SessionFinding], most: int) -> list[SessionFinding]:
    """One of each kind, then the other urgent ones, then the rest. They keep their order."""
    seen: Counter[str] = Counter()
    ranks = []
    for place, finding in sorted(enumerate(findings), key=lambda placed: not placed[1].urgent):
        ranks.append((seen[finding.kind] > 0, not finding.urgent, seen[finding.kind], place))
        seen[finding.kind] += 1
    return [findings[place] for place in sorted(rank[-1] for rank in sorted(ranks)[:most])]


def behind(finding: SessionFinding, title: str) -> Strip:
    """The onset of a finding; for time above the ceiling, its fastest moment."""
    run = finding.session.run
    assert run
    start_s, length_s = finding.start_s - LEAD_IN_S, finding.end_s - finding.start_s
    rows = 1 if finding.kind == "premature_beats" or length_s < ROW_S - LEAD_IN_S - 0.5 else 2
    if finding.kind == "above_ceiling":
        rate = StoredSeries(run).series("heart_rate").between(finding.start_s, finding.end_s)
        start_s, rows = rate.times_s[rate.values.argmax()] - ROW_S / 2 if len(rate) else start_s, 1
    return Strip(run, start_s, title, finding.text, rows, finding.urgent)


def ending(finding: SessionFinding, title: str) -> list[Strip]:
    """How an episode stopped, if that lies beyond the strip of its onset and within the recording."""
    run = finding.session.run
    assert run
    is_long = finding.kind in NOT_SINUS and finding.end_s - finding.start_s > 2 * ROW_S - LEAD_IN_S
    if not is_long or finding.end_s > summary_of(run).duration_s - LEAD_IN_S:
        return []
    return [Strip(run, finding.end_s - ROW_S / 2, title, _("It ends at %s.") % clock(finding.end_s), 1, finding.urgent)]


def whole(run: Run) -> list[Strip]:
    """All of a recording as short as a watch's or a hand-held ECG; else nothing."""
    rows = math.ceil(summary_of(run).duration_s / ROW_S)
    return [
        Strip(
            run,
            first * ROW_S,
            _("Whole recording"),
            _("From %s.") % clock(first * ROW_S),
            min(2, rows - first),
            is_exact=True,
        )
        for first in range(0, rows if rows <= MOST_WHOLE_ROWS else 0, 2)
    ]


def pinned(run: Run, pin: Moment) -> Strip:
    """Two rows, as the ten seconds on the screen do not fit in one."""
    return Strip(run, pin.time_s, _("Pinned on review"), pin.text or _("From %s.") % clock(pin.time_s), rows=2)


def around(run: Run, moment: Moment) -> Strip:
    """Mostly what led up to it, as a person feels something before they press."""
    title = _("Symptom at %s") if moment.kind == "symptom" else _("Event mark at %s")
    return Strip(run, moment.time_s - 1.5 * ROW_S, title % clock(moment.time_s), moment.text, 2, mark_s=moment.time_s)


def representative(run: Run, when: str = "") -> Strip:
    """The usable stretch nearest the median heart rate, of the training stages if there are any."""
    summary, rate = summary_of(run), StoredSeries(run).series("heart_rate")
    title = text.dotted([when, _("Representative")])
    reach_s = math.ceil(ROW_S / 2)
    spoilt = [(start_s - reach_s, end_s + reach_s) for start_s, end_s in summary.unusable_s]
    within = (rate.times_s >= reach_s) & (rate.times_s <= summary.duration_s - reach_s)
    usable = within & ~inside(rate.times_s, spoilt)
    if not usable.any() or summary.sources.heart_rate != "ecg":
        words = _("No stretch of this ECG gave a heart rate for long enough. This is the middle of the recording.")
        return Strip(run, (summary.duration_s - ROW_S) / 2, text.dotted([when, _("Sample")]), words)
    stages = [(stage.start_s, stage.end_s) for stage in summary.completion if stage.kind == "training"]
    training = usable & inside(rate.times_s, stages)
    chosen = training if training.any() else usable
    times_s, bpm = rate.times_s[chosen], rate.values[chosen]
    middle = np.abs(bpm - np.median(bpm)).argmin()
    words = _("At the median rate of training, %.0f bpm.") if training.any() else _("At the median rate, %.0f bpm.")
    return Strip(run, times_s[middle] - ROW_S / 2, title, words % bpm[middle])


def strip_section(strips: Sequence[Strip], left_out: int) -> list[Flowable]:
    key = _(
        "One lead, as recorded, and not fit for ST diagnosis. Small box 40 ms; print at 100% to measure. Above each "
        "strip, a letter marks each beat (N normal, S premature and narrow, V wide, Q cannot tell), with the RR "
        "intervals in ms between. Below it is the time into the recording. Grey is unusable signal."
    )
    if left_out:
        key += " " + _("Findings whose strips are only in the portal: %d.") % left_out
    blocks = [page.layout([[_drawn(strip)]], [page.WIDTH], padding=3) for strip in strips]
    blocks.insert(0, text.paragraph(key, text.NOTE))
    return page.section(_("ECG strips"), *blocks, room=page.height(*blocks[:2])) if strips else []


def _drawn(strip: Strip) -> list[Flowable]:
    run, summary, length_s = strip.run, summary_of(strip.run), strip.rows * ROW_S
    start_s = max(0, math.floor(min(strip.start_s + 0.5, summary.duration_s - length_s + 1)))
    start_s = round(strip.start_s) if strip.is_exact else start_s
    window = read_window(run, "ecg", start_s, start_s + length_s, buckets=2**14)
    times_s = window.start_s + window.step_s * np.arange(len(window.values))
    calibrated = run.waveforms["ecg"]["unit"] == "mV"
    gain, height_mm, heights_mm = scaled(window.values, calibrated)
    scale = _("25 mm/s, %g mm/mV") % gain if calibrated else _("25 mm/s, amplitude not calibrated")
    if gain != GAINS_MM_PER_MV[0] and calibrated:
        scale += " " + _("(reduced gain)")
    stored, shaded_s, rows = StoredSeries(run), shaded_spans(run.session), []
    for row_s in start_s + ROW_S * np.arange(strip.rows):
        drawing = _grid(height_mm, row_s, gain if calibrated else None)
        _trace(drawing, times_s - row_s, heights_mm)
        _shade(drawing, shaded_s, row_s, height_mm)
        _annotate(drawing, stored, summary.unusable_s, row_s, height_mm)
        if strip.mark_s is not None and 0 <= strip.mark_s - row_s <= ROW_S:
            x = _x(strip.mark_s - row_s)
            drawing.add(Line(x, 0, x, height_mm * mm, strokeColor=MOMENT, strokeWidth=1))
        rows.append(drawing)
    drawing.add(label(page.WIDTH, -2.6 * mm, scale, "end", text.INK))
    style = text.varied(text.CELL, text.URGENT if strip.urgent else text.INK)
    title = text.dotted([strip.title, strip.urgent and _("Urgent")])
    return [text.paragraph(strip.words, style, lead=f"{title}:"), *rows]


def scaled(values: Floats, calibrated: bool) -> tuple[float, int, Floats]:
    """The gain in mm a unit, the grid's height, and each sample's height in it. What does not fit is left out."""
    known = values[np.isfinite(values)]
    if not len(known):
        return GAINS_MM_PER_MV[0], LEAST_MM, values
    spread, centre = float(np.ptp(known)), float(known.max() + known.min()) / 2
    fitting = [gain for gain in GAINS_MM_PER_MV if spread * gain <= MOST_MM]
    if not calibrated:
        gain = (LEAST_MM - 2) / (spread or 1)
    elif fitting:
        gain = fitting[0]
    else:  # an artefact this large must not flatten the beats beside it
        gain, centre = GAINS_MM_PER_MV[1], float(np.median(known))
    height_mm = min(MOST_MM, max(LEAST_MM, 5 * math.ceil((spread * gain + 1) / 5)))
    heights_mm = height_mm / 2 + gain * (values.astype(float) - centre)
    return gain, height_mm, np.where(np.abs(heights_mm - height_mm / 2) <= height_mm / 2 + 0.01, heights_mm, np.nan)


def _x(into_row_s: Any) -> Any:
    return (MARK_MM + MM_PER_S * into_row_s) * mm


def _grid(height_mm: int, row_s: float, gain: float | None) -> Drawing:
    """The grid stands on the times, and carries the beat labels above it."""
    drawing = blank(page.WIDTH, (height_mm + 2 * LABELS_MM) * mm)
    drawing.translate(0, LABELS_MM * mm)
    for step_mm, colour, width in ((1, SMALL_BOXES, 0.25), (5, LARGE_BOXES, 0.45)):
        lines = Path(strokeColor=colour, strokeWidth=width, fillColor=None)
        for x_mm in range(0, round(page.WIDTH / mm) + 1, step_mm):
            lines.moveTo(x_mm * mm, 0)
            lines.lineTo(x_mm * mm, height_mm * mm)
        for y_mm in range(0, height_mm + 1, step_mm):
            lines.moveTo(0, y_mm * mm)
            lines.lineTo(page.WIDTH, y_mm * mm)
        drawing.add(lines)
    for second in range(int(ROW_S) - 1):
        drawing.add(label(_x(second), -2.6 * mm, clock(row_s + second)))
    if gain:
        corners_mm = [0, 5, 1, 5, 1, 5 + gain, 3.5, 5 + gain, 3.5, 5, 4.5, 5]
        drawing.add(PolyLine([place * mm for place in corners_mm], strokeColor=black, strokeWidth=0.6))
    return drawing


def _trace(drawing: Drawing, into_row_s: Floats, heights_mm: Floats) -> None:
    shown = (into_row_s >= 0) & (into_row_s <= ROW_S)
    pieces = [piece for piece in unbroken(_x(into_row_s[shown]), heights_mm[shown] * mm) if len(piece) > 1]
    for piece in pieces:
        drawing.add(PolyLine(np.ravel(piece).tolist(), strokeColor=black, strokeWidth=0.6, strokeLineJoin=1))
    if not pieces:
        drawing.add(label(page.WIDTH / 2, 11 * mm, _("No ECG was recorded here"), colour=text.INK))


def _shade(drawing: Drawing, spans: Sequence[Span], row_s: float, height_mm: int) -> None:
    for span in spans:
        left, right = _x(np.clip(np.subtract(span, row_s), 0, ROW_S)).tolist()
        if right > left:
            drawing.add(Rect(left, 0, right - left, height_mm * mm, fillColor=UNUSABLE, strokeColor=None))


def _annotate(drawing: Drawing, stored: StoredSeries, unusable_s: Sequence[Span], row_s: float, height_mm: int) -> None:
    beats_s, kinds, y = stored.times("beats_s"), stored.beat_kinds(), (height_mm + 0.8) * mm
    for beat in range(*np.searchsorted(beats_s, [row_s, row_s + ROW_S])):
        drawing.add(label(_x(beats_s[beat] - row_s), y, kinds[beat], colour=KIND_COLOURS[kinds[beat]]))
    intervals = beat_intervals(beats_s, unusable_s)
    middles_s = intervals.times_s - intervals.values / 2000 - row_s
    shown = (middles_s > 0) & (middles_s < ROW_S - 0.1)
    for middle_s, length_ms in zip(middles_s[shown], intervals.values[shown], strict=True):
        size = LABEL_SIZE * min(1, length_ms / 320)  # to fit between fast beats
        drawing.add(label(_x(middle_s), y, f"{length_ms:.0f}", size=size))
