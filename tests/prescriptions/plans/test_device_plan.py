import json

import pytest

from prescriptions.plans import orders
from prescriptions.plans.device_plan import device_plan
from prescriptions.plans.serializers import DevicePlanSerializer
from tests.prescriptions.prescribing import answer, edit_details, issue


def test_there_is_none_without_a_plan_in_force(patient):
    assert device_plan(patient) is None


@pytest.mark.parametrize("method", ["share_of_max", "effort"])
def test_the_serializer_describes_it_exactly(patient, clinician, method):
    issue(patient, method=method, intervals=2, strength=(("squat", 2, 10),))
    for kind in ("step_test", "six_minute_walk"):
        orders.order_test(clinician, patient, kind, patient.local_date())
    plan = json.loads(json.dumps(device_plan(patient)))
    serializer = DevicePlanSerializer(data=plan)
    assert serializer.is_valid(), serializer.errors
    assert json.loads(json.dumps(serializer.data)) | {"effective_at": ""} == plan | {"effective_at": ""}


def test_no_beat_passes_the_clinicians_cadence(patient):
    issue(patient, max_cadence=95)
    warm_up, training, _ = device_plan(patient)["stages"]
    assert warm_up["cadence"] < training["cadence"] == 95


@pytest.mark.parametrize("chosen", [{"method": "effort"}, {"exercise_type": "cycle"}])
def test_the_model_guides_only_a_plan_on_foot_by_rate(patient, chosen):
    issue(patient, **chosen)
    plan = device_plan(patient)
    assert plan["cadence_model"] is None
    assert {stage["cadence"] for stage in plan["stages"]} == {None}


def test_no_beat_chases_a_range_from_before_a_beta_blocker(patient):
    issue(patient)
    edit_details(patient, beta_blocker=True)
    plan = device_plan(patient)
    assert (plan["needs_review"], plan["cadence_model"], plan["stages"][1]["cadence"]) == (True, None, None)


def test_a_device_learns_of_a_hold(patient):
    issue(patient)
    answer(patient, "dizziness")
    assert device_plan(patient)["on_hold"]


@pytest.mark.parametrize(("high_bpm", "has_beat"), [(86, True), (66, False)])
def test_a_stage_has_a_beat_only_if_some_pace_stays_in_its_range(patient, high_bpm, has_beat):
    typed = {"training_low_bpm": 95, "training_high_bpm": 110, "cool_down_low_bpm": 62, "cool_down_high_bpm": high_bpm}
    issue(patient, method="typed", **typed)
    assert bool(device_plan(patient)["stages"][-1]["cadence"]) == has_beat
