"""Exercise that the clinic forbade is not exercise that the patient missed."""

from datetime import timedelta

import pytest
from django.urls import reverse

from accounts.models import Alert, Patient
from portal.dashboards import by_adherence, roster
from portal.dashboards.journey import journey_of
from portal.dashboards.overview import overview_of
from portal.exports.pdf.progress import progress_pdf
from sessions import silence
from sessions.progress import trends
from tests.factories import days_back, make_prescription, make_summary
from tests.portal.exports.test_pdf import words


@pytest.fixture(autouse=True)
def daily_plan(patient):
    make_prescription(patient, effective_at=days_back(50), days_per_week=7)


def hold(patient, placed_days_ago, cleared_days_ago=None):
    ending = {"cleared_at": days_back(cleared_days_ago), "cleared_by": patient.clinician} if cleared_days_ago else {}
    patient.holds.create(kind="clearance", key=str(placed_days_ago), placed_at=days_back(placed_days_ago), **ending)


@pytest.mark.parametrize(
    ("spans", "walked", "days_on_hold", "percent"),
    [
        ([(21, 2)], [28, 27, 26, 21, 2], 18, 50),  # the days on which it was placed and cleared are judged
        ([(21, 2)], [28, 10, 11], 18, 10),  # exercise against a hold earns nothing
        ([(21, 10), (10, 2), (15, 12)], [28], 18, 10),
        ([(45, 20)], [1, 2], 8, 10),
        ([(45, 35), (5, 4)], range(1, 8), 0, 25),
        ([(9, None)], range(9, 29), 8, 100),
        ([(23, None)], [28], 22, None),
    ],
)
def test_whole_days_on_hold_are_left_out(patient, spans, walked, days_on_hold, percent):
    for span in spans:
        hold(patient, *span)
    for days_ago in walked:
        make_summary(patient, days_ago)
    [counted] = by_adherence.percents(Patient.objects.all()).values()
    listed, own = roster.standings([patient])[0], overview_of(patient)
    assert [counted, listed.adherence_percent, own.adherence_percent] == [pytest.approx(percent)] * 3
    assert listed.days_on_hold == own.days_on_hold == days_on_hold


@pytest.mark.parametrize(("placed", "told"), [(11, "8 days on hold"), (40, "26 days on hold")])
def test_wherever_adherence_is_shown_so_are_the_days_on_hold(clinician, patient, as_user, placed, told):
    hold(patient, placed, 2)
    client, today = as_user(clinician), patient.local_date()
    pages = [client.get(url).text for url in (reverse("patients"), patient.get_absolute_url())]
    for shown in (*pages, words(progress_pdf(patient, today - timedelta(days=7), today))):
        assert told in shown and "Too early" not in shown


@pytest.mark.parametrize(("cleared_days_ago", "is_told"), [(None, True), (1, True), (30, False)])
def test_the_row_for_a_silence_names_a_hold(patient, cleared_days_ago, is_told):
    hold(patient, 40, cleared_days_ago)
    silence.alert_on_quiet_patients()
    assert ("on hold" in Alert.objects.get().reason) == is_told


def test_a_week_with_days_on_hold_has_no_aim_and_is_left_out_of_the_mean(clinician, patient, as_user):
    today = patient.local_date()
    monday = today.weekday() + 28  # days ago
    hold(patient, monday - 6, monday - 15)  # from the first week's Sunday to the third's Tuesday
    for day in (0, 2, 4, 17, 21):
        make_summary(patient, monday - day, met_minutes=100)
    first_day = today - timedelta(days=monday)
    volume, attendance = trends.weekly_trends(patient, first_day, today)
    assert (volume.weekly_mean, attendance.weekly_mean) == (200, 2)
    assert [point.value for point in attendance.points] == [3, 0, 1, 1, 0]
    for trend in (volume, attendance):
        assert [(aim.day - first_day).days for aim in trend.aims] == [0, 21, 28]
    page = as_user(clinician).get(reverse("progress", args=[patient.pk])).text
    for shown in (page, words(progress_pdf(patient, first_day, today))):
        assert "2 weeks with a hold left out" in shown
    assert "on hold has no aim" in journey_of(patient, []).weeks.sentence
