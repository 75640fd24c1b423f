from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0008_languages"),
        ("prescriptions", "0011_signed_documents_are_final"),
        ("workouts", "0018_index_of_training_days"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="session",
            name="unfinished_sessions",
        ),
        migrations.AddIndex(
            model_name="session",
            index=models.Index(
                condition=models.Q(("status__in", ["recording", "queued", "running"])),
                fields=["status"],
                name="unfinished_sessions",
            ),
        ),
    ]
