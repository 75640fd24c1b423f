"""Full disclosure as a PDF. A day of it is fifty pages, so a worker draws it."""

import hashlib
from datetime import timedelta
from functools import partial

from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from accounts.languages import in_english
from portal.exports.pdf import page, text
from portal.exports.pdf.plot import LABEL_SIZE
from portal.exports.pdf.strips import KIND_COLOURS, MOMENT, UNUSABLE
from portal.templatetags.display import clock, moment
from sessions.analysis.extracts import Extract
from sessions.charts.disclosure import HEIGHT, WIDTH, Disclosure, Line
from sessions.models import Session
from sessions.results.findings import findings_of
from sessions.results.moments import moments_of
from sessions.results.wording import cautions

LINE_HEIGHT = 8.2 * mm
LEFT, RIGHT = 12 * mm, 6 * mm
LETTER_SIZE = 4
LONGEST_LABEL = 50


def disclosure_extract(session: Session) -> Extract:
    """Its name covers all that can change without a new run, so a stale file is never sent."""
    patient = session.patient
    with in_english():  # a worker does not know the reader's language
        said = [
            *(patient.name, patient.record_number, patient.birth_date, patient.sex, patient.clinic.name),
            *(_subtitle(session), cautions(session), moments_of(session)),
            [(finding.kind, finding.start_s, finding.urgent) for finding in findings_of(session)],
        ]
    name = f"disclosure-{hashlib.sha256(repr(said).encode()).hexdigest()[:16]}.pdf"
    return Extract(session, name, partial(disclosure_pdf, session), "portal.tasks.write_disclosure")


def _subtitle(session: Session) -> str:
    return f"{session.get_kind_display()}, {moment(session.started_at, session.patient.time_zone)}"


def disclosure_pdf(session: Session) -> bytes:
    whole = Disclosure(session)
    with in_english():
        key = _(
            "A minute a line, with the baseline levelled and one gain throughout; not to scale for measuring. On the "
            "left is the time into the recording, over the time of day; on the right the mean rate in bpm. V, in red, "
            "is a wide beat and S, in blue, a narrow premature one. Grey is unusable or cannot be told. A bar under a "
            "line is a finding, and an upright line a symptom or an event mark."
        )
        story = [
            *(page.notice(caution) for caution in cautions(session)),
            text.paragraph(key, text.varied(text.NOTE).clone("", spaceAfter=6)),
            *(_Minute(session, whole, number) for number in range(whole.count)),
        ]
        mark = _("Withdrawn") if session.withdrawn_at else ""
        return page.render(session.patient, _("Full disclosure"), _subtitle(session), story, mark)


class _Minute(Flowable):
    """It reads its ECG only when it is drawn."""

    def __init__(self, session: Session, whole: Disclosure, number: int) -> None:
        super().__init__()
        self.session, self.whole, self.number = session, whole, number
        self.width, self.height = page.WIDTH, LINE_HEIGHT

    def draw(self) -> None:
        line, canvas = self.whole.line(self.number), self.canv
        x_scale = (page.WIDTH - LEFT - RIGHT) / WIDTH
        canvas.saveState()
        canvas.translate(LEFT, LINE_HEIGHT)
        canvas.scale(x_scale, -LINE_HEIGHT / HEIGHT)
        self._shapes(line)
        canvas.restoreState()
        self._margins(line)
        canvas.setFont(text.BOLD, LETTER_SIZE)
        for letter in line.letters:
            canvas.setFillColor(KIND_COLOURS[letter.text])
            canvas.drawCentredString(LEFT + x_scale * letter.x, LINE_HEIGHT - LETTER_SIZE, letter.text)
        canvas.setFont(text.BOLD, LETTER_SIZE + 1)
        canvas.setFillColor(MOMENT)
        for label in line.moments:
            write = canvas.drawRightString if label.is_late else canvas.drawString
            write(LEFT + x_scale * label.x, 1.5, text.printable(f" {label.text[:LONGEST_LABEL]} "))

    def _shapes(self, line: Line) -> None:
        canvas = self.canv
        canvas.setFillColor(UNUSABLE)
        for bar in line.unusable:
            canvas.rect(bar.left, 0, bar.width, HEIGHT, stroke=False, fill=True)
        for bar in line.findings:
            canvas.setFillColor(text.URGENT if bar.urgent else text.CAUTION, alpha=1)
            canvas.rect(bar.left, 0.94 * HEIGHT, bar.width, 0.04 * HEIGHT, stroke=False, fill=True)
        canvas.setLineJoin(1)
        canvas.setLineWidth(4)
        for kind, points in line.traces:
            canvas.setStrokeColor(KIND_COLOURS[kind])
            # As PDF's own operators: a call for each of a day's four million points would take minutes.
            canvas.addLiteral(("%d %d m " + "%d %d l " * (len(points) - 1) + "S") % tuple(points.ravel().tolist()))
        canvas.setStrokeColor(MOMENT)
        canvas.setLineWidth(10)
        for label in line.moments:
            canvas.line(label.x, 0, label.x, HEIGHT)

    def _margins(self, line: Line) -> None:
        canvas, session = self.canv, self.session
        canvas.setFont(text.REGULAR, LABEL_SIZE)
        canvas.setFillColor(text.INK)
        canvas.drawString(0, LINE_HEIGHT / 2, clock(line.start_s))
        canvas.drawRightString(page.WIDTH, LINE_HEIGHT / 2 - 2, "–" if line.bpm is None else f"{line.bpm:.0f}")
        if session.has_clock:
            began = (session.started_at + timedelta(seconds=line.start_s)).astimezone(session.patient.zone)
            canvas.setFont(text.REGULAR, LABEL_SIZE - 1)
            canvas.setFillColor(text.MUTED)
            canvas.drawString(0, LINE_HEIGHT / 2 - LABEL_SIZE, f"{began:%H:%M:%S}")
