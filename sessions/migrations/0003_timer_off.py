from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("workouts", "0002_ceiling_that_applied"),
    ]

    operations = [
        migrations.AddField(
            model_name="session",
            name="timer_off_s",
            field=models.FloatField(default=0),
        ),
    ]
