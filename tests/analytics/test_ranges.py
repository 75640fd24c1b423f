import pytest

from analytics.ranges import is_real_change
from analytics.results import Range


@pytest.mark.parametrize(("after", "real"), [(24.9, False), (25.1, True), (15.1, False), (14.9, True), (20, False)])
def test_a_change_is_real_beyond_both_errors_added_as_squares(after, real):
    assert is_real_change(20, after, Range(17, 23), Range(after - 4, after + 4)) is real


def test_only_the_halves_that_face_each_other_count():
    assert is_real_change(3, 4, Range(1, 3.1), Range(3.9, 9))
    assert not is_real_change(3, 4, Range(2.9, 5), Range(3.9, 4.1))


def test_without_a_range_no_change_is_called_real():
    assert not is_real_change(1, 100, None, Range(99, 101))
