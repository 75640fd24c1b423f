"""The A4 page with the patient's identity on it, and the blocks that reports are made of."""

import threading
from collections.abc import Collection, Sequence
from io import BytesIO
from typing import Any

from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, PageTemplate, Table

from accounts.models import Patient
from portal.exports.pdf import text
from portal.exports.pdf.text import paragraph, varied
from portal.templatetags.display import moment
from sessions.results.measure import Figure

MARGIN = 15 * mm
WIDTH = 180 * mm
FOOT = 11 * mm

_embedding = threading.Lock()  # a ReportLab font keeps one read position for all documents


class _CountingCanvas(Canvas):
    """Each page refers to a form for its number, which is filled in when the count of pages is known."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for number in range(1, count + 1):
            self.beginForm(f"number{number}")
            self.setFont(text.REGULAR, text.NOTE.fontSize)
            self.setFillColor(text.MUTED)
            words = _("Page %(number)d of %(count)d") % {"number": number, "count": count}
            self.drawRightString(MARGIN + WIDTH, FOOT, text.printable(words))
            self.endForm()
        super().save()


def render(patient: Patient, title: str, subtitle: str, story: Sequence[Flowable], mark: str = "") -> bytes:
    """`mark` is a warning for every page."""
    header = _header(patient, mark)
    top = A4[1] - 11 * mm - header.wrap(WIDTH, A4[1])[1]
    made = _("made %s") % moment(timezone.now(), patient.time_zone)
    disclaimer = _("Steadybeat is not a medical device and makes no diagnosis. It suggests; a clinician decides.")

    def decorate(canvas: Canvas, document: BaseDocTemplate) -> None:
        header.drawOn(canvas, MARGIN, top)
        canvas.setFont(text.REGULAR, text.NOTE.fontSize)
        canvas.setFillColor(text.MUTED)
        canvas.drawString(MARGIN, FOOT + 9, text.printable(text.dotted([title, subtitle, made])))
        canvas.drawString(MARGIN, FOOT, text.printable(disclaimer))
        canvas.doForm(f"number{document.page}")

    opening = [paragraph(title, text.TITLE), paragraph(subtitle, text.SUBTITLE)]
    if not text.can_print(patient.name + patient.record_number):
        warning = _(
            "This report cannot print some letters of the patient's name or record number, and shows their Unicode "
            "numbers in brackets. Check the identity against the portal."
        )
        opening.append(notice(warning))
    bottom, output = FOOT + 8 * mm, BytesIO()
    frame = Frame(MARGIN, bottom, WIDTH, top - 4 * mm - bottom, 0, 0, 0, 0)
    document = BaseDocTemplate(
        output,
        pagesize=A4,
        pageTemplates=[PageTemplate(frames=[frame], onPage=decorate)],
        title=text.dotted([title, patient.name, subtitle]),
        author=patient.clinic.name,
        subject=subtitle,
        creator="Steadybeat",
        lang=get_language(),
        initialFontName=text.REGULAR,
        printScaling="None",  # so that a strip prints at 25 mm/s
    )
    with _embedding:
        document.build([*opening, *story], canvasmaker=_CountingCanvas)
    return output.getvalue()


def _header(patient: Patient, mark: str) -> Table:
    details = [
        _("Record number %s") % patient.record_number,
        _("born %s") % text.day(patient.birth_date),
        patient.get_sex_display(),
    ]
    marks = text.dotted([mark, patient.simulated and _("Simulated patient")]).upper()
    rows = [
        [paragraph(patient.name, text.NAME), paragraph(patient.clinic.name, varied(text.QUIET, right=True))],
        [paragraph(text.dotted(details), text.CELL), paragraph(marks, varied(text.STRONG, text.CAUTION, right=True))],
    ]
    rule = [("LINEBELOW", (0, -1), (-1, -1), 1, text.ACCENT), ("BOTTOMPADDING", (0, -1), (-1, -1), 5)]
    return layout(rows, [115 * mm, 65 * mm], *rule, padding=1)


def layout(
    rows: Sequence[Sequence[Any]], widths: Sequence[float], *rules: Any, padding: float = 2, **more: Any
) -> Table:
    whole = ((0, 0), (-1, -1))
    style = [
        ("FONT", *whole, text.REGULAR, 1),
        ("VALIGN", *whole, "TOP"),
        ("TOPPADDING", *whole, padding),
        ("BOTTOMPADDING", *whole, padding),
        ("LEFTPADDING", *whole, 0),
        ("RIGHTPADDING", *whole, 0),
    ]
    return Table(rows, widths, style=[*style, *rules], hAlign="LEFT", **more)


def section(title: str, *blocks: Flowable, room: float = 20 * mm) -> list[Flowable]:
    """A heading moves to the next page unless `room` is left under it."""
    return [CondPageBreak(room + 10 * mm), paragraph(title, text.HEADING), *blocks] if blocks else []


def height(*blocks: Flowable) -> float:
    return sum(block.wrap(WIDTH, A4[1])[1] for block in blocks)


def notice(words: str, urgent: bool = False) -> Table:
    edge, wash = (text.URGENT, text.URGENT_WASH) if urgent else (text.CAUTION, text.CAUTION_WASH)
    cell = ((0, 0), (0, 0))
    rules = [("BACKGROUND", *cell, wash), ("LINEBEFORE", *cell, 2, edge), ("LEFTPADDING", *cell, 7)]
    return layout([[paragraph(words)]], [WIDTH], *rules, padding=4, spaceBefore=3, spaceAfter=3)


def facts(pairs: Sequence[tuple[str, object]]) -> Table:
    """A line for each label that has something to say."""
    rows = [[paragraph(name, text.QUIET), paragraph(value, text.CELL)] for name, value in pairs if value]
    return layout(rows, [32 * mm, WIDTH - 32 * mm], padding=1.2, splitInRow=1, spaceAfter=3)


def tiles(figures: Sequence[Figure]) -> Table:
    """The few numbers that head a report, four to a row, each over its source or the reason why it is absent."""
    cells: list[Any] = [
        [
            paragraph(figure.label, text.CELL),
            paragraph(
                text.amount(figure.value, figure.unit, figure.decimals),
                varied(text.LARGE, text.URGENT if figure.flagged else text.INK),
            ),
            paragraph(text.noted(figure), text.NOTE),
        ]
        for figure in figures
    ]
    cells += [""] * (-len(cells) % 4)
    whole = ((0, 0), (-1, -1))
    rules = [("GRID", *whole, 0.5, text.LINE), ("LEFTPADDING", *whole, 6), ("RIGHTPADDING", *whole, 4)]
    rows = [cells[first : first + 4] for first in range(0, len(cells), 4)]
    return layout(rows, [WIDTH / 4] * 4, *rules, padding=4, spaceBefore=6)


def table(columns: dict[str, float], rows: Sequence[Sequence[object]], numeric: Collection[int] = ()) -> Table:
    """`columns` maps each heading to its share of the width. The headings repeat on every page."""

    def line(cells: Sequence[object], style: Any) -> list[Any]:
        styles = varied(style), varied(style, right=True)
        return [
            cell if isinstance(cell, Flowable) else paragraph(cell, styles[place in numeric])
            for place, cell in enumerate(cells)
        ]

    whole = ((0, 0), (-1, -1))
    rules: list[Any] = [
        ("BACKGROUND", (0, 0), (-1, 0), text.GROUND),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("LINEBELOW", *whole, 0.4, text.LINE),
        ("LEFTPADDING", *whole, 4),
        ("RIGHTPADDING", *whole, 4),
    ]
    after_numbers = [place + 1 for place in numeric if place + 1 not in numeric and place + 1 < len(columns)]
    rules += [("LEFTPADDING", (place, 0), (place, -1), 10) for place in after_numbers]
    widths = [WIDTH * share / sum(columns.values()) for share in columns.values()]
    lines = [line(list(columns), text.NOTE), *(line(row, text.CELL) for row in rows)]
    return layout(lines, widths, *rules, repeatRows=1, spaceAfter=3)
