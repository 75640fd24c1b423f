from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from accounts import alerts
from accounts.models import Mail, Patient
from accounts.units import kilograms
from prescriptions.models import Deferral, Reading
from prescriptions.readings.home import measurements_from, take_readings
from tests.pages import above_the_footer, form_on
from tests.prescriptions.safety.ways_in import READING_WAYS, SOON, URGENT


def weight_on_record():
    return Patient.objects.get().weight_kg


@pytest.mark.parametrize(
    ("typed", "unit", "kg"),
    [
        ("12st 13lb", "kg", 82.1),
        ("12 13", "st", 82.1),
        ("13 stone", "", 82.6),
        ("181", "lb", 82.1),
        ("82,5 KG", "lb", 82.5),
    ],
)
def test_a_weight_is_taken_in_ones_own_units(typed, unit, kg):
    assert kilograms(typed, unit) == kg


@pytest.mark.parametrize("way", READING_WAYS)
def test_a_dangerous_reading_is_answered_with_advice_and_has_its_time(ways, way):
    answer = getattr(ways, way)(systolic=224, diastolic=124).text
    assert "measure again" in answer and "Call 112" in above_the_footer(answer) and "notice success" not in answer
    assert timezone.now() - Reading.objects.get().taken_at < timedelta(minutes=1)


@pytest.mark.parametrize(("reply", "kg"), [("right", 181), ("wrong", 82)])
def test_a_patients_unlikely_weight_waits_for_their_answer(ways, reply, kg):
    assert "Is 181 kg right?" in ways.patient_form(kg=181).text
    assert (weight_on_record(), ways.state()) == (82, ([SOON], ""))
    ways.phone.post(reverse("my-reading-answer", args=[Reading.objects.get().pk]), {reply: ""})
    assert (weight_on_record(), ways.rows()) == (kg, [])


def test_a_devices_unlikely_weight_waits_to_be_confirmed(ways):
    body = {"kind": "weight", "values": {"kg": 12.9}, "time": timezone.now().isoformat()}
    answer = ways.api("readings/", **body)
    assert (answer.status_code, weight_on_record()) == (202, 82) and "82 kg" in answer.json()["question"]
    ways.api("readings/", **body, confirmed=True)
    assert (weight_on_record(), Reading.objects.count(), ways.rows()) == (12.9, 1, [])


def test_a_clinicians_unlikely_weight_is_saved_only_the_second_time(ways, patient):
    page = ways.clinician_form(kg=181)
    assert "far from the 82 kg" in page.text and not Reading.objects.exists()
    ways.desk.post(reverse("reading-vitals", args=[patient.pk]), form_on(page, "weight_kg"))
    assert weight_on_record() == 181


def test_a_slip_in_one_reading_does_not_hold_up_another(ways):
    page = ways.patient_form(systolic=224, diastolic=124, kg="heavy", percent=400)
    assert ways.state() == ([URGENT], "hold")
    left = form_on(page, "systolic")
    assert (left["systolic"], left["weight"], left["oxygen"]) == ([""], ["heavy"], ["400"])


def test_a_pulse_never_moves_the_resting_rate_that_targets_come_from(ways):
    ways.patient_form(pulse=95)
    ways.clinician_form(pulse=128)
    assert Patient.objects.get().resting_bpm == 62


def test_a_normal_repeat_or_the_next_day_ends_no_session_now_but_not_a_hold(ways, patient):
    ways.readings_api(systolic=190, diastolic=100)
    plan = ways.api("prescription/", "get").json()
    assert not plan["on_hold"] and plan["advice"] in ways.phone.get("/").text
    assert patient.local_date(Deferral.objects.get().until) == patient.local_date() + timedelta(days=1)
    ways.readings_api(pulse=70)
    ways.readings_api(hours_ago=1, systolic=130, diastolic=80)
    assert ways.state() == ([SOON], "not now")
    ways.readings_api(systolic=130, diastolic=80)
    assert ways.state() == ([SOON], "")
    ways.readings_api(systolic=210, diastolic=100)
    ways.readings_api(systolic=130, diastolic=81)
    assert ways.state() == ([URGENT], "hold")


def test_a_pulse_that_is_sent_apart_still_counts_with_its_pressure(ways):
    ways.readings_api(systolic=86, diastolic=50)
    assert ways.readings_api(pulse=128).json()["on_hold"]


def test_a_batch_may_repeat_and_makes_one_row_for_the_past_and_one_for_today(ways, patient, device):
    now, high = timezone.now(), {"systolic": 210, "diastolic": 100, "pulse": 900}
    batch = [
        each for days in (0, 1, 2, 30, 31) for each in measurements_from("blood_pressure", high, now - timedelta(days))
    ]
    batch += measurements_from("weight", {"lb": 170}, now - timedelta(days=900))
    first, again = (take_readings(device.row, patient, batch) for _ in range(2))
    assert [sum(each.is_new for each in taken) for taken in (first, again)] == [6, 0]
    assert sum(bool(each.refusal) for each in first) == 5
    assert (ways.state(), Mail.objects.count(), patient.holds.count()) == (([URGENT, SOON], "hold"), 1, 1)
    assert weight_on_record() == 82


@pytest.mark.parametrize("values", [{"systolic": 120}, {"systolic": 80, "diastolic": 120}, {"systolic": "nan"}, []])
def test_a_reading_that_cannot_be_is_refused(ways, values):
    assert ways.api("readings/", kind="blood_pressure", values=values).status_code == 400
    assert not Reading.objects.exists()


@pytest.mark.parametrize("beside", [{"unit": "mmHg"}, {"pulse": ""}])
def test_a_dangerous_reading_is_not_refused_for_a_value_beside_it(ways, beside):
    assert len(ways.readings_api(systolic=224, diastolic=124, **beside).json()["warnings"]) == 1
    assert ways.state() == ([URGENT], "hold")
    assert ways.readings_api(kg=90, unit="lb").status_code == 400


def test_a_reading_below_its_scale_is_refused_with_emergency_advice(ways):
    assert "Call 112" in ways.readings_api(percent=48).json()["error"]["advice"]


def test_a_milder_repeat_does_not_hide_the_reading_before_it(ways, patient):
    for systolic in (240, 201, 201):
        ways.readings_api(systolic=systolic, diastolic=100)
    both = "Blood pressure 201/100 mmHg. Also: Blood pressure 240/100 mmHg."
    assert [ways.rows()[0].reason, patient.holds.get().reason] == [both, both]


def test_striking_out_a_mistyped_reading_ends_no_session_now(ways, patient):
    ways.clinician_form(systolic=190, diastolic=80)
    ways.desk.post(reverse("reading-strike", args=[patient.readings.get().pk]))
    assert ways.state()[1] == ""


@pytest.mark.parametrize("way", READING_WAYS)
def test_a_gain_is_heard_once_when_the_lighter_weight_arrives_last(ways, patient, way):
    Patient.objects.update(diagnosis="heart_failure")
    ways.readings_api(kg=85)
    getattr(ways, way)(hours_ago=24, kg=83)
    assert ways.rows() == []
    getattr(ways, way)(hours_ago=48, kg=82)
    [row] = ways.rows()
    assert row.urgency == SOON and "up 3.0 kg" in row.reason
    alerts.acknowledge(patient.clinician, patient, [row.pk], "Rang them.")
    getattr(ways, way)(hours_ago=48, kg=81.9)
    assert ways.rows() == []
