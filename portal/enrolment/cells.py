"""Turns a sheet's cells into what would have been typed on the enrolment form. What is in doubt becomes a question."""

import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.fields import CM_PER_INCH
from accounts.models import Patient, User
from portal.enrolment import columns
from portal.enrolment.columns import COLUMNS, DATES, SAFETY_FACTS, meaning_of, words_of

MOST_QUESTIONS = 60
YOUNGEST_YEARS = 16  # settles the century of a birth year that has two digits
TALLEST_M, SHORTEST_CM = 3, 100
MAY_BE_UNKNOWN = ("resting_bpm", "height", "weight", "event_on", "referred_on", "phone", "emergency_phone")
NOT_KNOWN = ("n/a", "na", "#n/a", "-", "–", "?", "unknown", "not known", "null")
ORDERS = ("dmy", "mdy")
FEET_AND_INCHES = re.compile(r"""(\d) ?(?:'|’|′|ft\.?|feet) ?(?:(\d\d?) ?(?:"|”|″|''|in\.?|inches)?)?""")
AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]*)\.?")
SHORT_YEAR = re.compile(r"(\d\d?\W+\w+\W+)(\d\d)")

Choices = Sequence[tuple[str, str]]


@dataclass
class Question:
    key: str
    text: str
    choices: Choices
    answer: str  # empty until it is given
    rows: list[int] = field(default_factory=list)


class CellReader:
    """`cells` has every value of each column that is read, and `headings` its heading, by the key in `COLUMNS`."""

    def __init__(
        self,
        cells: Mapping[str, list[str]],
        headings: Mapping[str, str],
        answers: Mapping[str, str],
        clinicians: QuerySet[User],
    ) -> None:
        self.cells, self.headings, self.answers, self.clinicians = cells, headings, answers, clinicians
        self.questions: dict[str, Question] = {}
        self.orders = {name: self._evident_order(name) for name in DATES if name in cells}

    def read(self, name: str, text: str, row: int) -> str:
        """Raises `Refusal` with the cell's problem."""
        if name in SAFETY_FACTS:
            return "on" if self._yes_or_no(name, text, row) == "yes" else ""
        if not text or (name in MAY_BE_UNKNOWN and text.casefold() in NOT_KNOWN):
            return ""
        if name in DATES:
            return self._day(name, text, row).isoformat()
        if name in ("record_number", "phone", "emergency_phone") and re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", text):
            raise Refusal(_("The spreadsheet has shortened this to %s. Format the column as text.") % text)
        if name == "resting_bpm":
            return re.sub(r"(?i) ?(bpm|lpm|/min)$", "", text)
        if name == "height":
            return self._height_cm(text)
        if name == "weight":
            return self._weight(text, row)
        if known := self._one_of(name, text):
            return known[0] or self._ask_meaning(name, text, known[1], row)
        return text if name == "history" else " ".join(text.split())

    def _one_of(self, name: str, text: str) -> tuple[str, Choices] | None:
        """What the text is known to mean, if anything, and all that it could mean."""
        choices: Choices
        if name == "sex":
            return self._sex(text), [(value, str(label)) for value, label in Patient.Sex.choices]
        if name == "diagnosis":
            choices = [(value, str(label)) for value, label in Patient.Diagnosis.choices]
            return meaning_of(text, columns.DIAGNOSES), choices
        if name == "language":
            spellings = {"en": "en|english|ingles", "es": "es|spanish|espanol|castellano"}
            return meaning_of(text, spellings), [(code, str(label)) for code, label in settings.LANGUAGES]
        if name == "clinician":
            named = [one for one in self.clinicians if words_of(text) in (words_of(one.name), words_of(one.email))]
            return str(named[0].pk) if len(named) == 1 else "", [(str(one.pk), one.name) for one in self.clinicians]
        return None

    def _ask(self, about: str, text: str, choices: Choices, row: int, problem: str) -> str:
        key = f"answer-{zlib.crc32(about.encode()):x}"
        if key not in self.questions and len(self.questions) < MOST_QUESTIONS:
            answer = self.answers.get(key, "")
            self.questions[key] = Question(key, text, choices, answer if answer in dict(choices) else "")
        question = self.questions.get(key)
        if question is None:
            raise Refusal(problem)
        if row not in question.rows:
            question.rows.append(row)
        if not question.answer:
            raise Refusal(problem)
        return question.answer

    def _ask_meaning(self, name: str, text: str, choices: Choices, row: int) -> str:
        words = {"column": COLUMNS[name].label, "text": text[:80]}
        question = _("%(column)s: what does “%(text)s” mean?") % words
        return self._ask(f"{name}:{text.casefold()}", question, choices, row, _("“%(text)s” is not clear.") % words)

    def _yes_or_no(self, name: str, text: str, row: int) -> str:
        """Nothing but a plain no, or a person's answer, is ever taken for no."""
        if text:
            choices = [("yes", _("Yes")), ("no", _("No"))]
            return meaning_of(text, columns.YES_OR_NO) or self._ask_meaning(name, text, choices, row)
        choices = [("no", _("I have checked: no for all of these")), ("yes", _("I have checked: yes for all"))]
        question = _("%s: the file does not say.") % COLUMNS[name].label
        return self._ask(f"{name}:", question, choices, row, _("The file does not say yes or no."))

    def _sex(self, text: str) -> str:
        if words_of(text) != ["m"]:
            return meaning_of(text, columns.SEXES)
        letters = {"".join(words_of(each)) for each in self.cells["sex"]}
        in_english = {"sex", "gender"} & set(words_of(self.headings["sex"]))
        return "male" if not letters & {"h", "v"} and (in_english or "f" in letters) else ""

    def _height_cm(self, text: str) -> str:
        if feet := FEET_AND_INCHES.fullmatch(text.lower()):
            return f"{(12 * int(feet[1]) + int(feet[2] or 0)) * CM_PER_INCH:.1f}"
        if amount := AMOUNT.fullmatch(text.lower()):
            number = float(amount[1].replace(",", "."))
            evident = "m" if number < TALLEST_M else "cm" if number >= SHORTEST_CM else ""
            unit = columns.unit_in(amount[2]) if amount[2] else columns.unit_in(self.headings["height"]) or evident
            if cm := {"cm": 1, "m": 100, "in": CM_PER_INCH}.get(unit):
                return f"{number * cm:.1f}"
        raise Refusal(_("“%s” is not clear. Write it as 172 cm, 1.72 m, 68 in or 5 ft 8.") % text[:80])

    def _weight(self, text: str, row: int) -> str:
        if not re.fullmatch(r"[\d.,]+", text):
            return text
        choices = [("kg", _("Kilograms")), ("lb", _("Pounds"))]
        unit = columns.unit_in(self.headings["weight"])
        unit = unit or self._ask("weight", _("In what unit are the weights?"), choices, row, _("It has no unit."))
        return f"{text} {unit}"

    def _evident_order(self, name: str) -> str:
        """That which the heading states, or else that of every date in the column that can be read one way only."""
        stated = re.search(r"(dd?\W?mm?|mm?\W?dd?)\W?(yy|aa)", self.headings[name].lower())
        evident = {"dmy" if stated[1][0] == "d" else "mdy"} if stated else set()
        for text in self.cells[name]:
            if len(readings := _readings(name, text)) == 1:
                evident |= readings.keys()
        return evident.pop() if len(evident) == 1 else ""

    def _day(self, name: str, text: str, row: int) -> date:
        readings = _readings(name, text)
        if not readings:
            raise Refusal(_("“%s” is not a date. Write it as 1958-03-24 or 24 Mar 1958.") % text[:80])
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        words = {"column": COLUMNS[name].label, "text": text}
        question = _("%(column)s: which day is “%(text)s”? The others are read the same way.") % words
        choices = [(order, date_format(day, "j F Y")) for order, day in readings.items()]
        problem = _("“%(text)s” could have the day or the month first.") % words
        return readings[self.orders[name] or self._ask(f"order:{name}", question, choices, row, problem)]


def _readings(name: str, text: str) -> dict[str, date]:
    """The day that the text is, in each order that makes it one."""
    from analytics.formats.dates import parse_datetime  # the file readers are slow to load

    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)
    text = re.sub(r"[ T]+\d\d?:\d\d.*", "", text)
    if short := SHORT_YEAR.fullmatch(text):
        latest = timezone.localdate().year - (YOUNGEST_YEARS if name == "birth_date" else -1)
        text = f"{short[1]}{latest - (latest - int(short[2])) % 100}"
    if not re.search(r"\d{4}", text):
        return {}
    return {order: moment.date() for order in ORDERS if (moment := parse_datetime(text, order))}
