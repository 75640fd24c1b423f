"""What enrolling a sheet would do, row by row, and doing it."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from django.db import IntegrityError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.models import Patient, User
from portal.enrolment.cells import CellReader, Question
from portal.enrolment.columns import COLUMNS, HEART_FAILURE, NAME_PARTS, NEEDED, SAFETY_FACTS, column_named, words_of
from portal.enrolment.enrolling import EnrolmentForm, enrol
from portal.enrolment.sheets import Sheet
from prescriptions.models import MedicationChange
from prescriptions.readings.medicines import group_of

JOINED = {"given_name": " ", "family_name": " ", "history": "\n"}  # several columns may be read as each of these


@dataclass(frozen=True)
class ReadColumn:
    """What one column of the file is read as."""

    key: str
    heading: str
    example: str
    name: str  # in `COLUMNS`; empty if it is left out


@dataclass
class Row:
    number: int
    form: EnrolmentForm
    problems: list[str]
    cautions: list[str] = field(default_factory=list)  # which do not hold it back
    passed_over: str = ""  # why it needs no enrolling

    @property
    def is_ready(self) -> bool:
        return not (self.problems or self.passed_over)

    @property
    def name(self) -> str:
        return self.form.data["name"]

    @property
    def record_number(self) -> str:
        return self.form.data["record_number"]

    @property
    def birth_date(self) -> date | None:
        return self.form.cleaned_data.get("birth_date")

    @property
    def safety_facts(self) -> list[str]:
        return [str(COLUMNS[name].label) for name in SAFETY_FACTS if self.form.data.get(name)]

    @property
    def person(self) -> tuple[str, date | None]:
        return _person(self.name, self.birth_date)


@dataclass(frozen=True)
class Preview:
    columns: list[ReadColumn]
    faults: list[str]  # of the columns, which must be mended before any row is read
    questions: list[Question] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    @property
    def ready(self) -> list[Row]:
        return [row for row in self.rows if row.is_ready]

    @property
    def held_back(self) -> list[Row]:
        return [row for row in self.rows if row.problems]

    @property
    def passed_over(self) -> list[Row]:
        return [row for row in self.rows if row.passed_over]

    @property
    def unread(self) -> list[str]:
        return [column.heading for column in self.columns if column.example and not column.name]

    @property
    def fingerprint(self) -> str:
        """Of all that would be stored, so that what is confirmed is what was shown."""
        return hashlib.sha256(repr([sorted(row.form.data.items()) for row in self.ready]).encode()).hexdigest()


def preview(clinician: User, enrolled: QuerySet[Patient], sheet: Sheet, answers: Mapping[str, str]) -> Preview:
    """Stores nothing. `enrolled` are the clinic's patients, and `answers` are by the key of a question or column."""
    columns = _columns(sheet, answers)
    if faults := _faults(columns):
        return Preview(columns, faults)
    texts = [_by_name(columns, cells) for _number, cells in sheet.rows]
    headings = {column.name: column.heading for column in columns if column.name}
    clinicians = clinician.clinic.users.filter(is_clinician=True, is_active=True).order_by("name")
    reader = CellReader({name: [each[name] for each in texts] for name in headings}, headings, answers, clinicians)
    rows = []
    for (number, cells), text in zip(sheet.rows, texts, strict=True):
        rows.append(row := _row(clinician, reader, number, text))
        if len(cells) > len(columns):
            row.problems.append(_("It has more cells than there are headings, so they may be in the wrong columns."))
        aside = [cell for column, cell in zip(columns, cells, strict=False) if column.name in ("", "history")]
        _check_against(row, text, " ".join([*aside, text["diagnosis"]]))
    _mark_repeats(rows)
    _mark_enrolled(rows, enrolled)
    waiting = {row.number for row in rows if not row.passed_over}
    questions = [each for each in reader.questions.values() if waiting.intersection(each.rows)]
    for question in questions:
        question.rows = [number for number in question.rows if number in waiting]
    return Preview(columns, [], questions, rows)


def enrol_ready(clinician: User, shown: Preview) -> int:
    """Each in a transaction of its own, so that a long list holds up no urgent write. Returns how many."""
    count = 0
    for row in shown.ready:
        try:
            enrol(clinician, row.form.instance, row.form.referral())
        except IntegrityError:  # the same confirmation, sent twice at once
            if not clinician.clinic.patients.filter(record_number__iexact=row.record_number).exists():
                raise
        else:
            count += 1
    return count


def _columns(sheet: Sheet, answers: Mapping[str, str]) -> list[ReadColumn]:
    columns = []
    for index, heading in enumerate(sheet.headings):
        name = answers.get(key := f"column-{index}", column_named(heading))
        example = next((cell for _number, cells in sheet.rows for cell in cells[index : index + 1] if cell), "")
        columns.append(
            ReadColumn(key, heading or _("Column %d") % (index + 1), example, name if name in COLUMNS else "")
        )
    return columns


def _faults(columns: list[ReadColumn]) -> list[str]:
    headings = {name: [column.heading for column in columns if column.name == name] for name in COLUMNS}
    needed = NEEDED if headings["given_name"] and headings["family_name"] else ("name", *NEEDED)
    faults = [_("No column is read as “%s”.") % COLUMNS[name].label for name in needed if not headings[name]]
    twice = _("More than one column is read as “%(what)s”: %(headings)s. Keep one.")
    return faults + [
        twice % {"what": COLUMNS[name].label, "headings": ", ".join(found)}
        for name, found in headings.items()
        if len(found) > 1 and name not in JOINED
    ]


def _by_name(columns: list[ReadColumn], cells: list[str]) -> dict[str, str]:
    text = dict.fromkeys(COLUMNS, "")
    for column, cell in zip(columns, cells, strict=False):
        if column.name and cell:
            text[column.name] = JOINED.get(column.name, "").join(filter(None, (text[column.name], cell)))
    # Beside a surname, "Name" is the first name, unless it is plainly the whole.
    given, name, family = (text[part] for part in NAME_PARTS)
    is_whole = name and set(words_of(family)) < set(words_of(name))
    return text | {"name": name if is_whole else " ".join(filter(None, (given or name, family)))}


def _row(clinician: User, reader: CellReader, number: int, text: Mapping[str, str]) -> Row:
    typed = {"clinician": str(clinician.pk), "time_zone": clinician.clinic.time_zone}
    typed |= {"placement": Patient._meta.get_field("placement").get_default(), "name": "", "record_number": ""}
    problems = {}
    for name in COLUMNS:
        try:
            typed[name] = reader.read(name, text[name], number) or typed.get(name, "")
        except Refusal as refusal:
            problems[name] = str(refusal)
    form = EnrolmentForm(typed, clinician)
    for name, errors in form.errors.items():
        is_empty = name in COLUMNS and not text[name]
        problems.setdefault(name, _("It is empty.") if is_empty else " ".join(map(str, errors)))
    named = [f"{COLUMNS[name].label}: {words}" if name in COLUMNS else words for name, words in problems.items()]
    return Row(number, form, named)


def _check_against(row: Row, text: Mapping[str, str], other_cells: str) -> None:
    """A no that the row's other cells belie. One that was only answered for many rows at once does not stand."""
    words = " ".join(words_of(other_cells))
    for name, pattern in SAFETY_FACTS.items():
        is_named = pattern.search(words) if pattern else group_of(words, "") == MedicationChange.Group.BETA_BLOCKER
        if is_named and row.form.data.get(name) == "":
            if text[name]:
                row.cautions.append(_("%s: it says no, but another cell mentions it.") % COLUMNS[name].label)
            else:
                row.problems.append(_("%s: another cell mentions it. Say yes or no in the file.") % COLUMNS[name].label)
    if HEART_FAILURE.search(words) and row.form.data.get("diagnosis", "") not in ("", Patient.Diagnosis.HEART_FAILURE):
        row.cautions.append(
            _("A cell mentions heart failure. Weight gain alerts only with that diagnosis or a low ejection fraction.")
        )


def _number_key(record_number: str) -> str:
    """The same whether or not a spreadsheet has dropped its zeros."""
    return "".join(words_of(record_number)).lstrip("0")


def _person(name: str, born: date | None) -> tuple[str, date | None]:
    return " ".join(sorted(words_of(name))), born


def _mark_repeats(rows: list[Row]) -> None:
    alike: dict[object, list[Row]] = defaultdict(list)
    first_with: dict[str, Row] = {}
    for row in rows:
        first = first_with.setdefault(repr((row.form.data, row.problems)), row)
        if first is not row and row.record_number:
            row.problems, row.passed_over = [], _("It repeats row %d.") % first.number
            continue
        for key in filter(None, (_number_key(row.record_number), row.birth_date and row.person)):
            alike[key].append(row)
    for shared, together in alike.items():
        for row in together if len(together) > 1 else ():
            other = together[together[0] is row]
            if isinstance(shared, str):
                row.problems.append(_("Row %d has this record number too, with other details.") % other.number)
            elif _number_key(other.record_number) != _number_key(row.record_number):
                row.problems.append(_("Row %d has the same name and date of birth.") % other.number)


def _mark_enrolled(rows: list[Row], enrolled: QuerySet[Patient]) -> None:
    patients = list(enrolled.only("name", "record_number", "birth_date", "discharged_on", *SAFETY_FACTS))
    by_number = {_number_key(each.record_number): each for each in patients}
    by_person = {_person(each.name, each.birth_date): each for each in patients}
    for row in rows:
        same_person, same_number = by_person.get(row.person), by_number.get(_number_key(row.record_number))
        known = same_person or same_number
        if known is None or row.passed_over:
            continue
        words = {"name": known.name, "number": known.record_number}
        if _number_key(known.record_number) != _number_key(row.record_number):
            problem = _("%(name)s, born on that day, is enrolled as %(number)s. If this is someone else, use the form.")
            row.problems.append(problem % words)
        elif same_person:
            _pass_over(row, known)
        elif row.record_number.casefold() != known.record_number.casefold():  # the form refuses one that is the same
            row.problems.append(_("Its record number is nearly that of %(name)s: %(number)s.") % words)


def _pass_over(row: Row, known: Patient) -> None:
    row.problems, row.cautions = [], []
    if known.discharged_on:
        row.passed_over = _("Enrolled before, and discharged. Start a new course from their record.")
    else:
        row.passed_over = _("Already enrolled. Their record is not changed.")
    for name in SAFETY_FACTS:
        if row.form.data.get(name) and not getattr(known, name):
            row.cautions.append(_("%s: the file says yes, and their record says no.") % COLUMNS[name].label)
