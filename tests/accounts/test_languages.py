import pytest
from django.test import Client
from django.urls import reverse
from django.utils import translation

from accounts import languages
from accounts.sentences import Phrasebook, translated
from prescriptions.safety import holds, rules
from sessions.recordings import feedback
from tests import factories
from tests.pages import form_on

SPANISH_BROWSER = {"Accept-Language": "es-MX,es"}


def language_of_page(client, route="home", **asked):
    return client.get(reverse(route), asked, headers=SPANISH_BROWSER)["Content-Language"]


def test_nothing_turns_spanish_on_while_the_clinic_has_it_off(patient, as_user):
    patient.language = "es"
    patient.save()
    assert language_of_page(Client(), "account_login", language="es") == "en-gb"
    client = as_user(patient.user)
    client.cookies["django_language"] = "es"
    assert language_of_page(client) == "en-gb"
    assert client.post(reverse("my-language"), {"language": "es"}).context["form"].errors


def test_one_clinics_choice_is_not_anothers(patient, outsider, as_user):
    outsider.clinic.languages, patient.language = ["es"], "es"
    outsider.clinic.save()
    patient.save()
    assert language_of_page(Client(), "account_login") == "en-gb"
    assert language_of_page(as_user(patient.user)) == "en-gb"


def test_an_administrator_turns_it_on_and_a_patient_chooses_it(administrator, patient, as_user):
    page = as_user(administrator).get(reverse("clinic-settings"))
    assert "Español (model-translated)" in page.text
    as_user(administrator).post(reverse("clinic-settings"), form_on(page) | {"languages": ["es"]})
    client = as_user(patient.user)
    saved = client.post(reverse("my-language"), {"language": "es"}, follow=True)
    assert "Idioma guardado." in saved.text and "Un modelo de inteligencia artificial tradujo" in saved.text
    assert patient.detail_changes.get().after == "Español"
    client.post(reverse("account_logout"))
    assert language_of_page(client, "account_login") == "es"
    assert language_of_page(client, "account_login", language="en-gb") == "en-gb"


def test_settings_sent_by_a_program_that_knows_no_languages_keep_them(in_spanish, administrator, as_user):
    form = {"name": "Renamed", "time_zone": "UTC", "emergency_number": "112"}
    as_user(administrator).post(reverse("clinic-settings"), form)
    in_spanish.clinic.refresh_from_db()
    assert (in_spanish.clinic.name, in_spanish.clinic.languages) == ("Renamed", ["es"])


def test_staff_set_a_patients_language_and_keep_their_own(in_spanish, other_patient, clinician, as_user):
    client, url = as_user(clinician), reverse("patient-edit", args=[other_patient.pk])
    page = client.post(url, form_on(client.get(url)) | {"language": "es"}, follow=True)
    other_patient.refresh_from_db()
    assert (other_patient.language, page["Content-Language"]) == ("es", "en-gb")
    assert "Reads Spanish" in page.text
    assert list(languages.offered_to(clinician)) == ["en-gb"]


def test_staff_get_a_language_that_covers_their_pages(in_spanish, clinician, as_user, settings):
    settings.STAFF_LANGUAGES = ["en-gb", "es"]
    as_user(clinician).post(reverse("my-language"), {"language": "es"})
    assert language_of_page(as_user(clinician), "my-account") == "es"


def test_english_within_english_goes_back_to_the_readers_language():
    @languages.in_english()
    def nested(depth):
        return nested(depth - 1) if depth else translation.get_language()

    with translation.override("es"):
        assert (nested(2), translation.get_language()) == ("en-gb", "es")


@pytest.mark.parametrize("hours", ["", "8 a.m. a 5 p.m."])
def test_all_advice_that_was_made_in_english_reads_as_if_made_in_spanish(clinic, hours):
    clinic.phone, clinic.hours = "020 7946 0000", hours
    told = [rule for rule in vars(rules).values() if isinstance(rule, rules.Rule) and rule.told]
    assert len(told) > 15
    for rule in told:
        english = rule.advice(clinic)
        with translation.override("es"):
            assert translated(english) == rule.advice(clinic) != english


def test_a_device_gets_advice_in_the_patients_language_and_the_rest_in_english(in_spanish, clinician, device, client):
    holds.place_by_hand(clinician, in_spanish, "Until the scan")
    error = client.get(reverse("api-prescription"), headers=device.headers | SPANISH_BROWSER).json()["error"]
    assert error["advice"] == "No haga ejercicio hasta que su equipo de salud le diga que puede."
    assert (error["code"], error["message"][:15]) == ("no_prescription", "No prescription")
    told = client.post(
        reverse("api-symptoms"), {"symptoms": ["Me desmayé"]}, "application/json", headers=device.headers
    )
    assert "Llame ahora mismo al 112" in told.json()["advice"]
    assert in_spanish.alerts.get().reason == "Reported symptoms: blackout or collapse."


@pytest.mark.parametrize(
    ("named", "code"),
    [
        ("dolor en el pecho", "chest_pain"),
        ("DOLOR TORACICO", "chest_pain"),
        ("Dolor u opresión en el pecho", "chest_pain"),
        ("me desmaye", "blackout"),
        ("Chest pain or tightness", "chest_pain"),
        ("me falta el aire", "breathlessness"),
    ],
)
def test_a_symptom_is_known_by_its_spanish_names(named, code):
    assert feedback.said_in({"symptoms": named}).symptoms == (code,)


@pytest.mark.parametrize("route", ["export-sessions", "export-readings"])
def test_a_table_is_the_same_in_any_language(in_spanish, clinician, as_user, route):
    factories.make_summary(in_spanish, mean_hr=101.5)
    in_spanish.readings.create(kind="weight_kg", value=80.5, taken_on=in_spanish.local_date())
    url = reverse(route, args=[in_spanish.pk])
    assert as_user(in_spanish.user).get(url).content == as_user(clinician).get(url).content


BOOK = Phrasebook(
    {
        "The file is empty.": "Está vacío.",
        "It holds {0}, from {1}.": "De {1}, contiene {0}.",
        "heart rate": "pulso",
        "“{0}” is not used here.": "No se usa “{0}”.",
        "{0} and {1}": "{0} y {1}",
        "ECG {0}": "ECG {0}",
        "ECG baseline": "Línea de base",
        "Chest pain": "Dolor de pecho",
        "Only %(share)d%% was read. Try again.": "Solo el %(share)d%%. Repita.",
    }
)


@pytest.mark.parametrize(
    ("english", "shown"),
    [
        ("walk.csv: The file is empty. Nobody knows this.", "walk.csv: Está vacío. Nobody knows this."),
        ("It holds heart rate, from 10:30.", "De 10:30, contiene pulso."),
        ("Heart rate. Only 40% was read. Try again.", "Pulso. Solo el 40%. Repita."),
        ("“heart rate” is not used here.", "No se usa “heart rate”."),
        ("heart rate and 3", "pulso y 3"),
        ("Stop and sit down.", "Stop and sit down."),
        ("It holds {1} %s, from 2.", "De 2, contiene {1} %s."),
        ("ECG baseline, heart rate and chest pain", "Línea de base, pulso y dolor de pecho"),
        ("", ""),
    ],
)
def test_stored_english_is_matched_back(english, shown):
    assert BOOK.translate(english) == shown
