"""Who gets each export, on the pages and through the clinic API."""

from types import SimpleNamespace

import jsonschema
import pytest
from django.urls import reverse
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator

from accounts import tokens
from accounts.models import AuditEvent
from portal.api.urls import urlpatterns
from portal.api.views import ById
from sessions.analysis import queue
from sessions.recordings.storage import delete_folder
from sessions.review import signoff
from tests import factories

OWN = {"export-sessions": "text/csv", "export-readings": "text/csv", "export-fhir": "fhir", "export-all": "zip"}
FOR_CLINICIANS = {"progress-report": "pdf", "session-report": "pdf", "session-edf": "edf"}
API_ROUTES = [route.name for route in urlpatterns]


@pytest.fixture
def url(patient, watch_session):
    def of(name):
        route = next((str(route.pattern) for route in urlpatterns if route.name == name), name)
        owner = watch_session if route.startswith("session") else patient
        return reverse(name, args=[] if name == "api-clinic-patients" else [owner.pk])

    return of


@pytest.fixture
def system(client, administrator):
    row, token = tokens.create_clinic_token(administrator, "Hospital records")
    headers = {"Authorization": f"Bearer {token}"}
    return SimpleNamespace(row=row, headers=headers, get=lambda url, **query: client.get(url, query, headers=headers))


def error_of(response):
    return response.status_code, response.json()["error"]["code"]


def test_a_clinician_gets_each_file_and_every_download_is_audited(as_user, clinician, patient, url):
    client, downloads = as_user(clinician), AuditEvent.objects.filter(action__startswith="downloaded")
    for name, media_type in [*(OWN | FOR_CLINICIANS).items(), ("export-fhir", "fhir")]:
        before, response = downloads.count(), client.get(url(name))
        assert media_type in response["Content-Type"]
        assert response["Content-Disposition"].startswith('attachment; filename="steadybeat-R-1-')
        assert "no-store" in response["Cache-Control"]
        assert downloads.filter(actor_id=clinician.pk, patient_id=patient.pk).count() == before + 1


def test_a_patient_gets_their_own_data_but_not_the_clinicians_pages(as_user, patient, url):
    client = as_user(patient.user)
    assert url("export-all") in client.get(reverse("my-data")).text
    assert {client.get(url(name)).status_code for name in OWN} == {200}
    assert {client.get(url(name)).status_code for name in [*FOR_CLINICIANS, "exports"]} == {404}


def test_everyone_else_gets_404(as_user, outsider, administrator, other_patient, url):
    for user in (outsider, administrator, other_patient.user):
        assert {as_user(user).get(url(name)).status_code for name in [*OWN, *FOR_CLINICIANS, "exports"]} == {404}
    assert not AuditEvent.objects.filter(action__startswith="downloaded").exists()


@pytest.mark.parametrize("number", ['1"\r\nX: y', "../../etc", "Ж-12"])
def test_a_file_name_is_plain_whatever_the_patient_is_called(as_user, clinician, number):
    patient = factories.make_patient(clinician, name=number, record_number=number)
    response = as_user(clinician).get(reverse("export-sessions", args=[patient.pk]))
    assert response["Content-Disposition"] == f'attachment; filename="steadybeat-{patient.pk.hex[:8]}-sessions.csv"'


def test_a_bad_date_range_is_shown_on_the_form(as_user, clinician, url):
    response = as_user(clinician).get(url("progress-report"), {"since": "2026-03-02", "until": "2026-03-01"})
    assert response.status_code == 400
    assert "The end must not be before the start." in response.text
    assert 'value="2026-03-02"' in response.text


def test_no_session_export_is_made_while_corrections_await_analysis(as_user, clinician, system, watch_session, url):
    queue.request_analysis(watch_session)
    assert error_of(system.get(url("api-clinic-session-edf"))) == (409, "not_ready")
    assert "Try again in a moment" in as_user(clinician).get(url("session-report"), follow=True).text


def test_lost_files_give_a_reason(as_user, clinician, system, watch_session, url):
    delete_folder(watch_session.run.folder)
    assert error_of(system.get(url("api-clinic-session-report"))) == (503, "unavailable")
    client = as_user(clinician)
    client.get(url("session-edf"))
    assert "could not be read" in client.get(url("exports")).text


def test_every_api_route_answers_as_its_schema_says(system, url):
    GENERATOR_STATS.reset()
    schema = SchemaGenerator().get_schema(public=True)
    assert not GENERATOR_STATS
    for route in urlpatterns:
        operation = schema["paths"]["/api/v1/clinic/" + str(route.pattern).replace("<uuid:id>", "{id}")]["get"]
        assert operation["security"] == [{"clinicToken": []}]
        response = system.get(url(route.name))
        body = operation["responses"]["200"]["content"][response["Content-Type"].split(";")[0]]["schema"]
        if response["Content-Type"] == "application/json":
            jsonschema.validate(response.json(), allowing_null(body | {"components": schema["components"]}))


def allowing_null(schema):
    """OpenAPI 3.0's `nullable`, as JSON Schema."""
    if not isinstance(schema, dict):
        return [allowing_null(item) for item in schema] if isinstance(schema, list) else schema
    converted = {key: allowing_null(value) for key, value in schema.items()}
    return {"anyOf": [converted, {"type": "null"}]} if schema.get("nullable") else converted


def test_only_a_live_clinic_token_opens_the_api(client, as_user, clinician, administrator, device, system, url):
    tokens.revoke(administrator, system.row)
    as_user(clinician)
    for headers in ({}, device.headers, system.headers):
        assert {client.get(url(name), headers=headers).status_code for name in API_ROUTES} == {401}


def test_a_clinic_token_opens_no_device_route_or_page(system, watch_session, url):
    for route in (
        reverse("api-sessions"),
        reverse("api-prescription"),
        reverse("api-session", args=[watch_session.pk]),
    ):
        assert system.get(route).status_code == 401
    assert system.get(url("export-fhir")).status_code == 302


def test_another_clinics_token_finds_nothing(client, outsider, url):
    headers = {"Authorization": f"Bearer {tokens.create_clinic_token(outsider, 'Theirs')[1]}"}
    listing, *others = [client.get(url(name), headers=headers) for name in API_ROUTES]
    assert listing.json()["results"] == []
    assert {error_of(response) for response in others} == {(404, "not_found")}


def test_the_api_writes_nothing(client, system, url):
    for send in (client.post, client.put, client.patch, client.delete):
        assert {send(url(name), headers=system.headers).status_code for name in API_ROUTES} == {405}


@pytest.mark.parametrize("accept", ["application/pdf", "text/html", "nonsense"])
def test_the_accept_header_changes_neither_a_file_nor_an_error(client, system, patient, accept):
    route, headers = reverse("api-clinic-progress-report", args=[patient.pk]), {"Accept": accept, **system.headers}
    assert client.get(route, headers=headers).content.startswith(b"%PDF")
    assert error_of(client.get(route, {"since": "soon"}, headers=headers)) == (400, "invalid")
    assert error_of(client.get(route, headers={"Accept": accept})) == (401, "not_authenticated")


def test_patients_come_a_page_at_a_time(system, patient, other_patient, monkeypatch):
    monkeypatch.setattr(ById, "page_size", 1)
    first = system.get(reverse("api-clinic-patients")).json()
    second = system.get(first["next"]).json()
    assert {page["results"][0]["record_number"] for page in (first, second)} == {"R-1", "R-2"}
    assert second["next"] is None
    elsewhere = reverse("api-clinic-sessions", args=[patient.pk]) + "?" + first["next"].partition("?")[2]
    assert error_of(system.get(elsewhere)) == (404, "not_found")


def test_lists_can_be_narrowed(system, patient, other_patient, url):
    found = system.get(url("api-clinic-patients"), record_number="r-2").json()["results"]
    assert [each["name"] for each in found] == [other_patient.name]
    assert len(system.get(url("api-clinic-sessions"), since=patient.local_date()).json()["results"]) == 1
    assert system.get(url("api-clinic-sessions"), until=patient.enrolled_on).json()["results"] == []


def test_a_withdrawn_session_stays_listed_without_results(clinician, system, watch_session, url):
    assert system.get(url("api-clinic-session")).json()["summary"]["mean_hr"] == 100
    signoff.withdraw(clinician, watch_session, "Someone else's")
    (listed,) = system.get(url("api-clinic-sessions")).json()["results"]
    assert (bool(listed["withdrawn_at"]), listed["summary"], listed["findings"]) == (True, None, None)
    assert error_of(system.get(url("api-clinic-session-report"))) == (409, "withdrawn")
