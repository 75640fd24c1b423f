import csv
import io
from dataclasses import asdict

import pytest
from django.utils import timezone

from analytics.results import Recovery
from portal.exports.tables import as_text, readings_csv, sessions_csv
from sessions.review import signoff
from tests import factories


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize(
    "text", ["=1+1", "+44 20", "-tired", "@home", "  =A1", "＝1", "00123", "12E3", "1-2", "MAR-1", "5%", "true", "'a"]
)
def test_text_that_a_spreadsheet_would_rewrite_gets_an_apostrophe(text):
    assert as_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "SIM-001", "O'Brien", "May", "Ирина Соколова", "3 walks, well-paced"])
def test_other_text_is_left_alone(text):
    assert as_text(text) == text


def test_a_formula_cannot_start_after_a_semicolon_or_a_line_break():
    assert as_text("fine;=A1\n+B2") == "fine;'=A1\n'+B2"


def test_identity_survives_excel(patient, watch_session):
    patient.name, patient.record_number = 'Ιωάννης, "Γιάννης"', "00123"
    content = sessions_csv(patient)
    assert content.startswith(b"\xef\xbb\xbf")
    assert (rows(content)[0]["name"], rows(content)[0]["record_number"]) == (patient.name, "'00123")


def test_a_negative_figure_stays_a_number(patient, watch_session):
    watch_session.run.summary["recovery"] = asdict(Recovery(50, 100, -4.2, None, "marker", "rest"))
    watch_session.run.save()
    assert rows(sessions_csv(patient))[0]["recovery_60s_bpm"] == "-4"


def test_a_figure_has_its_source_and_a_missing_one_its_reason(patient, watch_session):
    (row,) = rows(sessions_csv(patient))
    assert (row["mean_hr_bpm"], row["mean_hr_bpm_note"]) == ("100", "From the device's heart rate")
    assert (row["steps"], row["steps_note"]) == ("", watch_session.run.summary["absent"]["steps"])


def test_a_failed_session_is_listed_with_its_error(patient):
    failed = factories.make_session(patient, b"not a recording", name="notes.csv")
    (row,) = rows(sessions_csv(patient))
    assert (row["status"], row["mean_hr_bpm"], row["mean_hr_bpm_note"]) == ("failed", "", failed.error)


def test_a_withdrawn_session_is_left_out(clinician, patient, watch_session):
    signoff.withdraw(clinician, watch_session, "Someone else's")
    assert rows(sessions_csv(patient)) == []


def test_readings_leave_out_what_was_struck(patient, add_reading):
    add_reading("blood_pressure", 130, diastolic=80, note="=seated")
    add_reading("weight_kg", 820, struck_at=timezone.now())
    (row,) = rows(readings_csv(patient))
    assert [row[name] for name in ("value", "diastolic", "unit", "note")] == ["130", "80", "mmHg", "'=seated"]
