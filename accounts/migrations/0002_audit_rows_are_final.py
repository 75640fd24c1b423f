from django.core.management import call_command
from django.db import migrations

# SQLite drops a table's triggers when a migration rebuilds it, so one that alters AuditEvent must make them again.
STATEMENTS = {
    "sqlite": [
        f"""CREATE TRIGGER audit_no_{event.lower()} BEFORE {event} ON accounts_auditevent
            BEGIN SELECT RAISE(ABORT, 'audit rows cannot be changed'); END"""
        for event in ("UPDATE", "DELETE")
    ],
    "postgresql": [
        """CREATE FUNCTION audit_is_final() RETURNS trigger LANGUAGE plpgsql AS $$
           BEGIN RAISE integrity_constraint_violation USING MESSAGE = 'audit rows cannot be changed'; END $$""",
        """CREATE TRIGGER audit_is_final BEFORE UPDATE OR DELETE ON accounts_auditevent
           FOR EACH ROW EXECUTE FUNCTION audit_is_final()""",
    ],
}


def protect_audit_rows(apps, schema_editor):
    for statement in STATEMENTS[schema_editor.connection.vendor]:
        schema_editor.execute(statement)


def create_cache_table(apps, schema_editor):
    call_command("createcachetable", "cache", database=schema_editor.connection.alias, verbosity=0)


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]
    operations = [migrations.RunPython(protect_audit_rows), migrations.RunPython(create_cache_table)]
