"""A session at a glance, as a small SVG: six seconds of its ECG, or its heart rate against the ceiling."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from analytics.recording import Series
from sessions.analysis.arrays import read_window
from sessions.charts.windows import LONGEST_STEP_S, thin
from sessions.models import Session
from sessions.results.findings import shaded_spans
from sessions.results.verdicts import stored_rate

WIDTH, HEIGHT = 300, 72
STRIP_S, LEAD_IN_S = 6.0, 1.5
# The grid has a line each 0.2 s, as paper does. A tall wave is scaled down, but a flat one is never blown up.
SQUARE_S, LEAST_SPAN_MV = 0.2, 1.5
LEAST_SPAN_BPM = 50
TOP, BOTTOM = 17, HEIGHT - 3  # of a trace, beneath the line of words


@dataclass(frozen=True)
class Box:
    x: int
    y: int
    width: int
    height: int


@dataclass(frozen=True)
class Picture:
    """In pixels, for `templates/sessions/glance.svg`."""

    left_words: str = ""
    right_words: str = ""
    trace: str = ""
    grid: str = ""
    unusable: list[Box] = field(default_factory=list)
    training_range: Box | None = None
    ceiling_y: int | None = None
    moment_x: int | None = None


def svg(session: Session, at_s: float | None = None, as_strip: bool = False) -> str:
    """The strip falls back to the rate where no ECG covers `at_s`. With neither, the picture says so."""
    try:
        picture = (strip(session, at_s) if as_strip and at_s is not None else None) or rate(session, at_s)
    except OSError:
        picture = Picture(_("The signal could not be read"))
    return render_to_string("sessions/glance.svg", {"picture": picture, "width": WIDTH, "height": HEIGHT})


def strip(session: Session, at_s: float) -> Picture | None:
    if not session.run or "ecg" not in session.run.waveforms:
        return None
    start_s = max(0.0, at_s - LEAD_IN_S)
    window = read_window(session.run, "ecg", start_s, start_s + STRIP_S, buckets=WIDTH * 2)
    if not np.isfinite(window.values).any():
        return None
    low, high = float(np.nanmin(window.values)), float(np.nanmax(window.values))
    span = max(high - low, LEAST_SPAN_MV if session.run.waveforms["ecg"]["unit"] == "mV" else 0) or 1.0
    px_per_s = WIDTH / STRIP_S
    xs = (window.start_s - start_s + window.step_s * np.arange(len(window.values))) * px_per_s
    ys = (TOP + BOTTOM) / 2 - (window.values - (low + high) / 2) / span * (BOTTOM - TOP)
    shaded = ((max(begin - start_s, 0), min(end - start_s, STRIP_S)) for begin, end in shaded_spans(session))
    unusable = [Box(round(a * px_per_s), 0, round((b - a) * px_per_s), HEIGHT) for a, b in shaded if b > a]
    return Picture(
        _("ECG, %d s") % STRIP_S,
        _("Grey: unusable") if unusable else "",
        trace=_path(zip(xs, ys, strict=True)),
        grid="".join(f"M{x} 0V{HEIGHT}" for x in range(0, WIDTH, round(SQUARE_S * px_per_s))),
        unusable=unusable,
    )


def rate(session: Session, at_s: float | None = None) -> Picture:
    series = stored_rate(session) if session.run else Series()
    if series is None:
        return Picture(_("The signal could not be read"))
    if not session.duration_s or not np.isfinite(series.values).any():
        return Picture(_("No trace of the heart rate"))
    plan = session.prescription if session.kind == Session.Kind.EXERCISE else None
    training = plan.training if plan else None
    band = (training.low_bpm, training.high_bpm) if training and training.low_bpm and training.high_bpm else None
    peak_bpm, ceiling_bpm = float(np.nanmax(series.values)), session.ceiling_bpm
    high = max(peak_bpm, ceiling_bpm or 0, *band or ())
    low = min(float(np.nanmin(series.values)), high - LEAST_SPAN_BPM, ceiling_bpm or high, *band or ())
    px_per_s = WIDTH / session.duration_s

    def y(bpm: float) -> float:
        return BOTTOM - (bpm - low) / (high - low) * (BOTTOM - TOP)

    line = thin(series, 0, session.duration_s, WIDTH // 2, LONGEST_STEP_S["heart_rate"])
    points = zip(line["t"], line["v"], strict=True)
    return Picture(
        _("Peak %.0f bpm") % session.peak_hr if session.peak_hr else _("Heart rate"),
        _("Ceiling %d") % ceiling_bpm if ceiling_bpm else "",
        _path(((time_s or 0) * px_per_s, math.nan if bpm is None else y(bpm)) for time_s, bpm in points),
        training_range=Box(0, round(y(band[1])), WIDTH, round(y(band[0]) - y(band[1]))) if band else None,
        ceiling_y=round(y(ceiling_bpm)) if ceiling_bpm else None,
        moment_x=None if at_s is None else round(at_s * px_per_s),
    )


def _path(points: Iterable[tuple[float, float]]) -> str:
    """The pen lifts at each gap."""
    moves, is_down = [], False
    for x, y in points:
        if math.isfinite(y):
            moves.append(f"{' ' if is_down else 'M'}{x:.1f} {y:.1f}")
        is_down = math.isfinite(y)
    return "".join(moves)
