"""The rhythm parts of a session's report."""

from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable

from portal.exports.pdf import page, text
from portal.exports.pdf.text import paragraph, varied
from portal.templatetags.display import clock
from sessions.models import Session
from sessions.results.findings import rejected_findings
from sessions.results.holter import Line, holter_of
from sessions.results.moments import moments_of

GUTTER = 6 * mm
MOST_LISTED = 40


def summary(session: Session) -> list[Flowable]:
    if not (holter := holter_of(session)):
        return []
    width = (page.WIDTH - 2 * GUTTER) / 3
    first, second, third = (_column(title, lines, width) for title, lines in holter.columns.items())
    blocks = [page.layout([[first, "", second, "", third]], [width, GUTTER, width, GUTTER, width], padding=0)]
    if holter.stages:
        columns = {_("Burden by stage"): 4.0, _("Clear beats"): 3.0, _("Wide"): 3.0}
        columns |= {_("Narrow premature"): 4.0, _("Atrial fibrillation"): 4.0}
        rows = [[each.name, each.clear_beats, each.wide, each.narrow, each.fibrillation] for each in holter.stages]
        blocks.append(page.table(columns, rows, numeric=range(1, 5)))
    return [*blocks, *(paragraph(note, text.NOTE) for note in holter.notes)]


def _column(title: str, lines: list[Line], width: float) -> Flowable:
    rows = [[paragraph(title, text.STRONG), ""]]
    for line in lines:
        value = (
            line.value
            if line.time_s is None
            else _("%(value)s at %(time)s") % {"value": line.value, "time": clock(line.time_s)}
        )
        colour = text.URGENT if line.urgent else None
        rows.append(
            [paragraph(line.label, varied(text.QUIET, colour)), paragraph(value, varied(text.CELL, colour, True))]
        )
    labels_width = max(stringWidth(line.label, text.REGULAR, text.QUIET.fontSize) for line in lines) + 1
    labels_width = min(labels_width, 0.55 * width)
    rules = [("SPAN", (0, 0), (1, 0)), ("LINEBELOW", (0, 0), (-1, 0), 0.5, text.LINE)]
    return page.layout(rows, [labels_width, width - labels_width], *rules, padding=1.2, spaceAfter=4)


def rejected(session: Session) -> list[Flowable]:
    findings = rejected_findings(session)
    lines = [f"{clock(finding.start_s)} {finding.text}" for finding in findings[:MOST_LISTED]]
    lead = _("Rejected on review (%d):") % len(findings)
    return [paragraph("\n".join(lines), text.NOTE, lead)] if findings else []


def marked(session: Session) -> list[Flowable]:
    moments = [moment for moment in moments_of(session) if moment.kind != "pin"]
    sources = {"symptom": _("The patient"), "event": _("The device")}
    rows = [[clock(each.time_s), sources[each.kind], each.text] for each in moments[:MOST_LISTED]]
    if not rows:
        return []
    more = [paragraph(_("%d more are in the portal.") % (len(moments) - len(rows)), text.NOTE)]
    return [page.table({_("At, min:s"): 2, _("From"): 3, _("Said"): 15}, rows), *more * (len(moments) > len(rows))]
