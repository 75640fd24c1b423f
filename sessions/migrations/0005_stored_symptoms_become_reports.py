"""Gives what is stored its safety records. It opens no row and queues no mail."""

from datetime import timedelta

from django.db import migrations
from django.utils import timezone

URGENT = 3
RECENT = timedelta(days=7)
# Symptoms before exercise were kept only in the words of their row.
LABELS = {
    "chest_pain": "chest pain or tightness",
    "faintness": "dizziness or faintness",
    "breathlessness": "severe breathlessness",
    "palpitations": "racing or uneven heartbeat",
    "fatigue": "unusual tiredness",
    "joint_pain": "joint or muscle pain",
    "other": "something else",
}


def report_symptoms(apps, schema_editor):
    Session, Alert = apps.get_model("workouts", "Session"), apps.get_model("accounts", "Alert")
    reports = apps.get_model("prescriptions", "SymptomReport").objects
    Session.objects.exclude(symptoms=[]).update(symptoms_asked=True)
    for session in Session.objects.exclude(symptoms=[], patient_note="").iterator():
        reports.create(
            patient_id=session.patient_id,
            session_id=session.pk,
            device_id=session.device_id,
            via="session",
            symptoms=[symptom for symptom in LABELS if symptom in session.symptoms],
            note=session.patient_note,
            occurred_at=session.started_at,
            reported_at=session.received_at,
        )
    for row in list(Alert.objects.filter(key__regex=r"^unwell:|^session:.*:(symptoms:.*|stopped)$").order_by("pk")):
        common = {"patient_id": row.patient_id, "row_key": row.key}
        times = {"occurred_at": row.occurred_at, "reported_at": row.occurred_at}
        _kind, name, *rest = row.key.split(":")
        if row.key.startswith("unwell:"):
            named = [symptom for symptom, label in LABELS.items() if label in row.reason]
            reports.create(**common, **times, via="guided", client_id=row.key.partition(":")[2], symptoms=named)
        elif rest == ["stopped"]:
            reports.create(**common, **times, via="guided", session_id=name, stopped=True)
        else:
            named = [symptom for symptom in LABELS if symptom in rest[1].split("+")]
            same = [each.pk for each in reports.filter(session_id=name, via="session") if each.symptoms == named]
            if not reports.filter(pk__in=same).update(row_key=row.key):  # since unticked, and known only by its row
                reports.create(**common, **times, via="session", session_id=name, symptoms=named)


def place_holds(apps, schema_editor):
    """For the readiness checks that hold exercise, and for grave symptoms of the last week that nobody has closed."""
    Alert, Check = apps.get_model("accounts", "Alert"), apps.get_model("prescriptions", "ReadinessCheck")
    holds = apps.get_model("prescriptions", "Hold").objects
    for check in {check.patient_id: check for check in Check.objects.order_by("answered_at")}.values():
        if check.cleared is False or (check.cleared is None and check.to_clear):
            holds.create(
                patient_id=check.patient_id,
                kind="readiness",
                key=f"readiness:clearance:{check.pk}",
                reason=check.decision_note[:500] or "Readiness check awaits clearance.",
                url=f"/patients/{check.patient_id}/screening/",
                placed_at=check.decided_at or check.answered_at,
                placed_by_id=check.decided_by_id,
            )
    waiting = Alert.objects.filter(closed_at=None, urgency=URGENT, occurred_at__gt=timezone.now() - RECENT)
    waiting.update(waiting_since=timezone.now())
    reports = apps.get_model("prescriptions", "SymptomReport").objects
    for row in waiting.filter(patient__discharged_on=None):
        if report := reports.filter(patient_id=row.patient_id, row_key=row.key).first():
            cause = {"key": row.key, "row_key": row.key, "reason": row.reason, "url": row.url}
            holds.create(patient_id=row.patient_id, kind="clearance", session_id=report.session_id, **cause)


def mark_finished_streams(apps, schema_editor):
    apps.get_model("workouts", "Stream").objects.exclude(chunk_count=None).update(finished=True)


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0005_closing_the_loop"),
        ("prescriptions", "0003_holds_symptoms_and_home_readings"),
        ("workouts", "0004_symptoms_asked_and_finished_streams"),
    ]
    operations = [
        migrations.RunPython(report_symptoms),
        migrations.RunPython(place_holds),
        migrations.RunPython(mark_finished_streams),
    ]
