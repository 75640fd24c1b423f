import pytest
from django.urls import reverse

from accounts.models import Patient


@pytest.fixture
def enrol(as_user, clinician):
    typed = {
        "name": "Ann Example",
        "record_number": "A-7",
        "birth_date": "1958-03-09",
        "sex": "female",
        "time_zone": "Europe/Paris",
        "diagnosis": "cabg",
        "placement": "chest",
        "clinician": clinician.pk,
    }
    return lambda **changes: as_user(clinician).post(reverse("enrol"), typed | changes)


def test_a_patient_needs_no_login_to_be_enrolled(enrol, clinic):
    response = enrol(beta_blocker="on")
    patient = Patient.objects.get()
    assert response.url == patient.get_absolute_url()
    assert (patient.clinic, patient.user, patient.beta_blocker) == (clinic, None, True)


@pytest.mark.parametrize(
    ("typed", "kg"), [({"weight": " 72,5 "}, 72.5), ({"weight": "160", "weight_unit": "lb"}, 72.6), ({}, None)]
)
def test_weight_is_taken_as_people_type_it(enrol, typed, kg):
    enrol(**typed)
    assert Patient.objects.get().weight_kg == kg


@pytest.mark.parametrize(
    ("typed", "fault"),
    [
        ({"height": "1.76"}, "Check the unit"),
        ({"birth_date": "2999-01-01"}, "Check the year"),
        ({"resting_bpm": "nan"}, "Enter a whole number"),
        ({"record_number": "r-1"}, "Another patient has this record number"),
    ],
)
def test_an_error_names_its_cause_and_keeps_what_was_typed(enrol, patient, typed, fault):
    page = enrol(**typed).text
    assert fault in page and "Ann Example" in page
    assert Patient.objects.count() == 1


def test_the_responsible_clinician_must_be_of_this_clinic(enrol, outsider):
    assert "clinician" in enrol(clinician=outsider.pk).context["form"].errors


def test_discharge_revokes_devices_and_keeps_the_record(as_user, clinician, patient, device):
    client = as_user(clinician)
    client.post(reverse("patient-discharge", args=[patient.pk]), {"outcome": "completed"})
    assert client.get("/api/v1/sessions/", headers=device.headers).status_code == 401
    assert "Discharged" in client.get(patient.get_absolute_url()).text
    client.post(reverse("patient-readmit", args=[patient.pk]))
    assert Patient.objects.get().discharged_on is None
