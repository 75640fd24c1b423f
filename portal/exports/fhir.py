"""A patient's record as a FHIR R4 collection: the patient, plans, observations, medicines, letters and our own codes.

Ids are stable, so a system that imports a later Bundle can replace what it took from an earlier one. Nothing
vanishes between two Bundles: what was withdrawn or struck out stays, with no value, as `entered-in-error`.
"""

import re
from base64 import b64encode
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NotRequired, TypedDict
from uuid import UUID, uuid4, uuid5

from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.languages import in_english
from accounts.models import Patient
from portal.course.documents import as_plain_text
from portal.exports.fhir_status import RETRACTED, History
from prescriptions.models import Reading
from prescriptions.plans import history, review
from prescriptions.readings.medicine_list import all_medicines, superseded_entries
from prescriptions.screening import readiness
from sessions.models import Session
from sessions.results import copies, wording
from sessions.results.findings import findings_of
from sessions.results.measure import Measure
from sessions.results.measures import BREATHING_RATE, HEART_RATE, MEASURES, RESTING_RATE, figures_of
from sessions.results.six_minute_walk import six_minute_walks
from sessions.results.summary import summary_of

Json = dict[str, Any]

CODE_SYSTEM_ID = UUID("6f0b6c1e-52c7-4a0e-9d53-7c1f3b8e24a9")  # the same in every installation
LOINC, UCUM = "http://loinc.org", "http://unitsofmeasure.org"
HL7 = "http://terminology.hl7.org/CodeSystem/"

WEIGHT, WALK, PRESSURE, SYSTOLIC, DIASTOLIC = "29463-7", "64098-7", "85354-9", "8480-6", "8462-4"
OXYGEN, PULSE_OXIMETRY = "2708-6", "59408-5"
DISCHARGE_SUMMARY = "18842-5"
VITAL_SIGNS = {HEART_RATE, BREATHING_RATE, WEIGHT, PRESSURE, OXYGEN}
READING_CODES: dict[str, tuple[str, ...]] = {
    Reading.Kind.BLOOD_PRESSURE: (PRESSURE,),
    Reading.Kind.WEIGHT: (WEIGHT,),
    Reading.Kind.RESTING_RATE: (RESTING_RATE, HEART_RATE),
    Reading.Kind.PULSE: (HEART_RATE,),
    Reading.Kind.OXYGEN: (OXYGEN, PULSE_OXIMETRY),
    Reading.Kind.SIX_MINUTE_WALK: (WALK,),
    Reading.Kind.PHQ9: ("44261-6",),
    Reading.Kind.GAD7: ("70274-6",),
}
READING_UNITS = {"mmHg": "mm[Hg]", "kg": "kg", "bpm": "/min", "m": "m", "%": "%", "METs": "[MET]"}
READING_UNITS |= {"mmol/L": "mmol/L", "points": "{score}"}
SESSION_CODES = {
    "session": "A recorded exercise session or test, whose figures are its members",
    "effort": "Effort as the patient rated it, from 0 (none) to 10 (all out)",
    "symptom": "A symptom that the patient reported with the session",
    "finding": "A stretch of signal that the analysis marks for review; not a diagnosis",
}
PLAN_STATUSES = {"in_force": "active", "scheduled": "draft", "replaced": "completed", "never": "revoked"}


class Bundle(TypedDict):
    """The resources within are as FHIR's own schema gives them, and the tests validate them against it."""

    resourceType: str
    id: str
    meta: NotRequired[object]
    type: str
    timestamp: str
    entry: list[object]


@in_english()
def bundle(patient: Patient) -> Bundle:
    about_patient = [*_care_plans(patient), *_readings(patient), *_medicines(patient), *_letters(patient)]
    walks_m = {walk.session_id: walk.metres for walk in six_minute_walks(patient)}
    past = History(patient)
    for session in patient.sessions.filter(run__isnull=False).for_export():
        is_counted = not (session.withdrawn_at or session.lead)
        present = _session(session, walks_m.get(session.pk), past.status(session)) if is_counted else []
        about_patient += [*present, *_retractions(session, present, past.may_have_changed_kind(session))]
    subject = {"subject": _reference(patient.pk)}
    label = {"system": HL7 + "v3-ActReason", "code": "HTEST", "display": "test health data"}
    meta = {"meta": {"security": [label]}} if patient.simulated else {}
    resources = [_patient(patient) | meta, *(each | subject | meta for each in about_patient), _code_system()]
    return _tidy(
        {
            "resourceType": "Bundle",
            "id": uuid4(),
            **meta,
            "type": "collection",
            "timestamp": timezone.now(),
            "entry": [{"fullUrl": resource["id"].urn, "resource": resource} for resource in resources],
        }
    )


def _patient(patient: Patient) -> Json:
    record_number = {
        "type": {"coding": [{"system": HL7 + "v2-0203", "code": "MR"}]},
        "system": patient.clinic_id.urn,
        "value": patient.record_number,
        "assigner": {"display": patient.clinic.name},
    }
    return {
        "resourceType": "Patient",
        "id": patient.pk,
        "identifier": [record_number],
        "name": [{"text": patient.name}],  # we hold one name, and do not guess which part is the family's
        "gender": "unknown" if patient.sex == Patient.Sex.OTHER else patient.sex,  # ours also means "not stated"
        "birthDate": patient.birth_date.isoformat(),
        "deceasedBoolean": patient.outcome == Patient.Outcome.DIED or None,
        "generalPractitioner": [{"display": patient.clinician.name}],
        "managingOrganization": {"display": patient.clinic.name},
    }


def _care_plans(patient: Patient) -> Iterator[Json]:
    versions = history.versions(patient)
    for index, version in enumerate(versions):
        plan, status, end, notes = version.plan, PLAN_STATUSES[version.state], None, []
        if version.state == "replaced":
            end = min(later.plan.effective_at for later in versions[:index])
        elif version.state != "never" and patient.discharged_on:
            finished = version.state == "in_force" and patient.outcome == Patient.Outcome.COMPLETED
            status = "completed" if finished else "revoked"
        elif version.state == "in_force":
            status = "on-hold" if readiness.on_hold(patient) else status
            notes = [_("Plan needs review. %s") % concern for concern in review.concerns(plan, patient).values()]
        weekly = {"frequency": plan.days_per_week, "period": 1, "periodUnit": "wk"}
        details = [
            {
                "description": wording.stage_in_words(stage),
                "scheduledTiming": {"repeat": weekly | {"duration": stage.minutes, "durationUnit": "min"}},
            }
            for stage in plan.stages.all()
        ]
        details += [{"description": f"{row.exercise}: {row.sets} × {row.reps}"} for row in plan.strength_sets.all()]
        yield {
            "resourceType": "CarePlan",
            "id": plan.pk,
            "replaces": [_reference(earlier.plan.pk) for earlier in versions[index + 1 : index + 2]],
            "status": status,
            "intent": "plan",
            "title": _("Exercise prescription, version %d") % plan.version,
            "description": wording.plan_in_words(plan),
            "period": {"start": plan.effective_at, "end": end},
            "created": plan.issued_at,
            "author": {"display": plan.issued_by.name},
            "activity": [{"detail": {"status": "unknown", **detail}} for detail in details],
            "note": _notes(*notes, plan.instructions, plan.progression),
        }


def _letters(patient: Patient) -> Iterator[Json]:
    """Each signed discharge letter, as its PDF and as plain text."""
    letters = list(patient.letters.exclude(signed_at=None).select_related("course").reverse())
    for index, letter in enumerate(letters):
        from portal.exports.pdf.document import letter_pdf  # ReportLab is slow to load

        course, title = letter.course, _("Discharge letter")
        earlier = [each for each in letters[:index] if each.course == course]
        is_replaced = any(each.course == course for each in letters[index + 1 :])
        forms = {
            "application/pdf": letter_pdf(letter),
            "text/plain; charset=utf-8": as_plain_text(letter.sections).encode(errors="backslashreplace"),
        }
        yield {
            "resourceType": "DocumentReference",
            "id": letter.pk,
            "status": "superseded" if is_replaced else "current",
            "docStatus": "amended" if earlier else "final",
            "type": _concept((DISCHARGE_SUMMARY,), "", title),
            "date": letter.signed_at,
            "author": [{"display": letter.signer_name}],
            "authenticator": {"display": letter.signer_name},
            "relatesTo": [{"code": "replaces", "target": _reference(each.pk)} for each in earlier[-1:]],
            "content": [
                {"attachment": {"contentType": kind, "data": b64encode(data).decode(), "title": title}}
                for kind, data in forms.items()
            ],
            "context": {
                "period": {
                    "start": course.enrolled_on.isoformat(),
                    "end": course.ended_on and course.ended_on.isoformat(),
                }
            },
        }


def _session(session: Session, walk_m: float | None, status: str) -> list[Json]:
    """One Observation for the session, followed by its members."""
    summary, figures = summary_of(session), figures_of(session)
    start = session.started_at.astimezone(session.patient.zone)
    end = (session.started_at + timedelta(seconds=summary.duration_s)).astimezone(start.tzinfo)
    assert session.run
    shared = {
        "status": status,
        "issued": session.signed_at or session.run.created_at,
        "performer": [{"display": session.signed_by and session.signed_by.name}],
        "basedOn": [session.prescription_id and _reference(session.prescription_id)],
        **({"effectivePeriod": {"start": start, "end": end}} if session.has_clock else {"effectiveDateTime": start}),
    }
    undated = [] if session.has_clock else [session.get_start_source_display()]
    members = []
    for name, figure in figures.items():
        measure = MEASURES[name]
        member = _member(session, measure)
        if figure.shown is None:
            why = "unknown" if measure.applies_to(session.kind) else "not-applicable"
            coding = {"system": HL7 + "data-absent-reason", "code": why}
            member["dataAbsentReason"] = {"coding": [coding], "text": figure.note}
        else:
            quantity = _quantity(figure.shown, figure.unit, measure.unit.ucum)
            member |= {"valueQuantity": quantity, "method": {"text": figure.note_and_range}}
        members.append(member)
    if walk_m:
        method = {"text": figures["distance_m"].note_and_range}
        members.append(_walk_test(session) | {"valueQuantity": _quantity(round(walk_m), "m", "m"), "method": method})
    awaits_signing = status == "amended" and not session.signed_at
    unsigned = [_("Changed since it was signed, and not signed again.")] if awaits_signing else []
    context = _notes(
        (_("From a workout that was typed in: %s.") if session.is_self_reported else _("From a recorded session: %s."))
        % session.title,
        *undated,
        *unsigned,
    )
    whole = _observation(session.pk, (), "session", session.title, "activity") | {
        "hasMember": [_reference(member["id"]) for member in members],
        "component": _session_components(session),
        "note": _notes(*wording.cautions(session), *undated, *unsigned, *_remarks(session)),
    }
    return [whole | shared, *(member | shared | {"note": context} for member in members)]


def _member(session: Session, measure: Measure) -> Json:
    pk = uuid5(session.pk, measure.code)
    return _observation(pk, measure.loinc_codes(session), measure.code, str(measure.label), "activity")


def _walk_test(session: Session) -> Json:
    return _observation(uuid5(session.pk, WALK), (WALK,), "", _("Six-minute walk"), "activity")


def _retractions(session: Session, present: list[Json], may_have_changed_kind: bool) -> list[Json]:
    """What an earlier Bundle may have held of the session, and this one does not."""
    measures = [each for each in MEASURES.values() if may_have_changed_kind or each.is_reported_for(session.kind)]
    possible = [_observation(session.pk, (), "session", _("Session"), "activity")]
    possible += [_member(session, measure) for measure in measures]
    if may_have_changed_kind or session.kind == Session.Kind.SIX_MINUTE_WALK:
        possible.append(_walk_test(session))
    kept = {observation["id"] for observation in present}
    return [_retracted(observation, session.received_at) for observation in possible if observation["id"] not in kept]


def _retracted(observation: Json, entered_at: datetime) -> Json:
    """It may be someone else's, so it says no more than when it reached us."""
    error = {"coding": [{"system": HL7 + "data-absent-reason", "code": "error"}]}
    return observation | {"status": RETRACTED, "effectiveDateTime": entered_at, "dataAbsentReason": error}


def _session_components(session: Session) -> list[Json]:
    parts: list[tuple[str, Json]] = [] if session.effort is None else [("effort", {"valueInteger": session.effort})]
    parts += [("symptom", {"valueString": label}) for label in copies.symptoms_of_workout(session)]
    findings = [*findings_of(session), *copies.findings_of_copies(session)]
    parts += [("finding", {"valueString": finding.text}) for finding in findings]
    return [{"code": _concept((), code, SESSION_CODES[code]), **value} for code, value in parts]


def _remarks(session: Session) -> list[str]:
    remarks = {_("Patient's note"): session.patient_note, _("Clinician's comment"): session.comment}
    return [f"{whose}: {text}" for whose, text in remarks.items() if text]


def _readings(patient: Patient) -> Iterator[Json]:
    for reading in patient.readings.filter(questioned=False).select_related("entered_by", "device").reverse():
        value: Json = {"valueBoolean": bool(reading.value)}
        if reading.kind in Reading.SCALES:
            unit = Reading.SCALES[reading.kind][0]
            value = {"valueQuantity": _quantity(reading.value, unit, READING_UNITS[unit])}
        if reading.kind == Reading.Kind.BLOOD_PRESSURE:
            diastolic = {"valueQuantity": value["valueQuantity"] | {"value": reading.diastolic}}
            pressures = {SYSTOLIC: value, DIASTOLIC: diastolic}
            value = {"component": [{"code": _concept((code,), "", ""), **part} for code, part in pressures.items()]}
        codes = READING_CODES.get(reading.kind, ())
        observation = _observation(reading.pk, codes, reading.kind, reading.get_kind_display(), "exam")
        if reading.struck_at:
            parts = [{"code": part["code"]} for part in value.get("component", ())]
            retracted = _retracted(observation, reading.entered_at)
            yield retracted | {
                "component": [part | {"dataAbsentReason": retracted["dataAbsentReason"]} for part in parts]
            }
            continue
        yield observation | {
            "status": "final",
            "effectiveDateTime": reading.taken_at or reading.taken_on.isoformat(),
            "issued": reading.entered_at,
            "performer": [{"display": reading.source}],
            "note": _notes(reading.note),
            **value,
        }


def _medicines(patient: Patient) -> Iterator[Json]:
    """A statement for each spell, named in text alone. What no longer stands is retracted."""
    for medicine in all_medicines(patient):
        days = {"start": medicine.started_on, "end": medicine.stopped_on}
        yield {
            "resourceType": "MedicationStatement",
            "id": medicine.id or uuid5(patient.pk, "beta_blocker"),
            "status": "stopped" if medicine.stopped_on else "active",
            "medicationCodeableConcept": {"text": medicine.label},
            "effectivePeriod": {end: day and day.isoformat() for end, day in days.items()},
            "dateAsserted": max((entry.entered_at for entry in medicine.entries), default=None),
            "dosage": [{"text": medicine.dose}],
        }
    for entry in superseded_entries(patient):
        yield {
            "resourceType": "MedicationStatement",
            "id": entry.pk,
            "status": RETRACTED,
            "medicationCodeableConcept": {"text": _("Withdrawn entry")},
        }


def _code_system() -> Json:
    own = SESSION_CODES | {measure.code: measure.definition for measure in MEASURES.values() if not measure.loinc}
    own |= {kind: str(label) for kind, label in Reading.Kind.choices if kind not in READING_CODES}
    return {
        "resourceType": "CodeSystem",
        "id": CODE_SYSTEM_ID,
        "url": CODE_SYSTEM_ID.urn,
        "name": "SteadybeatMeasures",
        "status": "active",
        "description": "What Steadybeat reports without a LOINC code.",
        "caseSensitive": True,
        "content": "complete",
        "concept": [{"code": code, "definition": definition} for code, definition in own.items()],
    }


def _observation(pk: UUID, loinc: Sequence[str], own_code: str, label: str, category: str) -> Json:
    category = "vital-signs" if VITAL_SIGNS.intersection(loinc) else category  # R4 demands it of these codes
    return {
        "resourceType": "Observation",
        "id": pk,
        "identifier": [{"system": "urn:ietf:rfc:3986", "value": pk.urn}],
        "category": [{"coding": [{"system": HL7 + "observation-category", "code": category}]}],
        "code": _concept(loinc, own_code, label),
    }


def _concept(loinc: Sequence[str], own_code: str, label: str) -> Json:
    codings = [{"system": LOINC, "code": code} for code in loinc]
    return {"coding": codings or [{"system": CODE_SYSTEM_ID.urn, "code": own_code}], "text": label}


def _quantity(value: float, unit: str, ucum: str) -> Json:
    return {"value": int(value) if value == int(value) else value, "unit": unit, "system": UCUM, "code": ucum}


def _reference(pk: UUID) -> Json:
    return {"reference": pk.urn}


def _notes(*texts: str) -> list[Json]:
    """A note is Markdown, so what could make a link, an image or a tag is escaped."""
    return [{"text": re.sub(r"[\\`*_\[\]<>#]", r"\\\g<0>", text)} for text in texts]


def _tidy(value: Any) -> Any:
    """Plain JSON as FHIR wants it: no null, nothing empty, and no control character."""
    if isinstance(value, dict):
        return {key: tidied for key, item in value.items() if (tidied := _tidy(item)) is not None} or None
    if isinstance(value, list):
        return [tidied for item in value if (tidied := _tidy(item)) is not None] or None
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, str | UUID):
        return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", str(value)).strip() or None
    return value
