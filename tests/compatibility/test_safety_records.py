"""What the first release stored about symptoms, readiness and thresholds, after an upgrade."""

import json
import sqlite3
from contextlib import closing
from uuid import UUID

import pytest

from tests.compatibility import kept

ROW = """INSERT INTO accounts_alert (patient_id, key, urgency, reason, url, occurred_at, note)
         VALUES (?, ?, ?, ?, '/', datetime('now', ?), '')"""
CHECK = """INSERT INTO prescriptions_readinesscheck (id, patient_id, answered_at, yes_to, note, aim, own_aim,
           habit_days, habit_intensity, habit_months, to_clear, decision_note)
           VALUES (?, ?, datetime('now'), '["joints"]', '', 'health', '', 0, 'light', 0, '["joints"]', '')"""
COUNTS = "SELECT (SELECT count(*) FROM accounts_alert), (SELECT count(*) FROM accounts_mail)"


@pytest.mark.slow
def test_stored_symptoms_become_reports_and_holds_with_no_new_row_or_mail(tmp_path):
    folder = kept.unpack(tmp_path / "data", kept.ARCHIVES[0])
    with closing(sqlite3.connect(folder / "steadybeat.sqlite3")) as database, database:
        database.execute("UPDATE workouts_session SET symptoms = '[]', patient_note = ''")
        database.execute("UPDATE accounts_alert SET key = 'other:' || id")
        session, patient = database.execute("SELECT id, patient_id FROM workouts_session").fetchone()
        said = """UPDATE workouts_session SET symptoms = '["fatigue"]', patient_note = 'Hilly' WHERE id = ?"""
        database.execute(said, [session])
        prefix = f"session:{UUID(session)}:"
        for row in (
            (f"{prefix}symptoms:fatigue", 2, "Tired", "-1 day"),
            (f"{prefix}symptoms:chest_pain", 3, "Since unticked", "-1 day"),
            (f"{prefix}stopped", 3, "Stopped", "-30 days"),
            ("unwell:one", 3, "Symptoms before exercise, which was not begun: dizziness or faintness.", "-9 days"),
        ):
            database.execute(ROW, [patient, *row])
        database.execute(CHECK, ["f" * 32, patient])
        database.execute("DELETE FROM accounts_thresholds")
        database.execute(
            "INSERT INTO accounts_thresholds (clinic_id, ceiling_s, urgent_ceiling_s, quiet_days, recovery_fall_bpm, "
            "fitness_fall) SELECT id, 45, 3000, 7, 6, 5 FROM accounts_clinic"
        )
    before = kept.query(folder, COUNTS)
    kept.manage(folder, "migrate")
    reports = kept.query(folder, "SELECT symptoms, note, stopped FROM prescriptions_symptomreport")
    assert sorted((json.loads(symptoms), *rest) for symptoms, *rest in reports) == [
        ([], "", 1),
        (["chest_pain"], "", 0),
        (["faintness"], "", 0),
        (["fatigue"], "Hilly", 0),
    ]
    assert kept.query(folder, "SELECT kind, reason FROM prescriptions_hold ORDER BY kind") == [
        ("clearance", "Since unticked"),
        ("readiness", "Readiness check awaits clearance."),
    ]
    assert kept.query(folder, COUNTS) == before
    assert kept.query(folder, "SELECT ceiling_s, urgent_ceiling_s FROM accounts_thresholds") == [(45, 3000)]
