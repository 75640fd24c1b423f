from datetime import timedelta

from accounts import units
from portal.dashboards.home_readings import reading_charts
from portal.dashboards.journey import journey_of
from portal.templatetags.patient_pages import large_number
from prescriptions.readings.entering import record_medication
from sessions.progress.trends import course_rows
from tests.factories import make_summary
from tests.prescriptions.prescribing import enter


def journey(patient):
    return journey_of(patient, course_rows([patient]))


def test_totals_are_of_the_course_alone(patient):
    make_summary(patient, days_ago=70, steps=9999)
    for days_ago, minutes in zip(range(6, 0, -1), (10, 12, 14, 20, 25, 30), strict=True):
        make_summary(patient, days_ago, duration_s=60 * minutes, steps=1000)
    found = journey(patient)
    assert found.totals == ["6 sessions", "111 minutes", "6,000 steps"]
    assert found.gains == ["Your sessions have grown from 12 minutes to 25 minutes."]


def test_with_no_sessions_there_is_nothing_to_show(patient):
    found = journey(patient)
    assert not (found.totals or found.gains or found.weeks or found.charts)


def test_a_rise_within_the_error_of_measurement_is_no_gain(patient):
    def step_test(days_ago, index):
        likely = {"fitness_index": [index - 3, index + 3]}
        make_summary(patient, days_ago, kind="step_test", fitness_index=index, likely=likely)

    step_test(30, 60)
    step_test(20, 62)
    assert not journey(patient).gains
    step_test(10, 70)
    assert journey(patient).gains == ["Your step test score has gone up from 60 to 70."]


def test_weight_is_charted_in_the_readers_unit_without_what_was_struck_out(patient):
    for days_ago, kg in ((9, 80), (5, 81), (1, 180)):
        reading = patient.readings.create(
            kind="weight_kg", taken_on=patient.local_date() - timedelta(days_ago), value=kg
        )
    patient.readings.filter(pk=reading.pk).update(struck_at=reading.entered_at)
    with units.override(units.Units(weight="lb")):
        (chart,) = reading_charts(patient)
    assert "179 lb" in chart.sentence and len(chart.drawing.dots) == 2
    assert int(chart.drawing.levels[0].text) <= 176 < 179 <= int(chart.drawing.levels[-1].text) < 200


def test_the_number_of_a_phrase_is_marked_and_the_rest_stays_text():
    assert large_number("unos 12\u202f345 <b>") == "unos <strong>12\u202f345</strong> &lt;b&gt;"


def test_no_gain_is_told_where_the_clinician_reads_a_fall(patient):
    for days_ago, index in ((30, 60), (20, 85), (10, 70)):
        make_summary(patient, days_ago, kind="step_test", fitness_index=index)
    assert not journey(patient).gains


def test_a_longer_walk_names_a_change_of_medicine_in_between(clinician, patient):
    enter(patient, 20, walk_m=350)
    enter(patient, 5, walk_m=420)
    gain = "In six minutes you walked 350 metres at first, and 420 metres last time."
    for days_ago, change, more in (
        (2, "stopped", ""),
        (10, "started", " Your medicines changed in between, which can change the distance too."),
    ):
        day = patient.local_date() - timedelta(days_ago)
        record_medication(clinician, patient, day, "Bisoprolol", "beta_blocker", change)
        assert journey(patient).gains == [gain + more]
