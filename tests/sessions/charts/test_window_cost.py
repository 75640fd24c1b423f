import pytest
from django.urls import reverse

from tests.factories import make_session

QUERIES = 6  # the login, its user, the session, its patient and the audit trail; none reads a signal


@pytest.mark.parametrize("length_s", [5, 390])
def test_a_window_takes_the_same_few_queries_at_any_length(
    as_user, clinician, patient, django_assert_max_num_queries, length_s
):
    window = {"names": "ecg,beats,heart_rate,acc,activities", "start": 0, "end": length_s, "buckets": 1200}
    client, url = as_user(clinician), reverse("session-window", args=[make_session(patient).pk], query=window)
    client.get(url)
    with django_assert_max_num_queries(QUERIES):
        assert client.get(url).json()["ecg"]["v"]
