from datetime import timedelta

import pytest
from django.urls import reverse

from accounts import membership
from accounts.errors import Refusal
from prescriptions.models import MedicationChange
from prescriptions.plans import drafts, issuing
from prescriptions.plans.concerns import concerns
from prescriptions.readings import entering
from prescriptions.readings.medicines import group_of
from prescriptions.safety import holds
from prescriptions.screening.risk import screening_of
from tests.pages import form_on
from tests.prescriptions.prescribing import LOW_RISK, edit_details, enter, issue, medicate, open_alerts


@pytest.mark.parametrize("days_ago", [0, 400])
@pytest.mark.parametrize("result", [{"ejection_percent": 20}, {"cardiac_arrest": 1}, {"depression": 1}])
def test_a_grave_result_calls_the_plan_into_review_whenever_it_is_dated(patient, result, days_ago):
    enter(patient, days_ago=30, **LOW_RISK)
    issue(patient, days_ago=10)
    enter(patient, days_ago=days_ago, **result)
    assert any("needs review" in alert.reason for alert in open_alerts(patient))
    issue(patient)
    assert not open_alerts(patient)


@pytest.mark.parametrize(
    ("before", "result", "held"),
    [
        ({}, {"ejection_percent": 20}, True),
        ({"ejection_percent": 35}, {"ejection_percent": 20}, False),
        ({"ejection_percent": 35}, {"cardiac_event": 1}, True),
        ({"ejection_percent": 35}, {"cardiac_arrest": 1}, True),
    ],
)
def test_an_event_or_a_newly_high_risk_holds_exercise_until_a_new_plan_is_in_force(patient, before, result, held):
    enter(patient, days_ago=30, **LOW_RISK | before)
    issue(patient, days_ago=10)
    enter(patient, **result)
    medicate(patient)
    issue(patient, method="above_rest", starts_on=patient.local_date() + timedelta(days=3))
    assert (len(open_alerts(patient)), holds.in_force(patient).count()) == (1, int(held))
    issue(patient, method="above_rest")
    assert not holds.on_hold(patient)


def test_a_hold_for_a_mistaken_result_ends_when_the_plan_is_signed_again(patient, clinician):
    plan = issue(patient)
    entering.strike_out(clinician, *enter(patient, ejection_percent=20))
    assert holds.on_hold(patient)
    issuing.sign(clinician, plan)
    assert not holds.on_hold(patient)


def test_an_ordinary_result_does_not(patient):
    issue(patient)
    enter(patient, **LOW_RISK | {"ejection_percent": 45})
    assert not open_alerts(patient)


def test_a_later_no_does_not_undo_a_cardiac_arrest(patient):
    enter(patient, days_ago=90, cardiac_arrest=1)
    enter(patient, **LOW_RISK)
    assert screening_of(patient).risk == "high"


def test_a_weak_heart_gets_the_gentlest_draft_with_no_questionnaire(patient):
    enter(patient, ejection_percent=28)
    assert drafts.from_screening(patient).choices.training_minutes == 10


@pytest.mark.parametrize("method", ["share_of_max", "effort"])
def test_diltiazem_entered_today_as_started_before_the_plan_calls_it_into_review(patient, method):
    issue(patient, days_ago=10, method=method)
    medicate(patient, medicine="Diltiazem", group="other", days_ago=60)
    assert "Diltiazem: started" in open_alerts(patient)[0].reason
    assert drafts.from_screening(patient).choices.method == "above_rest"


def test_naming_the_beta_blocker_that_the_plan_allowed_for_does_not(patient):
    edit_details(patient, beta_blocker=True)
    issue(patient, days_ago=10, method="above_rest")
    medicate(patient, days_ago=60)
    assert not open_alerts(patient)


def test_bisoprolol_is_a_beta_blocker_whatever_it_is_filed_as(patient):
    plan = issue(patient)
    assert medicate(patient, group="other").group == "beta_blocker" and patient.beta_blocker
    edit_details(patient, beta_blocker=False)
    MedicationChange.objects.update(group="other")  # as release 0.1.0 would have stored it
    assert "Bisoprolol" in " ".join(concerns(plan, patient).values())


@pytest.mark.parametrize(
    ("group", "names"),
    [
        ("beta_blocker", "BISOPROLOL 2.5mg|Métoprolol succinate|carvedilol|Sotalol|Toprol-XL|nebivololo|beta-blocker"),
        ("rate_limiting", "diltiazem XL|Vérapamil|Ivabradine 5 mg|digoxina|Amiodaron|Cardizem"),
        ("other", "Ramipril|Atorvastatin|amlodipine|Salbutamol|Aspirin|stanozolol|Calandula|"),
    ],
)
def test_medicines_are_recognised_by_name(group, names):
    assert {group_of(name, "other") for name in names.split("|")} == {group}


def test_a_condition_ticked_in_the_details_opens_the_row_at_once(patient, clinician):
    issue(patient)
    patient.icd = True
    membership.save_patient(clinician, patient)
    assert "An ICD was recorded" in open_alerts(patient)[0].reason


def test_only_a_prescriber_issues_or_signs(patient, clinician):
    plan = issue(patient)
    clinician.is_prescriber = False
    clinician.save()
    for attempt in (lambda: issue(patient), lambda: issuing.sign(clinician, plan)):
        with pytest.raises(Refusal, match="Only a prescriber"):
            attempt()


def test_a_plan_written_before_a_colleagues_grave_result_is_held_back(as_user, patient, clinician):
    client, url = as_user(clinician), reverse("prescribe", args=[patient.pk])
    opened = form_on(client.get(url))
    enter(patient, ejection_percent=20)
    held = client.post(url, opened | {"issue": "1"})
    assert "20 %" in held.text and not patient.prescriptions.exists()
    assert client.post(url, form_on(held) | {"issue": "1"}).status_code == 302


@pytest.mark.parametrize("has_coming_plan", [False, True])
def test_an_event_with_no_plan_in_force_holds_exercise_until_one_is(patient, has_coming_plan):
    if has_coming_plan:
        issue(patient, starts_on=patient.local_date() + timedelta(days=5))
    enter(patient, cardiac_event=1)
    assert holds.on_hold(patient) and "New cardiac event" in patient.alerts.get(closed_at=None).reason
    issue(patient)
    assert not holds.on_hold(patient) and not open_alerts(patient)


def test_the_arrest_that_led_to_referral_is_no_new_event(patient):
    enter(patient, days_ago=400, cardiac_arrest=1)
    assert not holds.on_hold(patient) and not open_alerts(patient)


def test_a_beta_blocker_is_recognised_with_its_salt_joined_on():
    assert {group_of(name, "other") for name in ("Metoprololsuccinat", "bisoprololfumaraat")} == {"beta_blocker"}
