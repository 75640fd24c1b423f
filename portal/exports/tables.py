"""Sessions and readings as CSV that a spreadsheet opens unharmed."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from accounts.languages import in_english
from accounts.models import Patient
from prescriptions.models import Reading
from prescriptions.readings.medicine_list import all_medicines
from sessions.models import Session
from sessions.results import copies
from sessions.results.findings import findings_of
from sessions.results.measures import MEASURES

# Where the list separator is a semicolon, a spreadsheet also starts a cell after one, and after a line break.
FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠'])""")
MONTHS = "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(tember)?|oct(ober)?|(nov|dec)(ember)?"
# Such as 00123, 12E3, 1-2 and MAR-1, which a spreadsheet would rewrite as a number or a date.
NOT_READ_AS_TEXT = re.compile(rf"(?=.*\d)([\d\W]|{MONTHS}|[ap]m|[aept])++|\s*(true|false)\s*|#.*", re.I | re.S)

PATIENT_HEADINGS = ("record_number", "name", "birth_date", "simulated")
SESSION_HEADINGS = ("session_id", "date", "started_at", "start_source", "kind", "status", "plan_version")
REVIEW_HEADINGS = ("effort_0_to_10", "symptoms", "patient_note", "findings", "signed_by", "signed_at", "comment")
ORIGIN_HEADINGS = ("origin", "activity", "other_recordings")
# Later figures go at the end, so that no column moves under a spreadsheet that refers to it.
FIGURES_BEFORE_REVIEW = 24


def as_text(text: str) -> str:
    """With an apostrophe wherever a spreadsheet would otherwise run or rewrite it."""
    guarded = FORMULA.sub(r"\1'", text)
    return f"'{text}" if guarded == text and NOT_READ_AS_TEXT.fullmatch(text) else guarded


@in_english()
def sessions_csv(patient: Patient) -> bytes:
    """A row a workout. Each figure has a `_note` column, with its source or the reason why it is empty."""
    codes = [measure.code for measure in MEASURES.values()]
    first, later = codes[:FIGURES_BEFORE_REVIEW], codes[FIGURES_BEFORE_REVIEW:]
    headings = [*SESSION_HEADINGS, *first, *REVIEW_HEADINGS, *(f"{code}_note" for code in first)]
    headings += [heading for code in later for heading in (code, f"{code}_note")]
    headings += ORIGIN_HEADINGS
    return _csv(patient, headings, map(_session_row, patient.sessions.standing().listed().for_export()))


def _session_row(session: Session) -> dict[str, Any]:
    was_asked = session.symptoms_asked
    row = {
        "session_id": session.pk,
        "date": session.local_date,
        "started_at": session.started_at,
        "start_source": session.start_source,
        "kind": session.kind,
        "status": session.status,
        "plan_version": session.prescription and session.prescription.version,
        "effort_0_to_10": session.effort,
        "symptoms": ", ".join(copies.symptoms_of_workout(session)) or (session.symptoms_text if was_asked else ""),
        "patient_note": "\n".join(each.patient_note for each in session.recordings if each.patient_note),
        "origin": session.origin,
        "activity": session.activity,
        "other_recordings": " ".join(str(copy.pk) for copy in session.recordings[1:]),
        "signed_by": session.signed_by and session.signed_by.name,
        "signed_at": session.signed_at,
        "comment": session.comment,
    }
    if not session.run:
        return row | {f"{each.code}_note": session.error or session.get_status_display() for each in MEASURES.values()}
    row["findings"] = " ".join(finding.text for finding in (*findings_of(session), *copies.findings_of_copies(session)))
    for measure in MEASURES.values():
        figure = measure.figure(session)
        row |= {measure.code: figure.shown, f"{measure.code}_note": figure.note_and_range}
    return row


@in_english()
def readings_csv(patient: Patient) -> bytes:
    """A row a reading that is not struck out."""
    rows = (
        {
            "date": reading.taken_on,
            "kind": reading.kind,
            "label": reading.get_kind_display(),
            "value": int(reading.value) if reading.value.is_integer() else reading.value,
            "diastolic": reading.diastolic,
            "unit": Reading.SCALES[reading.kind][0] if reading.kind in Reading.SCALES else "1 is yes, 0 is no",
            "note": reading.note,
            "entered_by": reading.source,
            "taken_at": reading.taken_at,
        }
        for reading in patient.readings.filter(struck_at=None).select_related("entered_by", "device").reverse()
    )
    return _csv(
        patient, ["date", "kind", "label", "value", "diastolic", "unit", "note", "entered_by", "taken_at"], rows
    )


def medicines_csv(patient: Patient) -> bytes:
    """A row for each spell of a medicine, with its last dose."""
    headings = ["medicine", "dose", "kind", "started_on", "dose_changed_on", "stopped_on"]
    rows = (
        (each.label, each.dose, each.group, each.started_on, each.dose_changed_on, each.stopped_on)
        for each in all_medicines(patient)
    )
    return _csv(patient, headings, (dict(zip(headings, row, strict=True)) for row in rows))


def _csv(patient: Patient, headings: Sequence[str], rows: Iterable[dict[str, Any]]) -> bytes:
    def cell(value: Any) -> Any:
        if isinstance(value, datetime):
            return value.astimezone(patient.zone).isoformat(timespec="seconds")
        return as_text(value) if isinstance(value, str) else value

    identity = {heading: getattr(patient, heading) for heading in PATIENT_HEADINGS}
    text = io.StringIO()
    writer = csv.DictWriter(text, [*PATIENT_HEADINGS, *headings])
    writer.writeheader()
    writer.writerows({heading: cell(value) for heading, value in (identity | row).items()} for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Excel takes a file for UTF-8 only by its byte-order mark
