from datetime import timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from django.utils.html import strip_tags

from sessions.models import Copy
from tests.factories import make_prescription, make_summary


def words_of(page):
    return " ".join(strip_tags(page.text.partition("<main")[2]).split())


def test_the_top_says_how_the_patient_is_doing(as_user, clinician, patient):
    make_prescription(patient, course_sessions=36)
    for days_ago, bpm in zip(range(12, 0, -2), (10, 11, 12, 20, 21, 22), strict=True):
        make_summary(patient, days_ago, recovery_60s_bpm=bpm, mean_mets=bpm / 4, mets_source="heart rate")
    taken = {"changed_at": timezone.now(), "group": "beta_blocker", "change": "taking"}
    patient.medication_changes.create(medicine="Bisoprolol", dose="5 mg", **taken)
    page = as_user(clinician).get(patient.get_absolute_url())
    for fact in (
        "Week 9 of 12 6 of 36 sessions",
        "Adherence 70 %",
        "Bisoprolol 5 mg (limits rate)",
        "Last contact None logged",
        "Fitness index Too little to tell",
        "HR recovery Improving 11 → 21 bpm",
        "METs Too little to tell They are estimated from heart rate",
    ):
        assert fact in words_of(page)
    assert list(page.context["charts"]["trends"]) == ["recovery", "mets"]


def test_a_new_patient_has_no_empty_chart(as_user, clinician, patient):
    page = as_user(clinician).get(patient.get_absolute_url())
    assert "card trend" not in page.text and "plotly" not in page.text and "No prescription" in page.text


def test_a_change_of_plan_is_labelled_with_what_changed(as_user, clinician, patient):
    make_prescription(patient)
    stages = [("training", 20, 95, 115)]
    make_prescription(patient, stages, effective_at=timezone.now() - timedelta(days=3), days_per_week=4)
    change = as_user(clinician).get(patient.get_absolute_url()).context["charts"]["changes"][-1]
    assert change["labels"][0] == "Plan 2: 20 min training"
    assert change["detail"] == "Plan 2: 20 min training, 4 days a week"


def test_nothing_is_asked_twice(as_user, clinician, patient):
    make_prescription(patient)
    make_summary(patient)
    client = as_user(clinician)
    with CaptureQueriesContext(connection) as queries:
        client.get(patient.get_absolute_url())
    for table in ("prescriptions_assessment", "prescriptions_hold", "prescriptions_stage", "accounts_thresholds"):
        assert sum(query["sql"].startswith(f'SELECT "{table}".') for query in queries) == 1, table


def test_progress_says_when_a_change_spans_a_medicine_that_limits_heart_rate(as_user, clinician, patient):
    make_summary(patient, 9, resting_hr=75)
    make_summary(patient, 1, resting_hr=60)
    started = {"changed_at": timezone.now() - timedelta(days=5), "group": "other", "change": "started"}
    for medicine, is_said in (("Aspirin", False), ("Bisoprolol", True)):
        patient.medication_changes.create(medicine=medicine, **started)
        page = as_user(clinician).get(reverse("progress", args=[patient.pk]))
        assert ("Across a change of medicine" in page.text) == is_said


def test_good_sessions_point_to_the_next_step_unless_another_recording_of_one_had_a_finding(
    as_user, clinician, patient
):
    plan, client = make_prescription(patient), as_user(clinician)
    good = [make_summary(patient, days, prescription=plan, completion_percent=95, effort=3) for days in (1, 3, 5, 7)]
    assert "See whether to progress" in client.get(patient.get_absolute_url()).text
    Copy.objects.create(session=make_summary(patient, finding_count=1), lead=good[0])
    page = client.get(patient.get_absolute_url())
    assert "See whether to progress" not in page.text and "2 recordings" in page.text
