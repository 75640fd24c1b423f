import pytest
from django.db import DatabaseError, transaction
from django.http import Http404
from django.utils import timezone

from accounts import tokens
from accounts.access import Who, list_patients, open_patient
from accounts.models import AuditEvent


def test_a_read_is_audited(clinician, patient):
    assert open_patient(clinician, patient.pk, "looked") == patient
    event = AuditEvent.objects.get()
    assert (event.actor_id, event.patient_id, event.action) == (clinician.pk, patient.pk, "looked")


def test_the_same_read_within_a_minute_is_one_row(clinician, patient):
    for action in ("looked", "looked", "downloaded"):
        open_patient(clinician, patient.pk, action)
    assert sorted(AuditEvent.objects.values_list("action", flat=True)) == ["downloaded", "looked"]


def test_strangers_get_404_whoever_the_route_admits(outsider, other_patient, patient):
    their_device, _ = tokens.create_device(other_patient, "Watch")
    their_system, _ = tokens.create_clinic_token(outsider, "Records")
    for stranger in (outsider, other_patient.user, their_device, their_system):
        with pytest.raises(Http404):
            open_patient(stranger, patient.pk, "looked", ~Who(0))


def test_an_administrator_sees_no_clinical_page(administrator, patient):
    with pytest.raises(Http404):
        open_patient(administrator, patient.pk, "looked", Who.CLINICIAN_OR_PATIENT)


def test_a_revoked_device_reaches_nobody(device, patient):
    device.row.revoked_at = timezone.now()
    with pytest.raises(Http404):
        open_patient(device.row, patient.pk, "looked", Who.DEVICE)


def test_a_list_holds_only_the_clinics_own(outsider, clinician, patient):
    assert list(list_patients(clinician, "listed")) == [patient]
    assert not list_patients(outsider, "listed")


@pytest.mark.parametrize("tamper", [lambda rows: rows.update(action="nothing"), lambda rows: rows.delete()])
def test_the_database_refuses_to_change_audit_rows(clinician, patient, tamper):
    open_patient(clinician, patient.pk, "looked")
    with pytest.raises(DatabaseError, match="cannot be changed"), transaction.atomic():
        tamper(AuditEvent.objects.all())


def test_the_audit_page_filters_by_patient_and_by_user(as_user, administrator, clinician, patient, other_patient):
    open_patient(clinician, patient.pk, "read the first")
    open_patient(other_patient.user, other_patient.pk, "read the second", Who.PATIENT)
    for query in ("patient=r-1", f"user={clinician.pk}"):
        page = as_user(administrator).get(f"/clinic/audit/?{query}").text
        assert "Read the first" in page and "Read the second" not in page
