"""Every database row about a patient, found by following the models' relations, so that a new table is never missed."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from django.apps import apps
from django.db.models import CASCADE, Field, Model, Q, QuerySet

from accounts.models import Alert, Patient, User
from sessions.alerting import key_prefix
from sessions.models import Session

Row = dict[str, object]  # a table's own columns, which no other module reads by name

SECRET_NAME = re.compile("secret|token|password")
# Secrets under other names, the one-click links in mail, and where files lie in storage.
WITHHELD = {
    "account.emailconfirmation": {"key"},
    "mfa.authenticator": {"data"},
    "accounts.mail": {"body", "headers"},
    "workouts.session": {"claim"},
    "workouts.import": {"claim", "paths"},
    "workouts.run": {"folder"},
    "workouts.uploadedfile": {"path"},
}
# A session is withdrawn when it was filed in error, so it may be someone else's, and the reason may say whose.
SHOWN_OF_WITHDRAWN = ("id", "received_at", "withdrawn_at")


def tables(patient: Patient) -> Iterator[tuple[str, Iterator[Row]]]:
    """The name and rows of each table that holds something of this patient's."""
    for model, lookups in _owners().items():
        if (rows := _rows_of(patient, model, lookups)).exists():
            yield model._meta.label_lower, _described(patient, rows)


@cache
def _owners() -> dict[type[Model], list[str]]:
    """Each model's lookups that end at a patient's id. A row is theirs if erasing them would delete it."""
    found: dict[type[Model], list[str]] = defaultdict(list)

    def follow(model: type[Model], lookup: str, passed: set[type[Model]]) -> None:
        found[model].append(lookup)
        for child in apps.get_models(include_auto_created=True):
            for link in _links(child, model):
                if child not in passed and (model is Patient or link.remote_field.on_delete is CASCADE):
                    follow(child, f"{link.name}__{lookup}", passed | {child})

    follow(Patient, "pk", {Patient})
    follow(User, "patient__pk", {Patient, User})
    for model in apps.get_models():
        if model not in found and _has_column(model, "patient_id"):  # such as the audit trail, which has no keys
            found[model].append("patient_id")
    return dict(found)


def _links(model: type[Model], target: type[Model]) -> list[Any]:
    return [field for field in model._meta.fields if field.related_model is target]


def _has_column(model: type[Model], name: str) -> bool:
    return any(field.attname == name for field in model._meta.fields)


def _rows_of(patient: Patient, model: type[Model], lookups: list[str]) -> QuerySet[Any]:
    def any_of(names: list[str]) -> Q:
        return Q(*((name, patient.pk) for name in names), _connector=Q.OR)

    # A row that names patients must name this one, however it was reached.
    named = any_of([link.name for link in _links(model, Patient)])
    rows = model._base_manager.filter(any_of(lookups), named)
    withdrawn = list(patient.sessions.exclude(withdrawn_at=None).only("patient"))
    if _has_column(model, "session_id"):
        rows = rows.exclude(session_id__in=[session.pk for session in withdrawn])
    if model is Alert:
        rows = rows.exclude(Q(*(("key__startswith", key_prefix(each)) for each in withdrawn), _connector=Q.OR))
    return rows


def _described(patient: Patient, rows: QuerySet[Any]) -> Iterator[Row]:
    options = rows.model._meta
    withheld = WITHHELD.get(options.label_lower, set())
    fields = [field for field in options.fields if not (field.name in withheld or SECRET_NAME.search(field.name))]
    named = [field.name for field in fields if field.is_relation and _is_named(field)]
    for row in rows.prefetch_related(*named).order_by("pk").iterator(chunk_size=100):
        if isinstance(row, Session) and row.withdrawn_at:
            yield {name: getattr(row, name) for name in SHOWN_OF_WITHDRAWN}
        else:
            yield {field.name: _value(patient, row, field) for field in fields}


def _is_named(link: Field) -> bool:
    """An id means nothing when its row is not in the download, so a clinic, a group or a clinician is named."""
    return link.related_model is User or link.related_model not in _owners()


def _value(patient: Patient, row: Model, field: Field) -> Any:
    value = field.value_from_object(row)
    if value is None or not field.is_relation:
        return value
    if field.related_model is Patient:
        return value if value == patient.pk else "another patient"
    if not _is_named(field):
        return value
    target = getattr(row, field.name)
    is_another = isinstance(target, User) and not target.is_staff and target.pk != patient.user_id
    return "another patient" if is_another else str(target)
