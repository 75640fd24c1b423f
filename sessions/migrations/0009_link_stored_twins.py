from django.db import migrations


def link_as_counted(apps, schema_editor):
    """Stored sessions are linked by the rule that counted them, so that no total changes.

    Two of five minutes or more that overlap by over half of the shorter are one workout, by the longer.
    """
    alias = schema_editor.connection.alias
    Session, Copy = apps.get_model("workouts", "Session"), apps.get_model("workouts", "Copy")
    counted = Session.objects.using(alias).filter(withdrawn_at=None, run__isnull=False, kind="exercise")
    dated = counted.filter(duration_s__gte=300).exclude(start_source="received").order_by("patient", "started_at")
    workouts = []
    for row in dated.values_list("pk", "patient_id", "started_at", "duration_s", named=True):
        lead = _longest(workouts[-1]) if workouts else None
        if lead and lead.patient_id == row.patient_id and _overlaps(lead, row):
            workouts[-1].append(row)
        else:
            workouts.append([row])
    links = [(row.pk, _longest(workout).pk) for workout in workouts for row in workout]
    Copy.objects.using(alias).bulk_create(Copy(session_id=pk, lead_id=lead) for pk, lead in links if pk != lead)


def _longest(rows):
    return max(rows, key=lambda row: row.duration_s)


def _overlaps(earlier, later):
    overlap_s = earlier.duration_s - (later.started_at - earlier.started_at).total_seconds()
    return overlap_s > min(earlier.duration_s, later.duration_s) / 2


class Migration(migrations.Migration):
    dependencies = [("workouts", "0008_copies_and_imports")]

    operations = [migrations.RunPython(link_as_counted, migrations.RunPython.noop)]
