from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("workouts", "0016_step_days_with_parts")]

    operations = [
        migrations.AddIndex(
            model_name="session",
            index=models.Index(
                fields=["patient", "kind", "local_date", "started_at", "duration_s", "timer_off_s", "withdrawn_at", "run", "id"],
                name="counted_sessions",
            ),
        ),
    ]
