import pytest

from accounts import units
from prescriptions.safety import advice, holds, symptoms
from sessions.results.patient_figures import three_figures
from sessions.review.kind_word import kind_word
from tests.factories import heart_rate_csv, make_session, make_summary


@pytest.fixture
def walk(patient, plan):
    return lambda bpm=105, **details: make_session(patient, heart_rate_csv(bpm, 400), "walk.csv", **details)


def test_a_walk_in_range_is_praised_with_no_plotly(walk, patient, as_user):
    page = as_user(patient.user).get(walk(effort=4).get_absolute_url()).text
    assert "Well done" in page and "plotly" not in page
    for figure in ("7</strong> minutes", "105</strong> beats a minute on average"):
        assert figure in page


@pytest.mark.parametrize("details", [{"bpm": 140}, {"bpm": 122}, {"symptoms": ["chest_pain"]}, {"kind": "rest"}])
def test_nothing_is_praised_that_was_too_hard_or_felt_wrong(walk, details):
    assert not kind_word(walk(**details)).is_praise


def test_more_than_the_plan_is_not_praised(patient, plan):
    long_walk = make_session(patient, heart_rate_csv(105, 900), "walk.csv")
    assert long_walk.completion_percent == 100
    assert not (word := kind_word(long_walk)).is_praise and "much longer" in word.sentence
    summary_only = make_summary(patient, 3, prescription=plan, duration_s=400)
    summary_only.run.summary["mean_hr"] = 120
    assert "above your range" in kind_word(summary_only).sentence


def test_advice_on_a_lesser_symptom_comes_first(walk, patient, as_user):
    page = as_user(patient.user).get(walk(symptoms=["joint_pain"]).get_absolute_url()).text
    assert page.index(str(advice.REST_TODAY)) < page.index("Your session is saved")
    assert "Well done" not in page


def test_a_hold_comes_first_and_exercise_during_it_is_never_praised(walk, patient, clinician, as_user):
    holds.place_by_hand(clinician, patient, "Angina")
    session = walk()
    page = as_user(patient.user).get(session.get_absolute_url()).text
    assert page.index(str(advice.ON_HOLD)) < page.index("Your session is saved")
    holds.clear(clinician, holds.in_force(patient).get(), "Seen")
    assert not kind_word(session).is_praise


def test_a_missing_figure_gives_way_and_is_never_nought(patient):
    assert three_figures(make_summary(patient, steps=0)) == ["30 minutes"]
    session = make_summary(patient, 2, distance_m=2414, effort=0)
    with units.override(units.Units(distance="mi")):
        assert three_figures(session) == ["30 minutes", "1.5 miles, roughly", "0 out of 10 for effort"]


def test_nothing_is_praised_while_a_symptom_told_apart_from_it_waits(walk, patient):
    session = walk()
    symptoms.report(patient.user, patient, ["palpitations"], via="page")
    assert not kind_word(session).is_praise
