from unittest.mock import Mock

import pytest
from botocore.exceptions import ClientError
from django.core.files.storage import FileSystemStorage
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from accounts import membership
from accounts.alerts import raise_alert
from accounts.models import Alert, AuditEvent, Patient, User
from prescriptions.safety import advice
from sessions.recordings import storage
from tests.factories import heart_rate_csv, make_patient, make_prescription, make_session, make_summary

MARKUP = "<script>alert(1)</script>"


def names_on(response):
    return [row.patient.name for row in response.context["rows"]]


def test_the_worklist_has_a_row_a_patient_with_the_most_urgent_first(as_user, clinician, patient, other_patient):
    raise_alert(other_patient, "a", Alert.Urgency.URGENT, "Chest pain", "/a/")
    for key in "bc":
        raise_alert(patient, key, Alert.Urgency.SOON, "Quiet", "/b/")
    rows = as_user(clinician).get("/").context["rows"]
    assert [(listed, len(alerts)) for listed, alerts in rows] == [(other_patient, 1), (patient, 2)]


def test_acknowledging_keeps_the_note_and_leaves_what_came_since(as_user, clinician, patient):
    raise_alert(patient, "seen", Alert.Urgency.SOON, "Seen", "/")
    seen = Alert.objects.get()
    raise_alert(patient, "new", Alert.Urgency.URGENT, "New", "/")
    client = as_user(clinician)
    client.post(reverse("acknowledge", args=[patient.pk]), {"alert": seen.pk, "note": "Phoned her"})
    assert Alert.objects.get(closed_at=None).key == "new"
    assert "Phoned her" in client.get(patient.get_absolute_url()).text


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ("", ["Test Patient", "Ирина Соколова"]),
        ("q=ирина", ["Ирина Соколова"]),
        ("q=r-2", ["Other Patient"]),
        ("q=%25", []),
        ("show=discharged", ["Other Patient"]),
        ("show=unplanned", ["Ирина Соколова"]),
        ("diagnosis=valve", ["Ирина Соколова"]),
        ("sort=quiet", ["Ирина Соколова", "Test Patient"]),
        ("sort=adherence", ["Test Patient", "Ирина Соколова"]),
        ("sort=nonsense&page=99", ["Test Patient", "Ирина Соколова"]),
    ],
)
def test_the_patient_list_searches_filters_and_sorts(as_user, clinician, patient, other_patient, query, names):
    make_patient(clinician, name="Ирина Соколова", record_number="X-3", diagnosis="valve")
    make_prescription(patient)
    make_summary(patient)
    membership.discharge(clinician, other_patient, "left")
    assert names_on(as_user(clinician).get(f"/patients/?{query}")) == names


@pytest.mark.parametrize(("route", "most_queries"), [("home", 14), ("patients", 10), ("patient", 30)])
def test_query_counts_do_not_grow_with_the_data(as_user, clinician, patient, route, most_queries):
    client, url = as_user(clinician), reverse(route, args=[patient.pk] if route == "patient" else [])
    make_prescription(patient)

    def queries_with_more(first, count):
        for number in range(first, first + count):
            newcomer = make_patient(clinician, record_number=f"N-{number}")
            make_prescription(newcomer)
            for someone in (patient, newcomer):
                make_summary(someone, days_ago=number + 1, resting_hr=60)
                raise_alert(someone, f"key-{number}", Alert.Urgency.SOON, "Reason", "/")
        client.get(url)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200
        return len(queries)

    assert queries_with_more(0, 4) == queries_with_more(4, 10) <= most_queries


def test_progress_keeps_to_its_date_range(as_user, clinician, patient):
    make_summary(patient, days_ago=30, resting_hr=70)
    recent = make_summary(patient, days_ago=2, resting_hr=64)
    page = as_user(clinician).get(reverse("progress", args=[patient.pk]), {"since": recent.local_date})
    [point] = page.context["charts"]["trends"]["resting"]["lines"][""]
    assert (point["value"], point["url"]) == (64, recent.get_absolute_url())


def test_progress_opens_on_the_course_and_its_baseline_and_keeps_older_history_under_all(as_user, clinician, patient):
    ancient, baseline = (
        make_summary(patient, (patient.local_date() - patient.enrolled_on).days + days) for days in (2000, 40)
    )
    client, url = as_user(clinician), reverse("progress", args=[patient.pk])
    page = client.get(url)
    assert page.context["first_day"] == baseline.local_date
    assert f'href="?since={ancient.local_date}">All' in page.text
    for asked in ({"since": ancient.local_date}, {"until": ancient.local_date}):
        assert client.get(url, asked).context["first_day"] == ancient.local_date


def test_a_patients_footer_has_the_policys_emergency_advice(as_user, patient):
    assert advice.emergency_advice(patient.clinic) in as_user(patient.user).get("/").text.partition("<footer>")[2]


def test_outcomes_take_the_gain_within_one_way_of_measuring(as_user, clinician, patient, other_patient):
    for days_ago, mets in zip(range(7, 1, -1), (3, 3, 3, 4, 4, 4), strict=True):
        make_summary(patient, days_ago, peak_mets=mets, mets_source="movement")
    make_summary(patient, 1, peak_mets=9, mets_source="heart rate")
    make_summary(other_patient, 1)
    membership.discharge(clinician, patient, "completed")
    shown = as_user(clinician).get(reverse("outcomes-training")).context
    assert (shown["enrolled"], shown["completed"], shown["mean_data_days"]) == (2, 1, 1)
    assert shown["completers_gain"].mean_mets == 1


def test_what_users_type_stays_text(as_user, clinician, patient):
    Patient.objects.update(name=MARKUP, record_number=MARKUP, history=MARKUP)
    make_summary(patient, comment=MARKUP, mean_mets=3, mets_source=MARKUP)
    raise_alert(patient, "key", Alert.Urgency.SOON, MARKUP, "/")
    pages = [(clinician, "/"), (clinician, "/patients/"), (clinician, patient.get_absolute_url()), (patient.user, "/")]
    for user, url in pages:
        page = as_user(user).get(url).text
        assert MARKUP not in page and "&lt;script&gt;" in page


def test_pages_are_not_cached_and_allow_no_inline_script(as_user, clinician):
    headers = as_user(clinician).get("/").headers
    assert "no-store" in headers["Cache-Control"]
    policy = dict(rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; "))
    assert policy.get("script-src", policy["default-src"]) == "'self'"


def test_erasure_removes_rows_login_and_files_and_is_recorded(as_user, administrator, patient, other_patient, device):
    make_prescription(patient)
    for someone in (patient, other_patient):
        make_session(someone, heart_rate_csv())
    client, url = as_user(administrator), reverse("erase", args=[patient.pk])
    assert "Nothing was erased" in client.post(url, {"record_number": "R-2"}).text
    client.post(url, {"record_number": "R-1"})
    assert list(Patient.objects.all()) == [other_patient]
    assert not User.objects.filter(pk=patient.user_id).exists()
    assert {path.split("/")[1] for path in storage.walk("patients")} == {str(other_patient.pk)}
    assert AuditEvent.objects.filter(patient_id=patient.pk, action="erased the patient").exists()


def test_a_bucket_that_hides_its_old_versions_is_named_and_the_patient_stays_listed(
    as_user, administrator, patient, monkeypatch
):
    bucket = Mock(**{"meta.client.exceptions.ClientError": ClientError})
    bucket.object_versions.filter.side_effect = ClientError({"Error": {"Code": "AccessDenied"}}, "ListObjectVersions")
    monkeypatch.setattr(FileSystemStorage, "bucket", bucket, raising=False)
    page = as_user(administrator).post(reverse("erase", args=[patient.pk]), {"record_number": "R-1"})
    assert "would not list or delete old versions (AccessDenied)" in page.text and Patient.objects.exists()


@pytest.mark.parametrize("route", ["guide", "home", "my-sessions"])
def test_a_patients_page_has_the_token_with_which_guided_exercise_reports(as_user, patient, route):
    assert not as_user(patient.user).get(reverse(route)).cookies["csrftoken"]["httponly"]
