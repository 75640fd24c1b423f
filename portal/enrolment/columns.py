"""The words that people use in a list of patients, for its headings and in its cells."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Column:
    label: "StrOrPromise"
    headings: str  # the first is the template's


# By the name of the enrolment form's field, but for the two parts of a name.
COLUMNS = {
    "name": Column(_("Name"), "Name|full name|patient|nombre|nombre completo|nombre y apellidos|paciente"),
    "given_name": Column(_("First name"), "first name|first names|first|forename|forenames|given name|middle name"),
    "family_name": Column(
        _("Surname"),
        "surname|last name|last|family name|apellido|apellidos|primer apellido|segundo apellido|apellido 1|apellido 2",
    ),
    "record_number": Column(
        _("Record number"),
        "Record number|record|mrn|medical record number|hospital number|nhs number|chi number|unit number|chart number"
        "|id|identifier|patient number|nhc|historia clinica|numero historia|numero historia clinica|expediente",
    ),
    "birth_date": Column(_("Date of birth"), "Date of birth|dob|birth date|born|birthday|fecha nacimiento|nacimiento"),
    "sex": Column(_("Sex"), "Sex|gender|sex at birth|sexo|genero"),
    "diagnosis": Column(
        _("Diagnosis"),
        "Diagnosis|dx|primary diagnosis|main diagnosis|condition|indication|event|cardiac event|index event"
        "|reason for referral|referral reason|diagnostico",
    ),
    "beta_blocker": Column(_("Beta-blocker"), "Beta-blocker|beta blockers|bb|b blocker|betabloqueante|betabloqueador"),
    "pacemaker": Column(_("Pacemaker"), "Pacemaker|ppm|paced|marcapasos"),
    "icd": Column(
        _("Implanted defibrillator (ICD)"),
        "ICD|aicd|defibrillator|implanted defibrillator|implantable defibrillator|icd fitted|dai|desfibrilador",
    ),
    "atrial_fibrillation": Column(_("Atrial fibrillation"), "Atrial fibrillation|af|afib|fa|fibrilacion auricular"),
    "resting_bpm": Column(
        _("Resting heart rate"),
        "Resting heart rate (bpm)|resting hr|rest hr|rhr|resting pulse|resting rate|resting|fc reposo|fc en reposo",
    ),
    "height": Column(_("Height"), "Height (cm)|ht|talla|altura|estatura"),
    "weight": Column(_("Weight"), "Weight (kg)|wt|body weight|peso"),
    "event_on": Column(_("Date of the event"), "Date of event|event date|procedure date|fecha evento"),
    "referred_on": Column(
        _("Referred on"), "Date of referral|referral date|referred|date referred|referred on|fecha derivacion"
    ),
    "referrer": Column(_("Referred by"), "Referred by|referrer|referring doctor|referring physician|derivado por"),
    "phone": Column(_("Phone number"), "Phone|phone number|telephone|telephone number|tel|mobile|cell|telefono|movil"),
    "emergency_contact": Column(_("Emergency contact"), "Emergency contact|next of kin|nok|contacto emergencia"),
    "emergency_phone": Column(
        _("Emergency contact's phone number"),
        "Emergency phone|emergency contact phone|emergency contact phone number|emergency contact number"
        "|next of kin phone|nok phone|telefono emergencia",
    ),
    "history": Column(_("Clinical notes"), "Notes|note|clinical notes|history|comments|notas|observaciones"),
    "clinician": Column(_("Responsible clinician"), "clinician|responsible clinician|key worker"),
    "time_zone": Column(_("Time zone"), "time zone|zona horaria"),
    "language": Column(_("Language"), "language|preferred language|idioma"),
}
NAME_PARTS = ("given_name", "name", "family_name")
NEEDED = ("record_number", "birth_date", "sex", "diagnosis")
DATES = ("birth_date", "event_on", "referred_on")
TEMPLATE = [name for name, column in COLUMNS.items() if column.headings[0].isupper()]

# The facts that decide what is safe, each with the words in which another cell may give it away.
SAFETY_FACTS = {
    "beta_blocker": None,  # by the names of medicines
    "pacemaker": re.compile(r"\b(pacemaker|ppm|paced|crt ?[pd]?|marcapasos)\b"),
    "icd": re.compile(r"\b([as]?icd(?! (9|10|11))|defib\w*|crt ?d|dai|desfibrilador)\b"),
    "atrial_fibrillation": re.compile(r"\b(p?af|a ?fib|atrial fib\w*|fa|fibrilacion auricular)\b"),
}
HEART_FAILURE = re.compile(r"\b(heart failure|c?hf|ccf|hf[a-z]{1,2}ef|lvsd|insuficiencia cardiaca)\b")
YES_OR_NO = {"yes": "yes|y|true|1|si|s|verdadero|ja|oui", "no": "no|n|false|0|falso|nein|nee|non"}
# "M" is not here: it is male beside F, and mujer beside H.
SEXES = {
    "female": "female|f|w|woman|mujer|femenino",
    "male": "male|man|h|hombre|varon|masculino",
    "other": "other|other or not stated|not stated|unknown|non binary|otro",
}
DIAGNOSES = {
    "infarction": "infarction|myocardial infarction|mi|ami|stemi|nstemi|heart attack|infarto|infarto miocardio|iam",
    "pci": "pci|ppci|ptca|stent|angioplasty|coronary stent|coronary stent or angioplasty|angioplastia|icp",
    "cabg": "cabg|bypass|bypass surgery|coronary bypass|coronary artery bypass graft|bypass coronario",
    "angina": "angina|stable angina|angina estable",
    "heart_failure": "heart failure|hf|chf|ccf|hfref|hfpef|congestive heart failure|insuficiencia cardiaca",
    "valve": "valve|avr|mvr|tavi|tavr|valve surgery|valve repair|valve replacement|valve repair or replacement",
    "transplant": "transplant|heart transplant|trasplante|trasplante cardiaco",
    "other": "other|otro",
}
UNITS = {"kg": "kg|kgs|kilos|kilograms", "lb": "lb|lbs|pounds", "st": "st|stone|stones"}
UNITS |= {"cm": "cm|cms", "m": "m|metres|meters", "in": "inch|inches|ins|in"}
FILLERS = {"patient", "pt", "s", "the", "of", "has", "takes", "on", "a", "an", "de", "del", "bpm", "paciente"}
FILLERS |= {word for spellings in UNITS.values() for word in spellings.split("|")}


def words_of(text: str) -> list[str]:
    """In lower case, with no accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold().replace("β", "beta ")
    letters = "".join(each for each in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(each))
    return re.findall(r"[^\W_]+", letters)


def _heading_key(heading: str) -> str:
    plain = re.sub(r"(?i)\(.*\)|\[.*\]|\b(yes/no|y/n|m/f|f/m)\b", " ", heading[:200].replace("#", " number "))
    words = words_of(plain)
    if words[-1:] in (["no"], ["num"], ["nr"]):
        words[-1] = "number"
    return "".join([word for word in words if word not in FILLERS] or words)


@cache
def _by_heading() -> dict[str, str]:
    known = {_heading_key(each): name for name, column in COLUMNS.items() for each in column.headings.split("|")}
    return {_heading_key(name): name for name in COLUMNS} | known


def column_named(heading: str) -> str:
    """The key in `COLUMNS`; empty for a heading that is not known."""
    return _by_heading().get(_heading_key(heading), "")


def meaning_of(text: str, vocabulary: dict[str, str]) -> str:
    """Only the whole cell counts: "MI with heart failure" is for a person to settle, and so is "no?"."""
    key = "".join(word for word in words_of(text.removesuffix(".0")) if word != "de")
    is_plain = "?" not in text and not text.startswith("-")
    found = (meaning for meaning, spellings in vocabulary.items() if key in spellings.replace(" ", "").split("|"))
    return next(found, "") if is_plain else ""


def unit_in(heading: str) -> str:
    return next(filter(None, (meaning_of(word, UNITS) for word in reversed(words_of(heading)))), "")
