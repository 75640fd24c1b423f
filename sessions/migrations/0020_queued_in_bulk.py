from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("workouts", "0019_unfinished_by_status"),
    ]

    operations = [
        migrations.AddField(
            model_name="session",
            name="queued_in_bulk",
            field=models.BooleanField(default=False),
        ),
    ]
