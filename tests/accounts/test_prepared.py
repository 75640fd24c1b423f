from datetime import datetime, timedelta
from uuid import UUID, uuid4

from django.db.models import F
from django.db.models.functions import Upper
from django.utils import timezone

from accounts import audit
from accounts.models import Alert, AuditEvent, Patient
from accounts.prepared import Ids, Prepared, as_prefetched, change, insertion, write


def alerts_since(patient_id: UUID, prefix: str, since: datetime, *, order: str):
    rows = Alert.objects.filter(patient=patient_id, key__startswith=prefix, occurred_at__gt=since, urgency=2)
    return rows.select_related("patient__clinic", "closed_by").annotate(loud=Upper("key")).order_by(order)


def add_alert(patient, key, days_ago=0):
    at = timezone.now() - timedelta(days=days_ago)
    write(insertion(Alert(patient=patient, key=key, urgency=2, occurred_at=at)))


def seen(rows):
    return [(row.pk, row.occurred_at, row.loud, row.patient.clinic.name, row.closed_by) for row in rows]


def test_a_prepared_query_answers_as_the_orm_does_and_never_from_memory(patient, other_patient):
    prepared, yesterday = Prepared(alerts_since), timezone.now() - timedelta(days=1)
    assert prepared.first(patient.pk, "", yesterday, order="key") is None
    for owner, key, days_ago in (patient, "a%", 0), (patient, "ab", 0), (patient, "ac", 2), (other_patient, "ad", 0):
        add_alert(owner, key, days_ago)
    for prefix, order, keys in ("a", "key", ["a%", "ab"]), ("a", "-key", ["ab", "a%"]), ("a%", "key", ["a%"]):
        rows = prepared(patient.pk, prefix, yesterday, order=order)
        assert sorted(row.key for row in rows) == sorted(keys)
        assert seen(rows) == seen(alerts_since(patient.pk, prefix, yesterday, order=order))


def test_any_number_of_ids_is_one_argument(patient, other_patient):
    @Prepared
    def among(patient_ids: Ids):
        return Patient.objects.filter(pk__in=patient_ids).select_related("user").only("name", "user__email")

    assert among([]) == []
    [found] = among({patient.pk, *(uuid4() for _ in range(40_000))})
    assert (found, found.user.email, found.user.patient) == (patient, patient.user.email, found)
    assert "phone" in found.get_deferred_fields() and found.record_number == patient.record_number
    found.name = "Renamed"
    found.save()
    assert Patient.objects.get(name="Renamed") == patient


def test_a_constant_keeps_its_quotes_and_percent_signs(patient):
    @Prepared
    def keys(patient_id: UUID):
        rows = Alert.objects.filter(key__startswith="5%s'", patient=patient_id)
        return rows.values_list("key", F("urgency") % 2)

    add_alert(patient, "5%s' gain")
    add_alert(patient, "50s' gain")
    assert keys(patient.pk) == [("5%s' gain", 0)]


def test_a_write_changes_only_the_columns_that_it_names(patient, other_patient):
    patient.name, patient.phone, other_patient.weight_kg = "O'Neil %s", "555", None
    write(change(patient, "name"), change(other_patient, "weight_kg"))
    assert Patient.objects.values_list("name", "phone").get(pk=patient.pk) == ("O'Neil %s", "")
    assert Patient.objects.get(weight_kg=None) == other_patient


def test_a_repeated_read_is_entered_once_a_minute_and_asks_nothing_meanwhile(
    clinician, patient, other_patient, monkeypatch, django_capture_on_commit_callbacks, django_assert_num_queries
):
    with django_capture_on_commit_callbacks(execute=True):
        audit.record_read(clinician, "looked", patient)
    with django_assert_num_queries(0):
        audit.record_read(clinician, "looked", patient)
    audit.record_read(clinician, "looked", other_patient)
    later = timezone.now() + audit.REPEATED_READ
    monkeypatch.setattr(timezone, "now", lambda: later)
    audit.record_read(clinician, "looked", patient)
    assert AuditEvent.objects.filter(action="looked").count() == 3


def test_rows_handed_over_as_prefetched_are_read_with_no_query(patient, django_assert_num_queries):
    add_alert(patient, "a")
    as_prefetched(patient, "alerts", list(Alert.objects.filter(patient=patient)))
    add_alert(patient, "b")
    with django_assert_num_queries(0):
        assert [(row.key, row.patient) for row in patient.alerts.all()] == [("a", patient)]
    assert patient.alerts.filter(key="b").exists()
