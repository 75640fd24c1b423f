import io
import json
import random
import zipfile
from datetime import time

from allauth.mfa.models import Authenticator
from django.apps import apps
from django.core.files.storage import default_storage
from django.db import transaction

from accounts import alerts, tokens
from portal.exports.archive import archive
from prescriptions.models.encouragement import Group, Membership, Reminder
from sessions import alerting
from sessions.review import signoff
from tests import factories


def unpacked(patient):
    with zipfile.ZipFile(io.BytesIO(b"".join(archive(patient)))) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist()}


def recordings(files):
    return {name: content for name, content in files.items() if name.startswith("recordings/")}


def counts():
    return {model._meta.label_lower: model._base_manager.count() for model in apps.get_models()}


def test_it_holds_every_row_that_erasure_would_delete(patient, other_patient, device, watch_session, add_reading):
    factories.make_prescription(patient), factories.make_prescription(other_patient)
    add_reading("weight_kg", 82)
    alerts.raise_alert(patient, "quiet", 1, "No session for a week.", "/")
    files, before = unpacked(patient), counts()
    with transaction.atomic():
        patient.user.delete(), patient.delete()
        erased = {table: before[table] - left for table, left in counts().items() if left < before[table]}
    exported = {name[8:-5]: len(json.loads(files[name])) for name in files if name.startswith("records/")}
    assert exported.pop("accounts.auditevent")  # which outlives erasure
    assert exported == erased
    assert {"prescriptions.stage", "workouts.run", "account.emailaddress"} <= set(exported)


def test_it_holds_the_originals_unchanged_and_the_summaries(patient, watch_session):
    files = unpacked(patient)
    assert list(recordings(files).values()) == [factories.heart_rate_csv()]
    assert {"README.txt", "sessions.csv", "readings.csv", "fhir.json"} <= set(files)


def test_it_holds_no_secret(patient, device):
    code = tokens.create_pairing_code(patient.user, patient).replace("-", "")
    reminder = Reminder.objects.create(patient=patient, weekdays=[0], exercise_at=time(9))
    Authenticator.objects.create(user=patient.user, type="recovery_codes", data={"seed": "the-seed"})
    files = unpacked(patient)
    assert {"records/prescriptions.reminder.json", "records/mfa.authenticator.json"} <= set(files)
    secrets = [patient.user.password, device.row.secret_hash, tokens.digest(code), "the-seed"]
    for secret in [*secrets, reminder.feed_secret, reminder.stop_secret]:
        assert str(secret).encode() not in b"".join(files.values())


def test_it_names_the_group_and_the_clinician_and_nobody_else(clinician, patient, other_patient):
    group = Group.objects.create(clinic=patient.clinic, name="Tuesday walkers")
    for member, nickname in ((patient, "Robin"), (other_patient, "Wren")):
        Membership.objects.create(patient=member, group=group, nickname=nickname)
    everything = b"".join(unpacked(patient).values()).decode()
    assert all(word in everything for word in ("Tuesday walkers", "Robin", clinician.name))
    assert not any(str(word) in everything for word in ("Wren", other_patient.name, other_patient.pk, clinician.email))


def test_a_withdrawn_session_shows_only_that_it_was_withdrawn(clinician, patient, watch_session):
    alerts.raise_alert(patient, alerting.key_prefix(watch_session) + "pause", 3, "Pause of 4 s.", "/")
    signoff.withdraw(clinician, watch_session, "It is Mr Wren's")
    files = unpacked(patient)
    (session,) = json.loads(files["records/workouts.session.json"])
    assert set(session) == {"id", "received_at", "withdrawn_at"}
    assert not recordings(files)
    assert not any(word in b"".join(files.values()) for word in (b"Wren", b"Pause", b"watch.csv", b'"mean_hr"'))


def test_a_files_name_cannot_leave_its_folder(patient, watch_session):
    watch_session.files.update(name="../..\\a:b.csv")
    (name,) = recordings(unpacked(patient))
    assert name.split("/")[2:] == ["_.._a_b.csv"]


def test_a_lost_original_is_named_and_the_rest_is_still_sent(patient, watch_session):
    default_storage.delete(watch_session.files.get().path)
    assert b"watch.csv" in unpacked(patient)["README.txt"]


def test_a_large_file_is_sent_in_small_parts(patient):
    factories.make_session(patient, random.Random(1).randbytes(2_000_000), analyse=False)
    sizes = [len(part) for part in archive(patient)]
    assert sum(sizes) > 2_000_000 > 10 * max(sizes)
