from django.urls import reverse

from accounts.models import Patient
from portal.dashboards.search import matching
from tests.factories import make_patient

NAMES = ["Amélie Moreau", "Ιωάννης Παπαδάκης", "Łukasz O’Brien", "Jose\u0301 (Pepe) Ruiz"]


def test_a_name_is_found_whatever_its_case_accents_and_order(clinician):
    for number, name in enumerate(NAMES):
        make_patient(clinician, name=name, record_number=f"N-{number}")
    typed = {"moreau, AMELIE": 0, "ΙΩΑΝΝΗΣ": 1, "n-1": 1, "lukasz o'brien": 2, "josé (pepe": 3}
    for text, number in typed.items():
        assert [patient.name for patient in matching(Patient.objects.all(), text)] == [NAMES[number]], text
    assert not any(matching(Patient.objects.all(), text) for text in (".*", "[a", "\\", "%"))


def test_the_form_opens_the_one_match_and_lists_several(as_user, clinician, patient, other_patient):
    client, url = as_user(clinician), reverse("find-patient")
    assert client.get(url, {"q": "other"}).url == other_patient.get_absolute_url()
    assert client.get(url, {"q": "patient"}).url == "/patients/?q=patient"
    assert client.get(url, {"q": " \0"}).url == "/patients/"


def test_suggestions_put_the_discharged_last_and_keep_to_the_clinic(
    as_user, clinician, outsider, patient, other_patient
):
    Patient.objects.filter(pk=other_patient.pk).update(discharged_on=patient.local_date(), outcome="left")
    url = reverse("find-suggestions", query={"q": "patient"})
    first, last = as_user(clinician).get(url).json()["patients"]
    assert first["url"] == patient.get_absolute_url() and last["about"].endswith("Discharged")
    assert as_user(outsider).get(url).json() == {"patients": [], "status": "No patient matches."}
