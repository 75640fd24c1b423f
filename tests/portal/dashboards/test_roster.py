import random
from datetime import timedelta

from django.utils import timezone

from accounts.models import Patient
from portal.dashboards import by_adherence, roster
from tests.factories import make_patient, make_prescription, make_summary


def test_the_figure_that_the_list_sorts_by_agrees_with_the_figures_shown(clinician):
    chance = random.Random(1)
    for number, zone in enumerate(["Pacific/Kiritimati", "Pacific/Pago_Pago", "Europe/London"] * 4):
        patient = make_patient(clinician, record_number=f"N-{number}", time_zone=zone)
        make_prescription(patient, effective_at=timezone.now() - timedelta(days=5 + 4 * number), days_per_week=7)
        if number % 4 == 1:
            make_prescription(patient, effective_at=timezone.now() - timedelta(days=2), days_per_week=6)
        for days_ago in chance.choices(range(32), k=chance.randrange(14)):
            make_summary(patient, days_ago)
    patients = Patient.objects.order_by("record_number")
    patients.filter(record_number="N-11").update(enrolled_on=timezone.localdate() - timedelta(days=12))
    patients.filter(record_number="N-10").update(discharged_on=timezone.localdate(), outcome="left")
    shown = [standing.adherence_percent for standing in roster.standings(list(patients))]
    counted = by_adherence.percents(patients)
    assert [counted[each.pk] for each in patients] == shown
    in_order = [each.adherence_percent for each in roster.standings_of(by_adherence.ids_by_adherence(patients))]
    assert in_order == [*sorted(percent for percent in shown if percent is not None), None, None]
    assert shown.count(None) == 2 and len(set(shown)) > 6
