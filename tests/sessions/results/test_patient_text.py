from django.utils import translation

from sessions.results.patient_text import about_the_activity
from tests.factories import make_summary


def test_no_comma_parts_thousands_for_a_reader_who_takes_it_for_a_decimal_mark(patient):
    session = make_summary(patient, 0, known_distance_m=2400)
    session.run.summary = {"steps": 3210, "kcal": 1050}
    assert about_the_activity(session)[:2] == ["You took 3,210 steps.", "You went 2,400 metres."]
    with translation.override("es"):
        told = " ".join(about_the_activity(session)).replace("\N{NARROW NO-BREAK SPACE}", "_")
    assert all(number in told for number in ("3_210", "2_400", "1_050"))
