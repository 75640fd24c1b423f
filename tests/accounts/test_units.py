import pytest
from django.urls import reverse

from accounts import units
from accounts.fields import DistanceField
from accounts.units import Units
from sessions.analysis.run import process
from sessions.models import Session
from tests.apps import ago
from tests.factories import heart_rate_csv, make_session
from tests.pages import form_on


@pytest.fixture
def imperial(as_user):
    def log_in(user, weight="st"):
        client = as_user(user)
        client.post(reverse("my-units"), {"distance_unit": "mi", "weight_unit": weight})
        return client

    return log_in


@pytest.mark.parametrize(
    ("unit", "kg", "text"),
    [("kg", 82.1, "82.1 kg"), ("lb", 82.1, "181 lb"), ("st", 82.1, "12 st 13 lb"), ("st", 82.5, "13 st 0 lb")],
)
def test_a_weight_is_written_as_it_would_be_typed(unit, kg, text):
    with units.override(Units(weight=unit)):
        assert units.weight_text(kg) == text
    assert units.kilograms(text, "kg") == pytest.approx(kg, abs=0.25)


@pytest.mark.parametrize(
    ("unit", "typed", "metres"),
    [
        ("km", "2,5", 2500),
        ("km", "2,500", 2500),
        ("mi", "1.5", 2414.016),
        ("mi", "800 m", 800),
        ("km", "2 Miles", 3218.688),
        ("km", "1,200 metres", 1200),
    ],
)
def test_a_distance_is_in_the_persons_unit_unless_it_names_one(unit, typed, metres):
    with units.override(Units(distance=unit)):
        assert DistanceField().clean(typed) == pytest.approx(metres)


def test_each_reads_in_their_own_units_and_the_record_is_metric(patient, clinician, imperial, as_user):
    client = imperial(patient.user)
    walk = {"activity": "walk", "day": ago(days=1).date(), "time": "09:30", "minutes": 30, "effort": 3, "distance": 1.5}
    url = client.post(reverse("type-workout", args=[patient.pk]), walk).url
    process(Session.objects.get().pk)
    assert "1.5 miles" in client.get(url).text
    client.post(reverse("my-readings"), form_on(client.get(reverse("my-readings")), "weight") | {"weight": "12 13"})
    assert "12 st 13 lb" in client.get(reverse("my-readings")).text
    assert "12 st 13 lb" in client.get(reverse("my-goals")).text

    assert "2,414 <small>m<" in as_user(clinician).get(url).text
    assert "82.1 kg" in client.get(reverse("readings", args=[patient.pk])).text
    assert "1.50 <small>mi<" in imperial(clinician, "lb").get(url).text
    assert "181 lb" in client.get(patient.get_absolute_url()).text
    assert b",82.1," in b"".join(client.get(reverse("export-readings", args=[patient.pk])))


def test_saving_a_form_in_other_units_changes_only_what_was_changed(patient, clinician, imperial):
    session = make_session(patient, heart_rate_csv(), treadmill_kmh=5.0)
    client = imperial(clinician)
    details, edit = reverse("session-details", args=[session.pk]), reverse("patient-edit", args=[patient.pk])
    form = form_on(client.get(details))
    assert form["treadmill_kmh"] == ["3.1"]
    assert client.post(details, form | {"effort": 4}).status_code == 302
    assert client.post(edit, form_on(client.get(edit))).status_code == 302
    patient.refresh_from_db()
    assert (Session.objects.get().treadmill_kmh, patient.weight_kg) == (5, 82)
    assert (
        "mph"
        in client.post(details, form_on(client.get(details)) | {"treadmill_kmh": "20"})
        .context["form"]
        .errors["treadmill_kmh"][0]
    )
    client.post(details, form_on(client.get(details)) | {"treadmill_kmh": "2.5"})
    client.post(edit, form_on(client.get(edit)) | {"weight": "13 2"})
    patient.refresh_from_db()
    assert (Session.objects.get().treadmill_kmh, patient.weight_kg) == (pytest.approx(4.02, abs=0.01), 83.5)
