"""Symptoms and notes that come with a recording. They are stored before, and apart from, the rest of the request."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone, translation
from django.utils.datastructures import MultiValueDict

from accounts import audit
from accounts.audit import Actor
from accounts.models import Patient, User
from prescriptions.locking import take_turn
from prescriptions.models import SymptomReport
from prescriptions.models.safety import Symptom
from prescriptions.safety import symptoms as policy
from sessions.models import Session

SYMPTOM_FIELDS, NOTE_FIELDS = ("symptoms", "symptom"), ("note", "notes", "patient_note")
LONGEST_NOTE = 100_000
NONE = ("none", "no", "no_symptoms", "null", "false")
OTHER_NAMES = {
    **dict.fromkeys(("angina", "chestpain", "chest_tightness", "chest_pressure", "chest_discomfort"), "chest_pain"),
    **dict.fromkeys(("dizziness", "dizzy", "faint", "lightheaded", "light_headed", "presyncope"), "faintness"),
    **dict.fromkeys(("syncope", "fainted", "fainting", "collapse", "passed_out"), "blackout"),
    **dict.fromkeys(("shock", "defibrillator_shock"), "icd_shock"),
    **dict.fromkeys(("dyspnoea", "dyspnea", "shortness_of_breath", "severe_breathlessness"), "breathlessness"),
}
# Spanish, with and without its accents, whatever language the patient reads.
OTHER_NAMES |= {
    **dict.fromkeys(
        ("dolor en el pecho", "dolor de pecho", "me duele el pecho", "dolor torácico", "angina de pecho"), "chest_pain"
    ),
    **dict.fromkeys(("opresión en el pecho", "presión en el pecho", "molestia en el pecho"), "chest_pain"),
    **dict.fromkeys(("mareo", "mareos", "mareado", "mareada", "me mareé", "vértigo", "casi me desmayo"), "faintness"),
    **dict.fromkeys(("desmayo", "me desmayé", "síncope", "perdí el conocimiento", "desvanecimiento"), "blackout"),
    **dict.fromkeys(("descarga", "descarga del desfibrilador", "choque del desfibrilador"), "icd_shock"),
    **dict.fromkeys(("disnea", "falta de aire", "me falta el aire", "ahogo", "no puedo respirar"), "breathlessness"),
    "palpitaciones": "palpitations",
    "cansancio": "fatigue",  # not "fatiga", which for many is breathlessness, and so is kept as written
    **dict.fromkeys(("ninguno", "ninguna", "sin síntomas"), "none"),
}
STILL_GOING = timedelta(days=1)


@dataclass(frozen=True)
class Said:
    symptoms: tuple[str, ...] | None = None  # None: not asked. Empty: asked, and there were none
    note: str = ""
    at: datetime | None = None
    stopped: bool = False

    @property
    def is_empty(self) -> bool:
        return self.symptoms is None and not self.note and not self.stopped


@dataclass(frozen=True)
class Heard:
    said: Said
    report: SymptomReport | None
    actor: Actor | None = None  # who said it; a report that it repeats may be someone else's

    @property
    def advice(self) -> str:
        """What the patient is to be told, if they reported anything."""
        if self.report is None:
            return ""
        rule = policy.rule_told(self.report, self.said.symptoms or (), self.said.stopped)
        return rule.advice(self.report.patient.clinic)


def said_in(body: object, at: datetime | None = None) -> Said:
    """Reads a request that nobody has checked, and refuses nothing: a word that we do not know is kept as written."""
    if not isinstance(body, Mapping):
        return Said(at=at)
    fields = dict(body.lists()) if isinstance(body, MultiValueDict) else body
    named = [(field_name(name), value) for name, value in fields.items()]
    given = [value for name, value in named if name in SYMPTOM_FIELDS and value is not None]
    phrases = [phrase.strip(" \"'[]") for text in _texts(given) for phrase in re.split("[,;|\n]", text)]
    words = [word for phrase in phrases for word in _listed_in(phrase)]
    codes = {word: _code(word) for word in words if word}
    unknown = [word for word, code in codes.items() if code not in (*Symptom.values, *NONE)]
    symptoms = {Symptom.OTHER.value if word in unknown else code for word, code in codes.items() if code not in NONE}
    notes = _texts([value for name, value in named if name in NOTE_FIELDS])
    note = " ".join([", ".join(unknown), *notes]).strip()[:LONGEST_NOTE]
    was_asked = bool(codes) or any(value in ([], ["[]"]) for value in given)
    return Said(tuple(sorted(symptoms)) if was_asked else None, note, at, fields.get("stopped") is True)


def text_in(body: object, name: str) -> str:
    """An id from a request that nobody has checked."""
    return next(_texts(body.get(name)), "").strip()[:100] if isinstance(body, Mapping) else ""


def field_name(name: str) -> str:
    return name.partition("[")[0].strip().lower()


def _code(word: str) -> str:
    """Our codes, our labels and the usual other names, in any case and spacing."""
    return _codes_by_letters().get(_letters(word), word)


@cache
def _codes_by_letters() -> dict[str, str]:
    labels: dict[str, str] = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            labels |= {str(symptom.label): symptom.value for symptom in Symptom}
    names = {name: name for name in (*Symptom.values, *NONE)} | OTHER_NAMES | labels
    return {_letters(name): code for name, code in names.items()}


def _letters(word: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", word[:100]).lower()))


def _listed_in(phrase: str) -> list[str]:
    """Spaces part a list only if every word is a symptom, so that a sentence stays whole."""
    words = phrase.split()
    return words if _code(phrase) == phrase and all(_code(word) in Symptom.values for word in words) else [phrase]


def _texts(value: object, depth: int = 3) -> Iterator[str]:
    """Every piece of text in a value of any shape, fit for a database."""
    if isinstance(value, Mapping) and depth:
        given = {name: flag for name, flag in value.items() if flag and str(flag).lower() not in (*NONE, "0")}
        value = [name if _is_ticked(name, flag) else flag for name, flag in given.items()]
    if isinstance(value, list | tuple) and depth:
        for item in value:
            yield from _texts(item, depth - 1)
    elif value is not None:
        yield str(value).replace("\0", "").encode(errors="replace").decode()


def _is_ticked(name: str, flag: object) -> bool:
    """`{"chest_pain": 1}` names its symptom by its key, and `{"code": "chest_pain"}` by its value."""
    return flag is True or (_code(name) in Symptom.values and name != Symptom.OTHER)


def said_of(symptoms: Collection[str] | None, note: str, at: datetime | None = None) -> Said:
    """From the arguments of a write function."""
    return replace(said_in({"symptoms": None if symptoms is None else list(symptoms), "note": note}), at=at)


@transaction.atomic
def hear(
    actor: Actor,
    patient: Patient,
    said: Said,
    session: Session | None = None,
    via: str = SymptomReport.Via.SESSION,
) -> Heard:
    """Stores and alerts. Without a session, `attach` ties the report to the one that follows, if one does."""
    if said.is_empty:
        return Heard(said, None)
    if session and session.withdrawn_at:  # the file may be someone else's, but the symptom is this patient's
        session = None
    if session:  # a worker locks the session before the patient too
        list(Session.objects.select_for_update().filter(pk=session.pk).values_list("pk"))
    report = None
    is_own_note = not (isinstance(actor, User) and actor.is_clinician)
    if said.symptoms or said.stopped or (said.note and is_own_note):
        report = _report(actor, patient, said, session, via)
    if session and _add_to(session, said):
        audit.record(actor, "changed a session's details", patient, session.pk)
    return Heard(said, report, actor)


def hear_ahead(actor: Actor, patient: Patient, said: Said, earlier: QuerySet[Session]) -> Heard:
    """For a request that makes a session. `earlier` finds the one that it has made, if it has come before."""
    if said.is_empty:
        return Heard(said, None)
    with transaction.atomic():
        take_turn(patient)  # as `attach` does, so a twin's report is either still loose or its session is found
        if (session := earlier.first()) is None:
            return hear(actor, patient, said)
    return hear(actor, patient, said, session)


def _report(actor: Actor | None, patient: Patient, said: Said, session: Session | None, via: str) -> SymptomReport:
    return policy.report(
        actor,
        patient,
        said.symptoms or (),
        said.note,
        via=via,
        at=_time_of(session) if session else said.at,
        session_id=session.pk if session else None,
        stopped=said.stopped,
    )


def _time_of(session: Session) -> datetime | None:
    is_live = session.status == Session.Status.RECORDING and timezone.now() - session.started_at < STILL_GOING
    return None if is_live else session.started_at


def attach(heard: Heard, session: Session) -> None:
    """Call it in the transaction that saves a new session."""
    report = heard.report
    if report and not policy.attach(report, session.pk) and not report.client_id:
        # Another upload said the same while this one was on its way, and so it passed for a repeat.
        # A second try of this one may have left a report since, so the new one is loose at first too.
        policy.attach(_report(heard.actor, session.patient, heard.said, None, report.via), session.pk)
    _add_to(session, heard.said)


def _add_to(session: Session, said: Said) -> bool:
    """Brings the session's own columns up to date, by adding only. Whether its symptoms or note have grown."""
    if said.symptoms is None and not said.note:
        return False
    session.refresh_from_db(fields=["symptoms", "symptoms_asked", "patient_note", "signed_by", "signed_at"])
    before = session.symptoms, session.patient_note
    session.symptoms = sorted({*session.symptoms, *(said.symptoms or ())})
    session.symptoms_asked |= said.symptoms is not None
    if said.note.startswith(session.patient_note):
        session.patient_note = said.note
    elif said.note not in session.patient_note:
        session.patient_note += f"\n{said.note}"
    if has_grown := (set(before[0]), before[1]) != (set(session.symptoms), session.patient_note):
        session.signed_by = session.signed_at = None
    session.save(update_fields=["symptoms", "symptoms_asked", "patient_note", "signed_by", "signed_at"])
    return has_grown
