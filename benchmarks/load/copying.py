"""Multiplies rows in SQL."""

from collections.abc import Collection, Sequence
from typing import Any
from uuid import UUID

from django.db import connection
from django.db.models import Model

from accounts.models import Alert, Call, Handout, Message, Patient, User
from prescriptions import models as plans

# The tables of a patient's record, each with its way to the patient.
RECORD: dict[type[Model], str] = {
    User: "patient__pk",
    Patient: "pk",
    **dict.fromkeys((Alert, Call, Handout, Message, plans.Course, plans.MedicationChange, plans.PlanCheck), "patient"),
    **dict.fromkeys((plans.Prescription, plans.Reading, plans.Reminder, plans.TreatmentPlan), "patient"),
    **dict.fromkeys((plans.Signature, plans.Stage), "prescription__patient"),
    plans.CourseAssessment: "course__patient",
    plans.CourseAssessment.readings.through: "reading__patient",
}
ENROLLED_A_DAY = 5


def _earlier(*columns: str) -> dict[str, str]:
    """The higher a copy's number, the longer ago it was enrolled."""
    return {column: f"model.{column} - mod(copy.number, 1000) / {ENROLLED_A_DAY}" for column in columns}


OWN_VALUES: dict[type[Model], dict[str, str]] = {
    User: {"email": "'patient-' || copy.number || '@example.org'"},
    Patient: {
        "record_number": "'L-' || copy.number",
        "name": "initcap(translate(left(md5(copy.number::text), 8), '0123456789', 'iouhklmnrs')) || ' Simulated'",
        **_earlier("enrolled_on"),
    },
    plans.Course: _earlier("event_on", "referred_on", "enrolled_on"),
    plans.Reminder: dict.fromkeys(("feed_secret", "stop_secret"), "gen_random_uuid()"),
    plans.PlanCheck: {"next_at": "now() + random() * interval '1 day'"},
}


def copy_patients(originals: Sequence[UUID], numbers: range, without: Collection[type[Model]] = ()) -> None:
    """Patient number n is a copy of the original at n, counting round. Call it in a transaction."""
    cursor = connection.cursor()
    cursor.execute(
        """CREATE TEMP TABLE copy ON COMMIT DROP AS
        SELECT number, (%s::uuid[])[number %% %s + 1] AS original FROM generate_series(%s, %s) AS number""",
        [list(originals), len(originals), numbers.start, numbers.stop - 1],
    )
    for model, lookup in RECORD.items():
        if model in without:
            continue
        rows = model._base_manager.filter(**{f"{lookup}__in": originals})
        if model is Alert:  # each copy's own sessions raise theirs
            rows = rows.exclude(key__startswith="session:")
        if not (owned := list(rows.values_list("pk", lookup))):
            continue
        meta: Any = model._meta
        new_ids = {field.column: f'md5(model."{field.column}"::text || copy.number)::uuid' for field in _ids(meta)}
        cursor.execute(
            f"""{_insertion(meta, new_ids | OWN_VALUES.get(model, {}))}
            JOIN unnest(%s, %s) AS owned(id, patient) ON owned.id = model.{meta.pk.column}
            JOIN copy ON copy.original = owned.patient""",
            [list(column) for column in zip(*owned, strict=True)],
        )


def _ids(meta: Any) -> list[Any]:
    """The columns that name a row which is copied too. Every user but the patient's own is the one clinician."""
    links = [field for field in meta.concrete_fields if field.related_model in RECORD]
    own = [] if meta.pk is meta.auto_field else [meta.pk]
    return [*own, *(field for field in links if field.related_model is not User or field.name == "user")]


def _insertion(meta: Any, changes: dict[str, str]) -> str:
    columns = [field.column for field in meta.concrete_fields if field is not meta.auto_field]
    values = ", ".join(changes.get(column, f'model."{column}"') for column in columns)
    return f"""INSERT INTO {meta.db_table} ("{'", "'.join(columns)}") SELECT {values} FROM {meta.db_table} AS model"""


def multiply(row: Model, where: str = "true", /, **changes: str) -> None:
    """A copy of the row for each line of the table `new`. `changes` are SQL, by column."""
    meta: Any = row._meta
    connection.cursor().execute(
        f"{_insertion(meta, changes)}, new WHERE model.{meta.pk.column} = %s AND {where}", [row.pk]
    )
