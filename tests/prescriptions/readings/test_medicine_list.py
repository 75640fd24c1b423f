import random
from copy import copy
from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone

from accounts.membership import save_patient
from accounts.models import Patient
from prescriptions.models import MedicationChange
from prescriptions.plans.ceiling import ceiling_at
from prescriptions.plans.history import trend_marks
from prescriptions.readings.entering import strike_out
from prescriptions.readings.medicine_list import medicines_on, rate_limit_on
from prescriptions.readings.medicines import group_of
from tests.prescriptions.prescribing import edit_details, issue, medicate, open_alerts

UNNAMED = "Beta-blocker (not named)"
BLOCKED_BPM, FREE_BPM = 119, 156  # at 64: Brawner's maximum and Fox's


@pytest.fixture(autouse=True)
def _enrolled_a_while_ago(request):
    if "patient" in request.fixturenames:
        patient = request.getfixturevalue("patient")
        edit_details(patient, enrolled_on=ago(patient, 100))


def ago(patient, days):
    return patient.local_date() - timedelta(days=days)


def names(patient, days_ago=0):
    return [str(medicine) for medicine in medicines_on(patient, ago(patient, days_ago))]


def tick(patient, ticked=True):
    patient.beta_blocker = ticked
    save_patient(patient.clinician, patient)


def rises(patient):
    return [alert.reason for alert in open_alerts(patient) if alert.key.startswith("ceiling-raised")]


@pytest.mark.parametrize(
    ("group", "spellings"),
    [
        ("beta_blocker", "Betabloqueante|bloqueador beta|β-blocker|Coropres 25|Lobivon|Ziac|Tenoretic|Co-tenidone"),
        ("beta_blocker", "bisoprolol/hidroclorotiazida|Ivabradina+carvedilol|Cosimprel|tartrato de metoprolol"),
        ("rate_limiting", "Verapamilo|amiodarona|Flecainida|Masdil|Trangorex|Tarka|metildigoxina|Cosopt|Dilt-XR"),
        ("other", "Estanozolol|betahistina|Betametasona|Ácido acetilsalicílico|Entresto|alopurinol"),
    ],
)
def test_brands_spanish_names_and_combinations_are_recognised(group, spellings):
    assert {group_of(name, "other") for name in spellings.split("|")} == {group}


def test_each_day_has_its_own_medicines_and_doses(patient, django_assert_num_queries):
    medicate(patient, "taking", "Aspirin", "other", dose="75 mg")
    medicate(patient, days_ago=30, dose="2.5 mg")
    medicate(patient, "raised", "bisoprolol", days_ago=20, dose="5 mg")
    medicate(patient, "lowered", days_ago=15)
    medicate(patient, "stopped", days_ago=10)
    assert [names(patient, days) for days in (31, 30, 20, 11, 10)] == [
        ["Aspirin 75 mg"],
        ["Bisoprolol 2.5 mg", "Aspirin 75 mg"],
        ["Bisoprolol 5 mg", "Aspirin 75 mg"],
        ["Bisoprolol", "Aspirin 75 mg"],
        ["Aspirin 75 mg"],
    ]
    with django_assert_num_queries(1):
        names(patient)


def test_the_rate_is_limited_since_the_last_break(patient):
    medicate(patient, medicine="Digoxin", days_ago=90)
    medicate(patient, "stopped", "Digoxin", days_ago=80)
    medicate(patient, days_ago=60)
    medicate(patient, "stopped", days_ago=30)
    last = medicate(patient, medicine="Diltiazem", days_ago=30)
    medicate(patient, medicine="Aspirin", group="other")
    limit = rate_limit_on(patient)
    assert (limit.is_limited, limit.beta_blocker, limit.since) == (True, False, ago(patient, 60))
    assert limit.changed_at == last.changed_at
    assert not rate_limit_on(patient, ago(patient, 70)).is_limited


def test_a_tick_is_on_the_list_until_it_is_named_and_is_no_change(patient):
    tick(patient)
    assert names(patient) == names(patient, 50) == [UNNAMED]
    medicate(patient, "taking", dose="5 mg")
    assert names(patient) == names(patient, 50) == ["Bisoprolol 5 mg"]
    assert trend_marks(patient) == [] and rate_limit_on(patient).changed_at is None


def test_naming_a_tick_leaves_the_days_before_the_named_start_on_a_beta_blocker(patient):
    tick(patient)
    medicate(patient, days_ago=5)
    assert (names(patient, 6), names(patient)) == ([UNNAMED], ["Bisoprolol"])


@pytest.mark.parametrize("set_tick", [tick, lambda patient: edit_details(patient, beta_blocker=True)])
def test_history_that_is_entered_late_does_not_end_a_tick(patient, set_tick):
    set_tick(patient)
    medicate(patient, medicine="Atenolol", days_ago=900)
    medicate(patient, "stopped", "Atenolol", days_ago=700)
    assert names(patient) == [UNNAMED] and ceiling_at(patient).bpm == BLOCKED_BPM


def test_striking_out_a_wrong_name_leaves_the_patient_on_a_beta_blocker_from_the_same_day(patient, clinician):
    strike_out(clinician, medicate(patient, days_ago=5))
    assert (names(patient, 6), names(patient)) == ([], [UNNAMED])
    assert ceiling_at(patient).bpm == BLOCKED_BPM


@pytest.mark.parametrize(
    "end",
    [
        lambda patient: tick(patient, False),
        lambda patient: medicate(patient, "stopped", ""),
        lambda patient: medicate(patient, "stopped"),
        lambda patient: strike_out(patient.clinician, patient.medication_changes.get()),
    ],
)
def test_a_ceiling_that_rises_is_on_the_worklist(patient, end):
    tick(patient)
    end(patient)
    patient.refresh_from_db()
    assert names(patient) == [] and not patient.beta_blocker
    (reason,) = rises(patient)
    assert f"from {BLOCKED_BPM} to {FREE_BPM} bpm" in reason


def test_a_stale_copy_that_unticks_stops_the_named_medicine_aloud(patient, clinician):
    stale = copy(patient)
    medicate(patient, days_ago=3)
    save_patient(clinician, stale)
    assert "Bisoprolol: stopped" in rises(patient)[0]
    assert names(stale, 1) == ["Bisoprolol"]


def test_a_late_upload_keeps_the_ceiling_of_its_day(patient):
    medicate(patient, days_ago=9)
    medicate(patient, "stopped", days_ago=2)
    assert ceiling_at(patient, timezone.now() - timedelta(days=4)).bpm == BLOCKED_BPM
    assert ceiling_at(patient).bpm == FREE_BPM


def test_a_stop_that_the_prescriber_relied_on_calls_the_plan_into_review_when_struck_out(patient, clinician):
    medicate(patient, medicine="Diltiazem", days_ago=9)
    stop = medicate(patient, "stopped", "Diltiazem", days_ago=2)
    issue(patient)
    strike_out(clinician, stop)
    assert "“Diltiazem: stopped” was struck out" in open_alerts(patient)[0].reason


def test_noting_a_dose_needs_no_review_but_an_unseen_medicine_does(patient):
    medicate(patient, medicine="Diltiazem", days_ago=9)
    issue(patient, method="above_rest")
    medicate(patient, "taking", "Diltiazem", dose="120 mg")
    assert not open_alerts(patient)
    medicate(patient, "taking", "Ivabradine")
    assert "Ivabradine" in open_alerts(patient)[0].reason


@pytest.mark.parametrize("seed", range(3))
def test_in_any_order_of_writes_the_tick_follows_the_list_and_no_ceiling_rises_unheard(patient, clinician, seed):
    chance = random.Random(seed)
    for _step in range(20):
        was_bpm, heard = ceiling_at(patient).bpm, len(rises(patient))
        standing, draw = list(patient.medication_changes.filter(struck_at=None)), chance.random()
        if draw < 0.25:
            tick(patient, not patient.beta_blocker)
        elif draw < 0.5 and standing:
            strike_out(clinician, chance.choice(standing))
        else:
            change, name = chance.choice(MedicationChange.Change.values), chance.choice(["Atenolol", "Concor", ""])
            medicate(patient, change, name, days_ago=chance.choice([0, 0, 3, 400]))
        patient.refresh_from_db()
        unticked = copy(patient)
        unticked.beta_blocker = False
        assert rate_limit_on(unticked).beta_blocker == patient.beta_blocker
        assert (len(rises(patient)) > heard) == (ceiling_at(patient).bpm > was_bpm)


def test_what_the_release_stored_joins_the_list(patient, other_patient, clinician):
    edit_details(patient, beta_blocker=True)
    stored = {"entered_by": clinician, "changed_at": timezone.now(), "group": "other", "change": "started"}
    other_patient.medication_changes.create(medicine="Bisoprolol", note="2.5 mg once a day", **stored)
    other_patient.medication_changes.create(medicine="Aspirin", note="75 mg, but often forgets", **stored)
    import_module("prescriptions.migrations.0009_ticks_join_the_medicines").list_ticks_and_doses(apps, None)
    assert medicines_on(patient)[0].id and names(patient) == [UNNAMED] and trend_marks(patient) == []
    assert names(other_patient) == ["Bisoprolol 2.5 mg once a day", "Aspirin"]
    assert Patient.objects.filter(beta_blocker=True).count() == 2
