from django.db import migrations

# A row can still be deleted, as erasure must. SQLite drops a table's triggers when a migration rebuilds it, so one that
# alters either table must make them again.
TABLES = ("prescriptions_treatmentplan", "prescriptions_letter")
REFUSAL = "'a signed document cannot be changed'"
MAKE = {
    "sqlite": [
        f"""CREATE TRIGGER {table}_is_final BEFORE UPDATE ON {table} WHEN OLD.signed_at IS NOT NULL
            BEGIN SELECT RAISE(ABORT, {REFUSAL}); END"""
        for table in TABLES
    ],
    "postgresql": [
        f"""CREATE FUNCTION document_is_final() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN RAISE integrity_constraint_violation USING MESSAGE = {REFUSAL}; END $$""",
        *(
            f"""CREATE TRIGGER {table}_is_final BEFORE UPDATE ON {table}
                FOR EACH ROW WHEN (OLD.signed_at IS NOT NULL) EXECUTE FUNCTION document_is_final()"""
            for table in TABLES
        ),
    ],
}
DROP = {
    "sqlite": [f"DROP TRIGGER {table}_is_final" for table in TABLES],
    "postgresql": ["DROP FUNCTION document_is_final CASCADE"],
}


def running(statements):
    def run(apps, schema_editor):
        for statement in statements[schema_editor.connection.vendor]:
            schema_editor.execute(statement)

    return run


class Migration(migrations.Migration):
    dependencies = [("prescriptions", "0010_plan_checks")]
    operations = [migrations.RunPython(running(MAKE), running(DROP))]
