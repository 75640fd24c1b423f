import random
from datetime import timedelta

from django.utils import timezone

from accounts.models import Patient
from portal.dashboards import roster
from tests.factories import make_patient, make_prescription, make_summary


def test_the_order_by_adherence_agrees_with_the_figures_shown(clinician):
    chance = random.Random(1)
    for number, zone in enumerate(["Pacific/Kiritimati", "Pacific/Pago_Pago", "Europe/London"] * 4):
        patient = make_patient(clinician, record_number=f"N-{number}", time_zone=zone)
        make_prescription(patient, effective_at=timezone.now() - timedelta(days=5 + 4 * number), days_per_week=7)
        for days_ago in chance.choices(range(32), k=chance.randrange(14)):
            make_summary(patient, days_ago)
    patients = Patient.objects.order_by("record_number")
    shown = {standing.patient.pk: standing.adherence_percent for standing in roster.standings(list(patients))}
    *known, unknown = (shown[pk] for pk in roster.ids_by_adherence(patients))
    assert unknown is None and known == sorted(known) and len(set(known)) > 6
