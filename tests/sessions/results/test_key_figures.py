import pytest

from analytics.simulation import Bout
from sessions.results import headline, measures, patient_text, six_minute_walk
from tests import factories


def key_figure(session, label):
    return next(each for each in headline.key_figures(session, measures.figures_of(session)) if each.label == label)


def walk(patient, seconds, **details):
    content = factories.simulated_edf(bouts=[Bout("walk", seconds, speed_kmh=4.5)], sensors=("acc",))
    return factories.make_session(patient, content, **details)


def test_a_walk_test_is_shown_with_its_share_of_predicted(patient):
    figure = key_figure(walk(patient, 360, kind="six_minute_walk", known_distance_m=446), "Six-minute walk")
    assert figure.value == 446
    assert figure.note.startswith("80% of predicted")  # 7.57 x 176 - 5.02 x 64 - 1.76 x 82 - 309 = 557.7


def test_the_distance_of_a_longer_recording_is_not_the_walk_tests_result(patient):
    session = walk(patient, 540, kind="six_minute_walk")
    assert session.distance_m
    assert key_figure(session, "Six-minute walk").value is None
    assert not six_minute_walk.has_test_result(session)


@pytest.mark.parametrize(("test_s", "calibrates"), [(360, True), (540, False)])
def test_a_walk_test_teaches_step_length_only_if_it_is_the_whole_recording(patient, test_s, calibrates):
    walk(patient, test_s, kind="six_minute_walk", known_distance_m=400)
    later = walk(patient, 60)
    assert (later.distance_m != pytest.approx(later.uncalibrated_distance_m)) == calibrates


def test_a_long_time_above_the_ceiling_is_in_minutes(watch_session):
    session = watch_session(150)
    figure = key_figure(session, "Above the ceiling")
    assert (figure.value, figure.unit) == (pytest.approx(session.above_ceiling_s / 60), "min")


def test_a_resting_recording_shows_no_recovery(watch_session):
    session = watch_session(kind="rest")
    assert session.run.summary["recovery"]
    assert measures.figures_of(session)["recovery_60s_bpm"].value is None
    assert "eased off" not in " ".join(patient_text.about_the_heart(session))
