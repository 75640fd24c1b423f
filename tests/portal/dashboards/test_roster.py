import random
from datetime import timedelta

import pytest
from django.utils import timezone

from accounts.models import Patient
from portal.dashboards import roster
from tests.factories import make_patient, make_prescription, make_summary


def test_the_share_that_the_database_sorts_by_agrees_with_the_figures_shown(clinician):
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
    shares = [roster.adherence_shares([each.pk], each.zone).get(each.pk) for each in patients]
    assert [share and 100 * share for share in shares] == pytest.approx(shown)
    in_order = [standing.adherence_percent for standing in roster.standings_of(roster.ids_by_adherence(patients))]
    assert in_order == [*sorted(percent for percent in shown if percent is not None), None, None]
    assert shown.count(None) == 2 and len(set(shown)) > 6
