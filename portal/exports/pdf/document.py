"""The treatment plan and the discharge letter, printed from the words that were signed."""

from collections.abc import Sequence

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable, KeepTogether, Spacer

from accounts.languages import in_english
from accounts.models import Patient
from portal.exports.pdf import page, text
from portal.exports.pdf.text import paragraph
from portal.templatetags.display import moment
from prescriptions.course.letters import signed_letter
from prescriptions.models import Course, Letter, TreatmentPlan
from prescriptions.models.course import Section

NARROWEST, WIDEST = 14, 60  # characters, by which a table's columns share the page


@in_english()
def treatment_plan_pdf(signed: TreatmentPlan) -> bytes:
    return _signed(_("Treatment plan"), signed, "")


@in_english()
def unsigned_plan_pdf(patient: Patient, course: Course, sections: Sequence[Section]) -> bytes:
    return page.render(patient, _("Treatment plan"), str(course), _story(sections), _("Not signed"))


@in_english()
def letter_pdf(letter: Letter) -> bytes:
    return _signed(_("Discharge letter"), letter, "" if letter == signed_letter(letter.course) else _("Replaced"))


def _signed(title: str, document: TreatmentPlan | Letter, mark: str) -> bytes:
    patient = document.patient
    facts = {"name": document.signer_name, "when": moment(document.signed_at, patient.time_zone)}
    signature = paragraph(_("Signed electronically by %(name)s, %(when)s") % facts, text.STRONG)
    subtitle = text.dotted([document.course, text.day(patient.local_date(document.signed_at))])
    story = [*_story(document.sections), KeepTogether([Spacer(0, 12), signature])]
    return page.render(patient, title, subtitle, story, mark)


def _story(sections: Sequence[Section]) -> list[Flowable]:
    return [block for section in sections for block in page.section(section["title"], *_blocks(section))]


def _blocks(section: Section) -> list[Flowable]:
    blocks: list[Flowable] = []
    if facts := section.get("facts"):
        blocks.append(page.facts([(name, value) for name, value in facts]))
    if table := section.get("table"):
        longest = (max(map(len, column)) for column in zip(*table, strict=True))
        shares = [float(min(WIDEST, max(NARROWEST, length))) for length in longest]
        blocks.append(page.table(dict(zip(table[0], shares, strict=True)), table[1:]))
    blocks += [paragraph(part) for words in section.get("paragraphs", ()) for part in words.split("\n\n")]
    if note := section.get("note"):
        blocks.append(paragraph(note, text.NOTE))
    return blocks
