import csv
import io
import json
import zipfile

import pytest
from django.urls import reverse
from fhir.resources.R4B.medicationstatement import MedicationStatement

from accounts.models import AuditEvent
from portal.exports import fhir
from portal.exports.archive import archive
from prescriptions.readings.entering import strike_out
from prescriptions.readings.medicine_list import medicines_on
from tests.pages import form_on
from tests.prescriptions.prescribing import edit_details, medicate


@pytest.fixture
def staff(as_user, clinician):
    return as_user(clinician)


def listed(patient):
    patient.refresh_from_db()
    return [str(medicine) for medicine in medicines_on(patient)]


def change_url(patient):
    return f"{reverse('reading-medication', args=[patient.pk])}?of={medicines_on(patient)[0].id or ''}"


def test_a_known_name_needs_no_kind_and_any_other_does(staff, patient):
    url = reverse("medicines", args=[patient.pk])
    page = staff.post(url, {"medicine": "Emconcor", "dose": "<b>5 mg"}, follow=True)
    assert "The ceiling fell from 156 to 119 bpm" in page.text and "<b>5" not in page.text
    assert "Say what it is" in staff.post(url, {"medicine": "Aspirin"}).text
    assert "on the list already" in staff.post(url, {"medicine": "emconcor"}).text
    assert listed(patient) == ["Emconcor <b>5 mg"] and patient.beta_blocker


def test_a_misspelt_rate_limiter_is_questioned(staff, patient):
    page = staff.post(reverse("medicines", args=[patient.pk]), {"medicine": "Bisoprol", "group": "other"}, follow=True)
    assert "a slip for bisoprolol" in page.text


@pytest.mark.parametrize("begin", [medicate, lambda patient: edit_details(patient, beta_blocker=True)])
def test_stopping_the_last_beta_blocker_says_before_and_after_that_the_ceiling_rises(staff, patient, begin):
    begin(patient)
    page = staff.get(url := change_url(patient))
    assert "would rise from 119 to 156 bpm" in page.text
    assert "rose from 119 to 156 bpm" in staff.post(url, form_on(page) | {"change": "stopped"}, follow=True).text
    assert listed(patient) == []


def test_a_stale_form_stops_nothing(staff, patient):
    medicate(patient, dose="2.5 mg")
    opened = form_on(staff.get(url := change_url(patient)))
    medicate(patient, "raised", dose="5 mg")
    assert "changed while your form was open" in staff.post(url, opened | {"change": "stopped"}).text
    assert listed(patient) == ["Bisoprolol 5 mg"]


def test_saving_other_details_leaves_the_list_alone(staff, patient):
    url = reverse("patient-edit", args=[patient.pk])
    for expected in ([], ["Bisoprolol"]):
        assert staff.post(url, form_on(staff.get(url)) | {"phone": "0123"}).status_code == 302
        assert listed(patient) == expected
        medicate(patient)


def test_the_released_form_still_takes_an_entry(staff, patient):
    entry = {"changed_on": patient.local_date(), "medicine": "X", "group": "beta_blocker", "change": "started"}
    assert staff.post(reverse("reading-medication", args=[patient.pk]), entry).status_code == 302
    assert listed(patient) == ["X"] and patient.beta_blocker


def test_the_patient_sees_what_they_take_now_and_no_notes(as_user, patient):
    medicate(patient, dose="5 mg at night")
    medicate(patient, "stopped", "Clopidogrel", "other")
    patient.medication_changes.update(note="Forgetful")
    page = as_user(patient.user).get(reverse("my-medicines")).text
    assert "5 mg at night" in page and "Clopidogrel" not in page and "Forgetful" not in page
    assert AuditEvent.objects.filter(action="viewed the medicines", patient_id=patient.pk).exists()


def test_the_download_and_the_bundle_hold_the_list(patient, clinician):
    medicate(patient, days_ago=9, dose="=5 mg")
    medicate(patient, "stopped", "Clopidogrel", "other")
    strike_out(clinician, medicate(patient, medicine="Warfarin", group="other"))
    resources = [entry["resource"] for entry in fhir.bundle(patient)["entry"]]
    statements = [each for each in resources if each["resourceType"] == "MedicationStatement"]
    read = [MedicationStatement.model_validate(each) for each in statements]
    assert {each.status for each in read} == {"active", "stopped", "entered-in-error"}
    assert "Warfarin" not in json.dumps(statements)
    assert [each.dosage[0].text for each in read if each.status == "active"] == ["=5 mg"]
    download = zipfile.ZipFile(io.BytesIO(b"".join(archive(patient))))
    rows = csv.DictReader(io.StringIO(download.read("medicines.csv").decode("utf-8-sig")))
    assert [(row["medicine"], row["dose"]) for row in rows] == [("Bisoprolol", "'=5 mg"), ("Clopidogrel", "")]
