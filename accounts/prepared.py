"""Queries that run on every request, compiled once.

The ORM takes ten times as long to write a small query as the database takes to answer it, and PostgreSQL spends most of
its share on planning. Only the SQL and the plan are kept here: every call asks the database, so no answer is stale.
"""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from inspect import signature
from itertools import chain
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.utils import CursorWrapper
from django.db.models.base import ModelState
from django.db.models.query import FlatValuesListIterable, ModelIterable, QuerySet

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")
Ids = Collection[UUID]  # for an `__in` lookup

FIELDS: dict[type, models.Field] = {
    str: models.TextField(),
    int: models.BigIntegerField(),
    float: models.FloatField(),
    date: models.DateField(),
    datetime: models.DateTimeField(),
    UUID: models.UUIDField(),
}


class _Slot(models.Expression):
    """Stands for an argument while the query is compiled."""

    def __init__(self, position: int, output_field: models.Field) -> None:
        super().__init__(output_field)
        self.position = position

    def as_sql(self, compiler: object, connection: object) -> tuple[str, Any]:
        return "%s", [self]

    def parameter(self, value: Any, database: Any) -> object:
        return self.output_field.get_db_prep_value(value, database)


class _IdsSlot(_Slot):
    """One parameter, so that the SQL is the same for any number."""

    def as_sql(self, compiler: object, connection: Any) -> tuple[str, Any]:
        is_postgres = connection.vendor == "postgresql"
        return "(SELECT unnest(%s::uuid[]))" if is_postgres else "(SELECT value FROM json_each(%s))", [self]

    def parameter(self, value: Ids, database: Any) -> object:
        return list(value) if database.vendor == "postgresql" else json.dumps([each.hex for each in value])


def _slot(position: int, kind: Any) -> _Slot:
    return _IdsSlot(position, FIELDS[UUID]) if kind == Ids else _Slot(position, FIELDS[kind])


@dataclass(frozen=True)
class _Compiled:
    sql: str
    parameters: Sequence[object]
    build: Callable[[list[Any]], list[Any]]


class Prepared(Generic[Arguments, Row]):
    """Decorates a function that returns a queryset of models or a `values_list`. A call then gives the list of rows.

    The function runs once, with stand-ins for its positional arguments, so it may only hand them to the ORM, and must
    take the time as one of them. None is not allowed. A keyword-only argument is real: each value is compiled apart.
    """

    def __init__(self, query: Callable[Arguments, QuerySet[Any, Row]]) -> None:
        self._query: Callable[..., QuerySet[Any, Row]] = query
        positional = (each for each in signature(query).parameters.values() if each.kind is not each.KEYWORD_ONLY)
        self._slots = [_slot(position, each.annotation) for position, each in enumerate(positional)]
        self._compiled: dict[object, _Compiled] = {}

    def __call__(self, *values: Arguments.args, **variant: Arguments.kwargs) -> list[Row]:
        database = connections[DEFAULT_DB_ALIAS]
        key = (database.vendor, *variant.items())
        if key not in self._compiled:
            self._compiled[key] = _compile(self._query(*self._slots, **variant))
        compiled = self._compiled[key]
        parameters = [
            each.parameter(values[each.position], database) if isinstance(each, _Slot) else each
            for each in compiled.parameters
        ]
        return compiled.build(_execute(database, compiled.sql, parameters))

    def first(self, *values: Arguments.args, **variant: Arguments.kwargs) -> Row | None:
        return next(iter(self(*values, **variant)), None)


def as_prefetched(owner: models.Model, name: str, rows: Sequence[models.Model]) -> None:
    """As `prefetch_related_objects([owner], name)`, for a reverse foreign key whose rows have been read already."""
    cached = vars(owner).setdefault("_prefetched_objects_cache", {})
    cached.pop(name, None)
    manager = getattr(owner, name)
    for row in rows:
        setattr(row, manager.field.name, owner)
    queryset = manager.get_queryset()
    queryset._result_cache, queryset._prefetch_done = list(rows), True
    cached[name] = queryset


class Write(NamedTuple):
    sql: str
    row: models.Model
    fields: Sequence[models.Field]


def insertion(row: models.Model) -> Write:
    """It leaves an automatic id unset."""
    fields = [field for field in row._meta.concrete_fields if field is not row._meta.auto_field]
    columns, marks = ", ".join(f'"{field.column}"' for field in fields), ", ".join(["%s"] * len(fields))
    return Write(f'INSERT INTO "{row._meta.db_table}" ({columns}) VALUES ({marks})', row, fields)


def change(row: models.Model, *names: str) -> Write:
    """As `save(update_fields=names)`."""
    meta: Any = row._meta
    fields = [meta.get_field(name) for name in names]
    columns = ", ".join(f'"{field.column}" = %s' for field in fields)
    return Write(f'UPDATE "{meta.db_table}" SET {columns} WHERE "{meta.pk.column}" = %s', row, [*fields, meta.pk])


def write(*writes: Write) -> None:
    """Sends no signal. PostgreSQL takes several as one statement, so each must be to another row, in a transaction."""
    database = connections[DEFAULT_DB_ALIAS]
    values = [
        [field.get_db_prep_save(getattr(each.row, field.attname), database) for field in each.fields] for each in writes
    ]
    if len(writes) > 1 and database.vendor == "postgresql":
        others = ", ".join(f"write_{position} AS ({each.sql})" for position, each in enumerate(writes[:-1]))
        _execute(database, f"WITH {others} {writes[-1].sql}", list(chain.from_iterable(values)), has_rows=False)
    else:
        for each, parameters in zip(writes, values, strict=True):
            _execute(database, each.sql, parameters, has_rows=False)


def _execute(database: Any, sql: str, parameters: list[Any], has_rows: bool = True) -> list[Any]:
    with _cursor(database) as cursor:
        cursor.execute(sql, parameters)
        return cursor.fetchall() if has_rows else []


def _cursor(database: Any) -> CursorWrapper:
    if database.vendor != "postgresql" or database.queries_logged:  # a log is to show the values
        return database.cursor()
    database.close_if_health_check_failed()
    database.ensure_connection()
    with database.wrap_database_errors:
        return database._prepare_cursor(_binding_cursor()(database.connection))


@cache
def _binding_cursor() -> type:
    """Django's usual cursor writes the values into the SQL, so the server cannot keep its plan."""
    from django.db.backends.postgresql.base import ServerBindingCursor

    return ServerBindingCursor


def _compile(queryset: Any) -> _Compiled:
    compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
    sql, parameters = compiler.as_sql()
    if compiler.connection.vendor == "postgresql":
        sql, parameters = _with_constants(sql, parameters, compiler.connection)
    converters = compiler.get_converters([column for column, _sql, _alias in compiler.select])
    make: Callable[[Sequence[Any]], object] = tuple
    if queryset._iterable_class is ModelIterable:
        make = _model_maker(compiler, compiler.klass_info, compiler.annotation_col_map)
    elif queryset._iterable_class is FlatValuesListIterable:
        make = lambda row: row[0]  # noqa: E731
    return _Compiled(sql, parameters, lambda rows: [make(row) for row in compiler.apply_converters(rows, converters)])


def _with_constants(sql: str, parameters: Sequence[object], database: Any) -> tuple[str, list[_Slot]]:
    """Written into the SQL, as a plan that is kept can use a partial index only for values that it can see."""
    marks = tuple(
        "%s" if isinstance(each, _Slot) else database.ops.compose_sql("%s", [each]).replace("%", "%%")
        for each in parameters
    )
    return sql.replace("%%", "%%%%") % marks, [each for each in parameters if isinstance(each, _Slot)]


def _model_maker(compiler: Any, selected: Any, annotations: dict[str, int]) -> Callable[[Sequence[Any]], Any]:
    """Fills a model as unpickling does. `from_db` would visit each of its fields, though few were selected."""
    model = selected["model"]
    places = {compiler.select[place][0].target.attname: place for place in selected["select_fields"]} | annotations
    pk_place = places[model._meta.pk.attname]
    related = [(_model_maker(compiler, each, {}), each) for each in selected.get("related_klass_infos", ())]

    def make(row: Sequence[Any]) -> models.Model | None:
        if row[pk_place] is None:
            return None
        instance = model.__new__(model)
        instance.__dict__ = {name: row[place] for name, place in places.items()}
        instance._state = ModelState()
        instance._state.adding, instance._state.db = False, DEFAULT_DB_ALIAS
        for make_other, link in related:
            link["local_setter"](instance, other := make_other(row))
            if other is not None:
                link["remote_setter"](other, instance)
        return instance

    return make
