import numpy as np
import pytest
from django.urls import reverse

from analytics.recording import Series
from analytics.simulation import Bout, Rhythm
from sessions.charts import windows
from sessions.review.forms import ClockField
from tests import factories

EVERYTHING = "heart_rate,intervals,ecg,beats,unusable,acc,steps,cadence,speed,pitch,roll,breathing,breaths"
EVERYTHING += ",respiration_rate,sources,mets,temperature,activities"


def window(client, session, names, start, end, buckets=1200):
    asked = {"names": names, "start": start, "end": end, "buckets": buckets}
    return client.get(reverse("session-window", args=[session.pk]), asked)


def test_thinning_a_day_keeps_a_spike_and_a_gap():
    times_s = np.delete(np.arange(86_400.0), np.s_[40_000:41_000])
    values = 70 + np.sin(times_s)
    values[[123, 70_000]] = 190, 31
    thinned = windows.thin(Series(times_s, values), 0, 86_400, 500, 1.5)
    assert len(thinned["v"]) < 1010
    assert {190, 31} <= set(thinned["v"])
    assert [40_000 < time < 41_000 for time, value in zip(*thinned.values(), strict=True) if value is None] == [True]


def test_one_missing_second_is_a_gap_when_zoomed_in():
    times_s = np.array([0.0, 1, 2, 4, 5])
    assert windows.thin(Series(times_s, times_s + 60), 0, 5, 500, 1.5)["v"] == [60, 61, 62, None, 64, 65]


def test_a_sensor_that_reports_rarely_is_one_line():
    times_s = np.arange(0.0, 600, 60)
    assert None not in windows.thin(Series(times_s, np.full(10, 33.0)), 0, 600, 500, 10)["v"]


def test_no_interval_crosses_unusable_time():
    intervals = windows.beat_intervals(np.array([0, 1, 2, 3.5, 7, 8, 10, 10.8]), [[3, 6], [8.5, 9.5]])
    assert intervals.values.tolist() == [1000, 1000, 1000, 800]


def test_thirty_minutes_load_under_500_kb_and_zoom_to_single_beats(as_user, clinician, patient, plan):
    content = factories.simulated_edf(bouts=[Bout("walk", 1800, target_bpm=105)])
    session, client = factories.make_session(patient, content), as_user(clinician)
    page, overview = client.get(session.get_absolute_url()), window(client, session, EVERYTHING, 0, 1800)
    assert set(overview.json()) == set(EVERYTHING.split(","))
    assert len(page.content) + len(overview.content) < 500_000  # before compression
    assert overview.json()["ecg"]["thinned"]
    assert overview.json()["steps"] is None

    close = window(client, session, "ecg,beats,steps", 900, 905).json()
    assert close["ecg"]["step_s"] == 1 / 250
    assert close["beats"]["every"]
    assert 6 < len(close["steps"]) < 14
    for beat_s in close["beats"]["t"][1:-1]:
        assert close["ecg"]["v"][round((beat_s - close["ecg"]["start_s"]) * 250)] > 0.6 * max(close["ecg"]["v"])


def test_only_a_clinician_is_sent_the_kinds_of_beats(as_user, clinician, patient):
    session = factories.make_session(patient, factories.simulated_edf(sensors=("ecg",), rhythm=Rhythm(wide_per_min=6)))
    assert "V" in window(as_user(clinician), session, "beats", 0, 390).json()["beats"]["kinds"]
    assert "V" not in window(as_user(patient.user), session, "beats", 0, 120).json()["beats"]["kinds"]


def test_a_window_that_makes_no_sense_is_refused(as_user, clinician, watch_session):
    client, session = as_user(clinician), watch_session()
    for start, end, buckets in [("nan", 5, 100), (5, 5, 100), (0, "inf", 100), (0, 5, 10**7)]:
        assert window(client, session, "heart_rate", start, end, buckets).status_code == 400


def test_a_window_beyond_the_recording_or_its_channels_is_empty(as_user, clinician, ecg_session):
    found = window(as_user(clinician), ecg_session, "ecg,acc,cadence,nothing", 5000, 5010).json()
    assert {name: points["v"] for name, points in found.items()} == {"ecg": [], "cadence": []}


@pytest.mark.parametrize(
    ("typed", "seconds"), [("750", 750), (" 12:30 ", 750), ("1:02:03.5", 3723.5), ("0:7,25", 7.25)]
)
def test_times_are_read_as_people_type_them(typed, seconds):
    assert ClockField().clean(typed) == seconds
