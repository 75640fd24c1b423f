from django.db import migrations, models


def close_signed_comments(apps, schema_editor):
    signed = apps.get_model("workouts", "Session").objects.filter(signed_at__isnull=False).exclude(comment="")
    signed.update(comment_is_final=True, comment_signed_by=models.F("signed_by"))


class Migration(migrations.Migration):
    dependencies = [("workouts", "0006_owner_doubts_and_signed_comments")]

    operations = [migrations.RunPython(close_signed_comments, migrations.RunPython.noop)]
