from django.urls import reverse

from accounts.models import Patient
from accounts.tokens import create_device
from portal.enrolment.steps import half_set_up, set_up_of
from prescriptions.screening.readiness import record_readiness
from prescriptions.screening.risk import assess
from tests.factories import make_patient
from tests.prescriptions.prescribing import HABITS, issue


def test_each_step_leads_to_the_next_until_the_patient_is_set_up(as_user, clinician):
    patient, client = make_patient(clinician), as_user(clinician)
    steps = [
        ("screen", lambda: record_readiness(clinician, patient, [], **HABITS)),
        ("screen", lambda: assess(clinician, patient, "regular", "moderate")),
        ("prescribe", lambda: issue(patient)),
        ("pair", lambda: create_device(patient, "Strap")),
    ]
    for name, take in steps:
        step = set_up_of(patient).next_step
        assert step.name == name and list(half_set_up(Patient.objects.all())) == [patient]
        assert f"Next: {step.action}" in client.get(patient.get_absolute_url()).text
        take()
    assert not half_set_up(Patient.objects.all())
    assert "Next: " not in client.get(patient.get_absolute_url()).text


def test_a_clinic_with_no_patients_is_shown_the_way_in(as_user, clinician):
    for route in ("home", "patients"):
        assert "Enrol the first patient" in as_user(clinician).get(reverse(route)).text


def test_an_administrator_alone_is_told_that_a_clinician_is_needed(as_user, administrator):
    assert "Only a clinician can enrol" in as_user(administrator).get("/", follow=True).text


def test_the_list_takes_no_query_for_each_patient(clinician, django_assert_num_queries):
    for number in range(3):
        make_patient(clinician, record_number=str(number))
    with django_assert_num_queries(1):
        assert {set_up_of(each).next_step.name for each in half_set_up(Patient.objects.all())} == {"screen"}
