import csv
import io
import itertools
from datetime import timedelta
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from analytics.formats.packed import pack
from analytics.recording import Recording, Series
from portal.exports import fhir, tables
from sessions.analysis.run import process
from sessions.models import Copy, Session
from sessions.progress import trends
from sessions.recordings.details import amend
from sessions.recordings.linking import relink
from sessions.review import moving, signoff
from tests.factories import heart_rate_csv, make_session, make_summary

START = timezone.now().replace(microsecond=0) - timedelta(hours=5)


def recorded(patient, source="hr", minute=0, minutes=30, **columns):
    session = make_summary(patient, started_at=START + timedelta(minutes=minute), duration_s=60 * minutes, **columns)
    session.run.summary = {"sources": {"heart_rate": source}}
    session.run.save()
    relink(session)
    return session


def counted(patient):
    return set(patient.sessions.counted())


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_the_richest_signal_stands_for_the_workout_in_any_order(patient, order):
    ways = [("ecg", 1, 28), ("hr", 0, 31), ("", 2, 30)]
    made = {position: recorded(patient, *ways[position]) for position in order}
    assert counted(patient) == {made[0]}
    assert set(made[0].recordings) == set(made.values())
    assert [row.active_s for row in trends.course_rows([patient])] == [28 * 60]


@pytest.mark.parametrize(
    ("other", "which"),
    [
        ({"source": "ecg", "minute": 29}, "both"),  # the next walk
        ({"source": "ecg", "minute": 10, "minutes": 0.5}, "both"),  # a strip taken on the way
        ({"source": "ecg", "start_source": "received"}, "both"),
        ({"source": "ecg", "start_doubt": "It has no time of day."}, "both"),
        ({"source": "ecg", "kind": "rest"}, "both"),
        ({"source": "ecg", "minutes": 6, "kind": "six_minute_walk"}, "both"),
        ({"source": "ecg", "minutes": 8}, "watch"),  # its battery ran out
        ({"source": "ecg", "usable_share": 0.1}, "watch"),
        ({"source": "", "origin": "typed", "minute": 5, "minutes": 35}, "watch"),
        ({"source": "", "kind": "maximal_test"}, "other"),
    ],
)
def test_what_is_linked_and_which_counts(patient, other, which):
    watch, second = recorded(patient), recorded(patient, **other)
    assert counted(patient) == {"both": {watch, second}, "watch": {watch}, "other": {second}}[which]


def test_another_patients_walk_is_no_copy(patient, other_patient):
    recorded(patient), recorded(other_patient)
    assert not Copy.objects.exists()


def test_withdrawing_restoring_and_redating_link_again(patient, clinician):
    best, middle, poorest = (recorded(patient, source) for source in ("ecg", "rr", "hr"))
    signoff.withdraw(clinician, best, "Someone else's")
    assert counted(patient) == {middle}
    signoff.restore(clinician, best)
    assert counted(patient) == {best}
    amend(clinician, best, started_at=START - timedelta(days=1))
    assert counted(patient) == {best, middle}
    amend(clinician, poorest, started_at=START - timedelta(days=1))
    assert Session.objects.get(pk=poorest.pk).lead == best


def test_a_session_that_moves_away_frees_its_copies(patient, other_patient, clinician):
    best, middle, poorest = (recorded(patient, source) for source in ("ecg", "rr", "hr"))
    moving.move(clinician, best, other_patient)
    assert counted(patient) == {middle}
    assert list(Copy.objects.values_list("session", "lead")) == [(poorest.pk, middle.pk)]


def test_a_workout_is_shown_once_and_hides_nothing_of_its_poorer_copy(patient, plan, clinician, device, as_user):
    poorer = make_session(patient, heart_rate_csv(165, 360), "a.csv", started_at=START, symptoms=["chest_pain"])
    fuller = make_session(patient, heart_rate_csv(100, 400), "b.csv", started_at=START)
    client = as_user(clinician)

    overview = client.get(patient.get_absolute_url())
    assert list(overview.context["page"]) == [fuller]
    assert ">Symptoms<" in overview.text
    assert "1 finding" in overview.text
    assert list(client.get("/").context["unreviewed"]) == [fuller]
    page = client.get(fuller.get_absolute_url()).text
    assert "chest pain" in page
    assert "Above the ceiling" in page
    assert patient.alerts.filter(key__contains=str(poorer.pk), urgency=3, closed_at=None).exists()
    assert signoff.next_unreviewed_url(clinician, clinician.clinic.patients.all()).startswith(poorer.get_absolute_url())
    assert trends.course_rows([patient])[0].above_ceiling_s > 300

    (row,) = csv.DictReader(io.StringIO(tables.sessions_csv(patient).decode("utf-8-sig")))
    assert (row["session_id"], row["other_recordings"]) == (str(fuller.pk), str(poorer.pk))
    assert "Chest pain" in row["symptoms"]
    assert "Above the ceiling" in row["findings"]
    resources = {each["resource"]["id"]: each["resource"] for each in fhir.bundle(patient)["entry"]}
    assert resources[str(poorer.pk)]["status"] == "entered-in-error"
    assert "Above the ceiling" in str(resources[str(fuller.pk)]["component"])

    listed = client.get(reverse("api-sessions"), headers=device.headers).json()["results"]
    assert {each["id"]: each["same_workout_as"] for each in listed} == {
        str(fuller.pk): None,
        str(poorer.pk): str(fuller.pk),
    }
    assert list(as_user(patient.user).get(reverse("my-sessions")).context["page"]) == [fuller]


def test_a_doubtful_start_is_put_to_a_person_and_its_danger_is_not_filed_as_history(patient, plan, as_user):
    rate = Series(np.arange(400.0), np.full(400, 165.0))
    long_ago = START - timedelta(weeks=1024)
    content = pack(Recording(400, long_ago, hr=rate, start_doubt="The date may be 1,024 weeks early."))
    session = make_session(patient, content, "walk.steadybeat")
    assert (session.start_source, session.local_date) == ("received", patient.local_date())
    assert patient.alerts.filter(urgency=3).exists()
    assert "1,024 weeks early" in as_user(patient.user).get(session.get_absolute_url()).text
    amend(patient.user, session, started_at=START)
    process(session.pk)
    session.refresh_from_db()
    assert (session.started_at, session.start_doubt) == (START, "")


def test_stored_sessions_are_counted_as_they_were(patient):
    def stored(minute, minutes, **columns):
        return make_summary(patient, started_at=START + timedelta(minutes=minute), duration_s=60 * minutes, **columns)

    _shorter, longer, later = stored(0, 28), stored(1, 30), stored(25, 30)
    undated = stored(1, 30, start_source="received")
    migration = import_module("sessions.migrations.0009_link_stored_twins")
    migration.link_as_counted(apps, SimpleNamespace(connection=connection))
    assert counted(patient) == {longer, later, undated}
