from datetime import timedelta

import pytest
from django.urls import reverse

from accounts import details, membership
from sessions.recordings.details import amend
from tests.factories import make_summary
from tests.pages import form_on
from tests.prescriptions.prescribing import enter, issue, medicate


@pytest.fixture
def edit_url(patient):
    return reverse("patient-edit", args=[patient.pk])


def changes(patient):
    return [(one.what, one.before, one.after) for revision in details.history(patient) for one in revision.differences]


def test_a_stale_form_is_held_back_and_then_keeps_both_peoples_changes(as_user, clinician, patient, edit_url):
    client = as_user(clinician)
    opened = form_on(client.get(edit_url))
    client.post(edit_url, opened | {"icd": "on", "beta_blocker": "on", "weight": "80", "birth_date": "1950-02-03"})
    held = client.post(edit_url, opened | {"history": "Sore knee", "weight": "79,5"})
    patient.refresh_from_db()
    assert (patient.icd, patient.history) == (True, "")
    missed = {one.what: (one.before, one.after) for one in held.context["form"].missed}
    assert missed["Takes a beta-blocker"] == ("No", "Yes") and missed["Weight"] == ("82", "80")
    assert "3 Feb 1950" in held.text
    client.post(edit_url, form_on(held))
    patient.refresh_from_db()
    assert (patient.icd, patient.beta_blocker, patient.birth_date.year) == (True, True, 1950)
    assert (patient.history, patient.weight_kg) == ("Sore knee", 79.5)


def test_a_form_that_came_back_with_a_mistake_is_not_called_stale(as_user, clinician, patient, edit_url):
    client = as_user(clinician)
    refused = client.post(edit_url, form_on(client.get(edit_url)) | {"weight": "8200", "icd": "on"})
    assert client.post(edit_url, form_on(refused) | {"weight": "82"}).status_code == 302
    assert changes(patient) == [("Has an implanted defibrillator (ICD)", "No", "Yes")]


def test_the_history_says_who_changed_each_detail(as_user, clinician, patient, edit_url):
    client = as_user(clinician)
    client.post(edit_url, form_on(client.get(edit_url)) | {"diagnosis": "heart_failure", "resting_bpm": ""})
    patient.refresh_from_db()
    membership.discharge(clinician, patient, "left")
    assert changes(patient)[1:] == [
        ("Reason for discharge", "", "Left early"),
        ("Diagnosis", "Coronary stent or angioplasty", "Heart failure"),
        ("Resting heart rate", "62 bpm", ""),
    ]
    page = client.get(reverse("patient-history", args=[patient.pk]))
    assert "Left early" in page.text and page.context["page"][0].by == clinician


def test_readings_medicines_and_plans_leave_their_changes_in_the_history(patient):
    enter(patient, weight_kg=80)
    medicate(patient)
    issue(patient, method="above_rest", resting_bpm=58)
    assert changes(patient) == [
        ("Resting heart rate", "62 bpm", "58 bpm"),
        ("Takes a beta-blocker", "No", "Yes"),
        ("Weight", "82 kg", "80 kg"),
    ]


def test_a_stale_session_form_is_held_back_but_its_symptom_is_not(as_user, clinician, patient):
    session, client = make_summary(patient), as_user(patient.user)
    url = reverse("session-details", args=[session.pk])
    opened = form_on(client.get(url))
    amend(clinician, session, placement="wrist", started_at=session.started_at - timedelta(hours=3))
    moved_to = session.started_at
    held = client.post(url, opened | {"effort": "4", "symptoms": "chest_pain"})
    session.refresh_from_db()
    assert (session.effort, session.symptoms) == (None, ["chest_pain"])
    client.post(url, form_on(held))
    session.refresh_from_db()
    assert (session.effort, session.placement, session.started_at) == (4, "wrist", moved_to)


def test_a_program_for_the_first_release_empties_no_newer_field(as_user, clinician, administrator, patient, edit_url):
    details.change_details(clinician, patient, phone="01632 960 111", emergency_contact="Sam")
    shown = form_on(as_user(clinician).get(edit_url)) | {"history": "Sore knee"}
    known = {name: value for name, value in shown.items() if name not in ("drawn_from", "phone")}
    as_user(clinician).post(edit_url, known | {"emergency_contact": ""})
    as_user(administrator).post(reverse("staff-member", args=[clinician.pk]), {"is_clinician": "on"})
    patient.refresh_from_db()
    clinician.refresh_from_db()
    assert (patient.history, patient.phone, patient.emergency_contact) == ("Sore knee", "01632 960 111", "")
    assert clinician.may_prescribe
