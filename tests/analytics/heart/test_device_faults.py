from analytics.results import Motion
from tests.analytics.heart.helpers import course, heart_of, watch


def test_a_rate_frozen_for_long_gets_a_notice():
    (notice,) = heart_of(watch((0, 80), (300, 104), (1500, 104), (1600, 80))).notices
    assert "exactly 104 bpm for 20 min, from minute 5" in notice


def test_a_rate_that_is_steady_for_a_few_minutes_gets_none():
    assert heart_of(watch((0, 80), (300, 104), (500, 104), (600, 80))).notices == ()


def test_a_rate_equal_to_the_cadence_keeps_its_finding_and_says_so():
    recording = watch((0, 100), (300, 110), (320, 160), (620, 162), (640, 110), (900, 100))
    heart = heart_of(recording, Motion(cadence=course((0, 160), (900, 162))), ceiling_bpm=130)
    (finding,) = heart.findings
    assert finding.urgent
    assert "equals the cadence" in finding.text
    assert "equals the cadence for 5 min" in heart.notices[0]
    assert heart_of(recording, Motion(cadence=course((0, 140), (900, 140)))).notices == ()


def test_a_device_that_always_writes_once_a_minute_gives_a_whole_rate():
    assert heart_of(watch((0, 80), (600, 110), every_s=60)).usable_share == 1
