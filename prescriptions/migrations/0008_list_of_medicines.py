import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('prescriptions', '0007_symptoms_by_message_and_in_class'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name='medicationchange',
            name='dose',
            field=models.CharField(blank=True, default='', max_length=80),
        ),
        migrations.AlterField(
            model_name='medicationchange',
            name='change',
            field=models.CharField(choices=[('started', 'Started'), ('raised', 'Dose raised'), ('lowered', 'Dose lowered'), ('stopped', 'Stopped'), ('taking', 'Already taking')], max_length=10),
        ),
        migrations.AlterField(
            model_name='medicationchange',
            name='entered_by',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
    ]
