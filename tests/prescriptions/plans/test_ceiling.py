import random
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from accounts.errors import Refusal
from prescriptions import tasks
from prescriptions.models import PlanCheck, Prescription
from prescriptions.plans.ceiling import ceiling_at
from prescriptions.plans.device_plan import device_plan
from prescriptions.readings import entering
from tests import factories
from tests.prescriptions.prescribing import edit_details, enter, issue, open_alerts


def as_released(plan, **columns):
    """The plan as release 0.1.0 stored it."""
    inputs = {name: plan.inputs[name] for name in ("choices", "patient", "max_bpm")}
    del inputs["patient"]["heart_failure"]
    Prescription.objects.filter(pk=plan.pk).update(inputs=inputs, stored_at=None, **columns)
    PlanCheck.objects.filter(patient=plan.patient).delete()


@pytest.mark.parametrize(
    ("details", "bpm"), [({}, 156), ({"atrial_fibrillation": True}, 150), ({"beta_blocker": True}, 119)]
)
def test_the_backstop_serves_no_plan_a_released_plan_without_a_ceiling_and_a_plan_by_effort(patient, details, bpm):
    edit_details(patient, **details)
    assert (ceiling_at(patient).bpm, ceiling_at(patient).is_backstop) == (bpm, True)
    plan = issue(patient, method="effort")
    assert plan.ceiling_bpm == bpm
    as_released(plan, ceiling_bpm=None)
    assert (device_plan(patient)["ceiling_bpm"], device_plan(patient)["needs_review"]) == (bpm, False)
    assert patient.prescriptions.get().ceiling_bpm is None


def test_a_released_ceiling_that_an_icd_loosened_gives_way_and_stays_unedited(as_user, patient):
    edit_details(patient, beta_blocker=True, icd=True, resting_bpm=64)
    plan = issue(patient, method="above_rest", icd_therapy_bpm=188)
    assert plan.ceiling_bpm == 104
    as_released(plan, ceiling_bpm=168)
    tasks.find_plans_due()
    assert "168 bpm is too high. 104 bpm applies" in open_alerts(patient)[0].reason
    assert (device_plan(patient)["ceiling_bpm"], patient.prescriptions.get().ceiling_bpm) == (104, 168)
    assert "above 104" in as_user(patient.user).get("/me/plan/").text


@pytest.mark.parametrize(("threshold_bpm", "training"), [(120, (98, 110)), (105, (None, None))])
def test_a_new_limit_binds_at_once_and_cuts_the_ranges_that_a_device_gets(patient, threshold_bpm, training):
    issue(patient, days_ago=5)
    enter(patient, ischaemic_bpm=threshold_bpm)
    served = device_plan(patient)
    assert served["ceiling_bpm"] == threshold_bpm - 10
    assert (served["stages"][1]["low_bpm"], served["stages"][1]["high_bpm"]) == training
    assert ceiling_at(patient, timezone.now() - timedelta(days=2)).bpm == 130


def test_a_session_with_no_plan_is_checked_against_the_backstop(patient):
    session = factories.make_session(patient, factories.heart_rate_csv(171), "ride.csv")
    assert (session.ceiling_bpm, session.ceiling_is_backstop) == (156, True)
    assert session.above_ceiling_s > 100


@pytest.mark.parametrize("on_last_plan", [False, True])
def test_a_recorded_threshold_binds_when_its_field_is_empty(patient, on_last_plan):
    issue(patient, ischaemic_bpm=112) if on_last_plan else enter(patient, ischaemic_bpm=112)
    assert issue(patient).ceiling_bpm == 102


def test_a_threshold_that_was_struck_out_stops_binding(patient, clinician):
    [mistake] = enter(patient, ischaemic_bpm=112)
    issue(patient)
    entering.strike_out(clinician, mistake)
    assert issue(patient).ceiling_bpm == 130


@pytest.mark.parametrize(
    ("recorded", "chosen", "words", "bpm"),
    [
        (112, {"ischaemic_bpm": 135}, "above the 102 that the record gives", 125),
        (None, {"method": "typed", "training_low_bpm": 140, "training_high_bpm": 165}, "maximum of 156", 175),
    ],
)
def test_passing_a_limit_needs_a_reason_that_the_signed_plan_shows(as_user, patient, recorded, chosen, words, bpm):
    if recorded:
        enter(patient, ischaemic_bpm=recorded)
    with pytest.raises(Refusal, match=words):
        issue(patient, **chosen)
    issue(patient, **chosen, override_reason="Clear test since the stent")
    assert (ceiling_at(patient).bpm, open_alerts(patient)) == (bpm, [])
    page = as_user(patient.clinician).get(reverse("plan", args=[patient.pk])).text
    assert words in page and "Clear test since the stent" in page


def test_recording_a_limit_never_raises_the_ceiling_that_applies_or_the_next_plans(clinician):
    draw = random.Random(3)
    for number in range(12):
        patient = factories.make_patient(clinician, record_number=str(number), beta_blocker=draw.random() < 0.5)
        chosen = {"method": draw.choice(["effort", "above_rest"]), "ceiling_bpm": draw.choice([None, 115])}
        if number % 3:
            issue(patient, **chosen)
        for kind in draw.sample(["ischaemic_bpm", "icd_therapy_bpm"], 2):
            before = ceiling_at(patient).bpm
            enter(patient, **{kind: draw.randint(110, 220)})
            assert ceiling_at(patient).bpm <= before
            if number % 3:
                assert issue(patient, **chosen).ceiling_bpm <= before
