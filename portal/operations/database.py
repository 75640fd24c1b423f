"""Copies every row between databases, whichever of SQLite and PostgreSQL each is."""

import os
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import quote

from django.apps import apps
from django.core.management import CommandError
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection, connections, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper
from django.db.migrations.executor import MigrationExecutor
from django.db.models import AutoField, Model
from tqdm import tqdm

FILE_NAME = "steadybeat.sqlite3"
# Migrations make the first two afresh. The third holds who is logged in, which must not outlive a restore.
APPS_LEFT_OUT = ("auth", "contenttypes", "sessions")
BATCH_ROWS = 500


def tables() -> list[type[Model]]:
    every = apps.get_models(include_auto_created=True)
    return [model for model in every if model._meta.app_label not in APPS_LEFT_OUT and not model._meta.proxy]


def check_reachable() -> None:
    try:
        connection.ensure_connection()
    except DatabaseError as error:
        raise CommandError(f"The database cannot be reached: {error}") from None


def is_up_to_date(alias: str = DEFAULT_DB_ALIAS) -> bool:
    executor = MigrationExecutor(connections[alias])
    if executor.loader.applied_migrations.keys() - executor.loader.disk_migrations.keys() - _replaced(executor):
        raise CommandError("This database was written by a later version of Steadybeat. Install that version.")
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def _replaced(executor: MigrationExecutor) -> set[tuple[str, str]]:
    return {old for squashed in executor.loader.replacements.values() for old in squashed.replaces}


def check_ready() -> None:
    """For commands that leave migrating to someone else, so that many hosts never race to do it."""
    check_reachable()
    if not is_up_to_date():
        raise CommandError("The database is empty or from an earlier version. Run `steadybeat migrate` first.")


def holds_data() -> bool:
    existing = connection.introspection.table_names()
    return any(model._base_manager.exists() for model in tables() if model._meta.db_table in existing)


@contextmanager
def opened(path: Path, read_only: bool = False) -> Iterator[str]:
    """An alias for the SQLite file, for `using()`."""
    name = f"file:{quote(str(path))}?immutable=1" if read_only else str(path)
    details = {DEFAULT_DB_ALIAS: {"ENGINE": "django.db.backends.sqlite3", "NAME": name}}
    alias = f"file {path}"
    connections[alias] = DatabaseWrapper(connections.configure_settings(details)[DEFAULT_DB_ALIAS], alias)
    try:
        yield alias
    finally:
        connections[alias].close()
        del connections[alias]


def migrate_file(path: Path) -> None:
    """In a process of its own, as a migration that changes data works on the default database."""
    with opened(path) as alias:
        if is_up_to_date(alias):
            return
    environment = os.environ | {"DATABASE_URL": f"sqlite:///{quote(str(path.resolve()))}"}
    command = [sys.executable, "-m", "django", "migrate", "--skip-checks", "--settings", "portal.settings"]
    result = subprocess.run(command, env=environment, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    if result.returncode:
        raise CommandError(f"The copy of the database could not be brought up to date:\n{result.stderr}")


def copy_file(source: Path, target: Path) -> None:
    """One moment of a SQLite database, even while it is being written."""
    with closing(sqlite3.connect(source, timeout=30)) as live, closing(sqlite3.connect(target)) as copy:
        live.backup(copy)


def snapshot(path: Path) -> None:
    """Writes one moment of the running database, less its logins, as a SQLite file."""
    path.unlink(missing_ok=True)
    if connection.vendor == "sqlite":
        connection.ensure_connection()
        with closing(sqlite3.connect(path)) as copy:
            connection.connection.backup(copy)
    else:
        migrate_file(path)
        with opened(path) as alias, transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            copy_rows(DEFAULT_DB_ALIAS, alias)
    with closing(sqlite3.connect(path)) as copy:
        # Out of WAL mode it is one file, which can be read on a read-only disk.
        copy.executescript(
            "PRAGMA secure_delete=ON; DELETE FROM django_session; DELETE FROM cache; PRAGMA journal_mode=DELETE;"
        )


def copy_rows(source: str, target: str) -> int:
    """Copies into an empty, migrated database, and reads each row back. It is all or nothing.

    Foreign keys are checked at the commit, so a session and its run may point at each other.
    """
    total = sum(model._base_manager.using(source).count() for model in tables())
    with tqdm(desc="Rows", total=total, unit="row", leave=False, disable=None) as progress, transaction.atomic(target):
        for model in tables():
            names = [field.attname for field in model._meta.concrete_fields]
            rows = model._base_manager.using(source).order_by().values("pk", *names).iterator(BATCH_ROWS)
            while batch := list(islice(rows, BATCH_ROWS)):
                _insert(model, batch, target)
                written = model._base_manager.using(target).filter(pk__in=[row["pk"] for row in batch])
                if {row["pk"]: row for row in written.values("pk", *names)} != {row["pk"]: row for row in batch}:
                    raise CommandError(f"Rows of {model._meta.db_table} changed on the way, so none were kept.")
                progress.update(len(batch))
            if isinstance(model._meta.pk, AutoField):
                _carry_counter(model, source, target)
    return total


def _insert(model: type[Model], rows: list[dict[str, Any]], target: str) -> None:
    """Not by `bulk_create`, which would stamp every `auto_now` column with today."""
    database, fields = connections[target], model._meta.concrete_fields
    columns = ", ".join(database.ops.quote_name(str(field.column)) for field in fields)
    table, slots = database.ops.quote_name(model._meta.db_table), ", ".join(["%s"] * len(fields))
    values = [[field.get_db_prep_save(row[field.attname], database) for field in fields] for row in rows]
    try:
        with database.cursor() as cursor:
            cursor.executemany(f"INSERT INTO {table} ({columns}) VALUES ({slots})", values)
    except DatabaseError as error:
        raise CommandError(f"A row of {table} was refused, so none were kept: {error}") from None


def _carry_counter(model: type[Model], source: str, target: str) -> None:
    """The counter itself, not the highest id: a deleted alert's id still names the mail that was sent about it."""
    table, column = model._meta.db_table, model._meta.pk.column
    sequence = "pg_get_serial_sequence(%s, %s)"
    with connections[source].cursor() as cursor:
        if connections[source].vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
        else:
            cursor.execute(f"SELECT pg_sequence_last_value({sequence}::regclass)", [table, column])
        if not (last := cursor.fetchone()[0]):
            return
    with connections[target].cursor() as cursor:
        if connections[target].vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
        else:
            cursor.execute(f"SELECT setval({sequence}, %s)", [table, column, last])


def faults(alias: str) -> list[str]:
    """What is wrong with the database itself. PostgreSQL never lets a key dangle, and checks its own pages."""
    database, found = connections[alias], []
    with database.cursor() as cursor:
        if database.vendor == "sqlite":
            found += [text for (text,) in cursor.execute("PRAGMA integrity_check").fetchall() if text != "ok"]
            dangling = {row[0] for row in cursor.execute("PRAGMA foreign_key_check").fetchall()}
            found += [f"{table} points at rows that are gone" for table in sorted(dangling)]
            cursor.execute("SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'accounts_auditevent'")
        else:
            cursor.execute(
                "SELECT 1 FROM pg_trigger WHERE tgrelid = 'accounts_auditevent'::regclass"
                " AND NOT tgisinternal AND tgenabled <> 'D'"
            )
        if not cursor.fetchall():
            found.append("the audit trail has lost the triggers that stop it being changed")
    return [f"database: {fault}" for fault in found]


def gather_statistics() -> None:
    """After a bulk load, so that PostgreSQL plans for full tables."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
