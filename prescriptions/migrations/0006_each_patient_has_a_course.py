from django.db import migrations


def open_courses(apps, schema_editor):
    """It begins at enrolment, from which sessions were already counted. The event's date is not known."""
    Course, database = apps.get_model("prescriptions", "Course"), schema_editor.connection.alias
    patients = apps.get_model("accounts", "Patient").objects.using(database).filter(courses=None)
    Course.objects.using(database).bulk_create(
        Course(
            patient=patient,
            event=patient.diagnosis,
            enrolled_on=patient.enrolled_on,
            ended_on=patient.discharged_on,
            outcome=patient.outcome,
        )
        for patient in patients
    )


class Migration(migrations.Migration):
    dependencies = [("prescriptions", "0005_courses")]

    operations = [migrations.RunPython(open_courses, migrations.RunPython.noop)]
