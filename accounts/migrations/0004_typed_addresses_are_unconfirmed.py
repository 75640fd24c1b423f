from django.db import migrations


def unconfirm_typed_addresses(apps, schema_editor):
    """A patient's address stays confirmed only if an invitation to it is still on record."""
    joined = apps.get_model("accounts", "AuditEvent").objects.filter(
        action="accepted an invitation", patient_id__isnull=False
    )
    mailed = apps.get_model("accounts", "Invitation").objects.filter(patient__isnull=False, used_at__isnull=False)
    addresses = apps.get_model("account", "EmailAddress").objects.filter(user_id__in=joined.values("actor_id"))
    addresses.exclude(email__in=mailed.values("email")).update(verified=False)


class Migration(migrations.Migration):
    dependencies = [("accounts", "0003_prescribers_and_detail_history"), ("account", "0001_initial")]

    operations = [migrations.RunPython(unconfirm_typed_addresses, migrations.RunPython.noop)]
