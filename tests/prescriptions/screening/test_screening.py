import pytest
from django.urls import reverse

from accounts.errors import Refusal
from accounts.models import Alert
from prescriptions.screening.readiness import decide_clearance, on_hold
from prescriptions.screening.risk import assess, screening_of
from tests.pages import form_on
from tests.prescriptions.prescribing import LOW_RISK, answer, enter, open_alerts


@pytest.mark.parametrize("yes_to", [(), ("heart_condition", "medicine")])
def test_a_heart_condition_and_its_medicine_need_no_clearance(patient, yes_to):
    answer(patient, *yes_to)
    assert not on_hold(patient)
    assert not open_alerts(patient)


def test_a_yes_waits_for_clearance(patient, clinician):
    check = answer(patient, "heart_condition", "joints")
    assert on_hold(patient)
    assert [alert.urgency for alert in open_alerts(patient)] == [Alert.Urgency.SOON]
    decide_clearance(clinician, check, True)
    assert not on_hold(patient)
    assert not open_alerts(patient)


def test_a_cleared_yes_stays_cleared(patient, clinician):
    decide_clearance(clinician, answer(patient, "joints"), True)
    answer(patient, "joints")
    assert not on_hold(patient)


@pytest.mark.parametrize("topic", ["pain_on_effort", "pain_at_rest", "dizziness"])
def test_a_new_yes_to_pain_or_dizziness_is_urgent(patient, clinician, topic):
    decide_clearance(clinician, answer(patient, "heart_condition"), True)
    answer(patient, "heart_condition", topic)
    assert open_alerts(patient)[0].urgency == Alert.Urgency.URGENT


def test_known_pain_is_cleared_again_but_is_not_urgent(patient, clinician):
    decide_clearance(clinician, answer(patient, "pain_on_effort"), True, "Stable angina")
    answer(patient, "pain_on_effort")
    assert [alert.urgency for alert in open_alerts(patient)] == [Alert.Urgency.SOON]


def test_answering_again_hides_no_pain_and_lifts_no_hold(patient):
    answer(patient, "pain_at_rest")
    assert answer(patient).to_clear == ["pain_at_rest"]
    assert on_hold(patient)
    assert open_alerts(patient)[0].urgency == Alert.Urgency.URGENT


def test_a_clinicians_hold_outlasts_new_answers(patient, clinician):
    decide_clearance(clinician, answer(patient), False, "Wound infection")
    answer(patient)
    answer(patient)
    assert on_hold(patient)


def test_clearing_pain_needs_a_reason(patient, clinician):
    with pytest.raises(Refusal, match="Give your reason"):
        decide_clearance(clinician, answer(patient, "pain_at_rest"), True)


def test_answers_that_the_clinician_has_not_seen_are_not_cleared(patient, clinician):
    seen = answer(patient, "medicine")
    answer(patient, "dizziness")
    with pytest.raises(Refusal, match="Newer answers"):
        decide_clearance(clinician, seen, True)


def test_a_tier_below_the_suggestion_needs_a_reason_and_then_stands(patient, clinician):
    with pytest.raises(Refusal, match="Say why"):
        assess(clinician, patient, "regular", "low")
    assess(clinician, patient, "regular", "low", "Results are in the paper record")
    assert screening_of(patient).risk == "low"


def test_a_worse_result_overtakes_the_tier_that_was_set(patient, clinician):
    enter(patient, days_ago=5, **LOW_RISK)
    assess(clinician, patient, "regular", "low")
    enter(patient, ejection_percent=35)
    assert screening_of(patient).risk == "high"


def test_a_colleagues_hold_is_not_lifted_unseen(patient, clinician):
    seen = answer(patient, "medicine")
    decide_clearance(clinician, patient.readiness_checks.get(), False, "Awaiting the echo")
    with pytest.raises(Refusal, match="lift a hold"):
        decide_clearance(clinician, seen, True)


def test_a_stale_page_neither_lifts_a_colleagues_hold_nor_lowers_their_tier(as_user, patient, clinician):
    check = answer(patient, "joints")
    client, url = as_user(clinician), reverse("screening", args=[patient.pk])
    page = client.get(url)
    decide_clearance(clinician, check, False, "Awaiting the echo")
    assess(clinician, patient, "regular", "high")
    clearing = {"form": "clearance", "decision": "clear", "decision_note": "Knee is fine"}
    assert "What changed meanwhile" in client.post(url, form_on(page, "check") | clearing).text
    held = client.post(url, form_on(page, "risk") | {"form": "classes"})
    assert form_on(held, "risk")["risk"] == ["high"]
    assert on_hold(patient) and screening_of(patient).risk == "high"
