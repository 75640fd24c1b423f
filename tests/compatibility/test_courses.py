"""The first release's trends and counts, after its patient has been given a course."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.compatibility import kept

# The folder's two sessions are too short to count, so they are lengthened, and set either side of enrolment.
CHANGES = """
UPDATE accounts_patient SET discharged_on = '2026-12-22', outcome = 'completed';
UPDATE workouts_session SET local_date = '2026-10-21', started_at = '2026-10-21 09:00:00', duration_s = 1200,
    met_minutes = 60, mean_mets = 3, resting_hr = 70 WHERE duration_s = 89;
UPDATE workouts_session SET local_date = '2026-10-22', started_at = '2026-10-22 09:00:00', duration_s = 1800,
    met_minutes = 120, mean_mets = 4, resting_hr = 66 WHERE duration_s = 90;
"""
# This runs under release 0.1.0 too, and `AS_RELEASED` is what it printed there.
TRENDS_AND_COUNTS = """
import json
from datetime import date
from accounts.models import Patient
from portal.progress import all_trends
from sessions.trends import course_rows
patient = Patient.objects.get()
trends = all_trends(patient, date(2026, 10, 19), date(2026, 11, 1))
points = {one.key: [[str(p.day), p.value] for line in one.lines.values() for p in line] for one in trends if one.lines}
print(json.dumps({"counted": [str(row.local_date) for row in course_rows([patient])], **points}))
"""
AS_RELEASED = {
    "counted": ["2026-10-22"],
    "mets": [["2026-10-21", 3.0], ["2026-10-22", 4.0]],
    "resting": [["2026-10-21", 70.0], ["2026-10-22", 66.0]],
    "volume": [["2026-10-19", 180.0], ["2026-10-26", 0.0]],
    "attendance": [["2026-10-19", 2], ["2026-10-26", 0]],
}
THE_COURSE = """
from sessions.progress.attendance import attendance_of
course = patient.courses.get()
done = attendance_of(course)
print(course.event, course.enrolled_on, course.ended_on, course.outcome, done.sessions, done.minutes)
"""


@pytest.mark.slow
def test_the_patient_gets_a_course_and_keeps_their_trends_and_counts(tmp_path):
    folder = kept.unpack(tmp_path / "data", kept.ARCHIVES[0])
    with closing(sqlite3.connect(folder / "steadybeat.sqlite3")) as database:
        database.executescript(CHANGES)
    migrate = "from django.core.management import call_command; call_command('migrate', verbosity=0)"
    figures, course, *_warnings = kept.manage(
        folder, "shell", "-v0", "-c", migrate + TRENDS_AND_COUNTS + THE_COURSE
    ).splitlines()
    assert json.loads(figures) == AS_RELEASED
    assert course == "pci 2026-10-22 2026-12-22 completed 1 30.0"
