import json
import re
from datetime import timedelta

import fhirkit
import pytest
from django.utils import timezone
from fhir.resources.R4B.bundle import Bundle

from analytics.simulation import Bout
from portal.exports.fhir import CODE_SYSTEM_ID, LOINC, bundle
from prescriptions.models import Reading
from sessions.analysis.run import process
from sessions.recordings import details
from sessions.review import moving, signoff
from tests import factories


def resources(patient, kind):
    return [entry["resource"] for entry in bundle(patient)["entry"] if entry["resource"]["resourceType"] == kind]


def coded(patient, code):
    observations = resources(patient, "Observation")
    return [each for each in observations if code in [coding["code"] for coding in each["code"]["coding"]]]


@pytest.fixture
def full_bundle(clinician, patient, ecg_session, watch_session, add_reading):
    factories.make_prescription(patient, effective_at=timezone.now(), instructions="Go\x07 gently")
    signoff.sign_off(clinician, ecg_session, ecg_session.run_id)
    patient.sessions.update(effort=0, symptoms=["fatigue"], patient_note=" ")
    for kind in Reading.Kind.values:
        add_reading(kind, Reading.SCALES.get(kind, (0, 0))[1], diastolic=40 if kind == "blood_pressure" else None)
    patient.simulated = True
    return bundle(patient)


def test_the_bundle_is_valid_r4_and_the_validator_would_notice_if_not(full_bundle):
    assert fhirkit.validate(full_bundle) == []
    del full_bundle["entry"][-2]["resource"]["status"]
    assert fhirkit.validate(full_bundle)


def test_every_fixed_code_is_one_that_the_standard_allows(full_bundle):
    """fhirkit checks no codes. The R4B models of fhir.resources list them, but do not enforce them."""
    checked = set()

    def check(element):
        for name, field in type(element).model_fields.items():
            value, allowed = getattr(element, name), (field.json_schema_extra or {}).get("enum_values")
            if value and allowed:
                assert value in allowed
                checked.add(name)
            for part in value if isinstance(value, list) else [value]:
                if hasattr(type(part), "model_fields"):
                    check(part)

    check(Bundle.model_validate(full_bundle))
    assert checked >= {"type", "status", "intent", "gender", "content", "periodUnit"}


def test_every_reference_and_own_code_resolves_within_the_bundle(full_bundle):
    written, entries = json.dumps(full_bundle), full_bundle["entry"]
    urls = [entry["fullUrl"] for entry in entries]
    assert len(set(urls)) == len(urls)
    assert set() < set(re.findall(r'"reference": "(.*?)"', written)) <= set(urls)
    defined = [concept["code"] for concept in entries[-1]["resource"]["concept"]]
    assert len(set(defined)) == len(defined)
    assert set() < set(re.findall(rf'"{CODE_SYSTEM_ID.urn}", "code": "(.*?)"', written)) <= set(defined)


def test_every_loinc_code_has_a_right_check_digit(full_bundle):
    codes = set(re.findall(rf'"{LOINC}", "code": "(\d+)-(\d)"', json.dumps(full_bundle)))
    assert len(codes) == 21
    for number, check in codes:
        digits = "".join(str(int(digit) * (2 - place % 2)) for place, digit in enumerate(number[::-1]))
        assert -sum(map(int, digits)) % 10 == int(check), number


def test_a_patient_with_nothing_yet_is_valid(patient):
    assert fhirkit.validate(bundle(patient)) == []


def test_only_a_simulated_patient_is_labelled_as_test_data(patient):
    assert "meta" not in resources(patient, "Patient")[0]
    patient.simulated = True
    assert resources(patient, "Patient")[0]["meta"]["security"][0]["code"] == "HTEST"


def test_a_figure_has_its_unit_and_source_and_a_missing_one_its_reason(patient, watch_session):
    (mean,), (steps,) = coded(patient, "55425-3"), coded(patient, "55423-8")
    assert (mean["valueQuantity"]["value"], mean["valueQuantity"]["code"]) == (100, "/min")
    assert mean["method"]["text"] == "From the device's heart rate"
    assert "valueQuantity" not in steps
    assert steps["dataAbsentReason"]["text"] == watch_session.run.summary["absent"]["steps"]


def test_signing_makes_the_same_observation_final(clinician, patient, watch_session):
    (before,) = coded(patient, "55425-3")
    signoff.sign_off(clinician, watch_session, watch_session.run_id)
    (after,) = coded(patient, "55425-3")
    assert (before["status"], after["status"], after["id"]) == ("preliminary", "final", before["id"])


def test_what_is_withdrawn_or_struck_out_is_retracted_with_no_value(clinician, patient, watch_session, add_reading):
    add_reading("weight_kg", 82)
    add_reading("blood_pressure", 130, diastolic=80)
    before = {each["id"] for each in resources(patient, "Observation")}
    signoff.withdraw(clinician, watch_session, "Someone else's")
    patient.readings.update(struck_at=timezone.now())
    after = resources(patient, "Observation")
    assert {each["id"] for each in after} == before
    assert {each["status"] for each in after} == {"entered-in-error"}
    assert not re.search("valueQuantity|Someone", json.dumps(after))
    assert fhirkit.validate(bundle(patient)) == []


def test_a_result_that_was_final_is_amended_and_never_preliminary_again(clinician, patient, watch_session):
    def status():
        watch_session.refresh_from_db()
        return coded(patient, "55425-3")[0]["status"]

    signoff.sign_off(clinician, watch_session, watch_session.run_id)
    assert status() == "final"
    details.amend(clinician, watch_session, effort=4)
    assert status() == "amended"
    signoff.sign_off(clinician, watch_session, watch_session.run_id)
    assert status() == "amended"


def test_a_final_result_is_amended_by_a_move(clinician, patient, other_patient, watch_session):
    signoff.sign_off(clinician, watch_session, watch_session.run_id)
    (before,) = coded(patient, "55425-3")
    moving.move(clinician, watch_session, other_patient)
    process(watch_session.pk)
    (after,) = coded(other_patient, "55425-3")
    assert (after["id"], after["status"]) == (before["id"], "amended")


def test_a_test_result_is_retracted_when_the_session_turns_out_to_be_no_test(clinician, patient):
    walk = {"name": "watch.csv", "kind": "six_minute_walk", "known_distance_m": 400}
    session = factories.make_session(patient, factories.heart_rate_csv(), **walk)
    (before,) = coded(patient, "64098-7")
    details.amend(clinician, session, kind="exercise")
    (after,) = coded(patient, "64098-7")
    assert (after["id"], after["status"]) == (before["id"], "entered-in-error")


@pytest.mark.parametrize(("activity", "code"), [("walk", "55430-3"), ("run", "55412-1"), ("cycle", "55412-1")])
def test_only_a_walk_has_a_walking_distance(patient, activity, code):
    content = factories.simulated_edf(bouts=[Bout(activity, 60, target_bpm=120)], sensors=("acc",))
    factories.make_session(patient, content, known_distance_m=150)
    assert [each["valueQuantity"]["value"] for each in coded(patient, code)] == [150]


def test_minutes_by_intensity_have_the_codes_of_plain_durations(patient, watch_session):
    assert [len(coded(patient, code)) for code in ("101689-8", "101690-6", "77592-4")] == [1, 1, 0]


def test_blood_pressure_is_one_vital_sign_with_two_parts(patient, add_reading):
    add_reading("blood_pressure", 130, diastolic=80)
    (pressure,) = coded(patient, "85354-9")
    parts = {part["code"]["coding"][0]["code"]: part["valueQuantity"]["value"] for part in pressure["component"]}
    assert parts == {"8480-6": 130, "8462-4": 80}
    assert pressure["category"][0]["coding"][0]["code"] == "vital-signs"


def test_a_recorded_walk_test_gives_its_typed_distance(patient):
    content = factories.heart_rate_csv(seconds=360)
    factories.make_session(patient, content, name="walk.csv", kind="six_minute_walk", known_distance_m=480)
    assert [walk["valueQuantity"]["value"] for walk in coded(patient, "64098-7")] == [480]


def test_only_the_plan_in_force_is_active_until_discharge(patient):
    for days in (-20, -5, 5):
        factories.make_prescription(patient, effective_at=timezone.now() + timedelta(days=days))
    plans = resources(patient, "CarePlan")
    assert [plan["status"] for plan in plans] == ["draft", "active", "completed"]
    assert plans[2]["period"]["end"] == plans[1]["period"]["start"]
    patient.discharged_on, patient.outcome = patient.local_date(), "medical"
    assert [plan["status"] for plan in resources(patient, "CarePlan")] == ["revoked", "revoked", "completed"]


def test_a_note_is_not_read_as_markdown(patient, add_reading):
    add_reading("weight_kg", 82, note="[shoes](on) <b>")
    assert coded(patient, "29463-7")[0]["note"] == [{"text": r"\[shoes\](on) \<b\>"}]
