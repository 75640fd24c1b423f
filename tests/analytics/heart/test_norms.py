import subprocess
import sys

import pytest

from analytics.heart_norms import abnormal_recovery, grade_step_test
from analytics.options import StepTestProtocol
from analytics.person import Person


@pytest.mark.parametrize(
    ("posture", "drops_bpm", "failed_at_s"),
    [
        ("walking", (12.4, 22), [60]),
        ("walking", (13, 21), []),
        ("lying", (18, None), [60]),
        ("lying", (19, 22), []),
        ("lying", (19, 21), [120]),
        ("lying", (None, None), []),
    ],
)
def test_recovery_cut_offs(posture, drops_bpm, failed_at_s):
    assert [cutoff.after_s for cutoff in abnormal_recovery(posture, *drops_bpm)] == failed_at_s


@pytest.mark.parametrize(
    ("sex", "index", "grade"),
    [
        ("male", 47.4, "poor"),
        ("male", 47.5, "below average"),
        ("male", 52.5, "average"),
        ("male", 62.4, "good"),
        ("male", 62.5, "excellent"),
        ("female", 46, "below average"),
        ("female", 56, "good"),
        ("female", 62, "excellent"),
    ],
)
def test_the_index_is_rounded_and_then_graded(sex, index, grade):
    assert grade_step_test(index, Person(sex=sex), StepTestProtocol()) == (grade, "")


@pytest.mark.parametrize(
    ("person", "protocol", "reason"),
    [
        (Person(sex="male", beta_blocker=True), StepTestProtocol(), "beta-blocker"),
        (Person(sex="male", paced=True), StepTestProtocol(), "Pacing"),
        (Person(sex="male"), StepTestProtocol(height_cm=20), "35 cm"),
        (Person(), StepTestProtocol(), "men and for women"),
    ],
)
def test_no_grade_where_the_norms_do_not_apply(person, protocol, reason):
    grade, why = grade_step_test(60, person, protocol)
    assert grade is None
    assert reason in why


def test_the_norms_load_without_scipy_or_numba():
    code = "import sys, analytics.heart_norms; print({'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
