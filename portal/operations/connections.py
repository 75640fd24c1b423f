"""How connections to the database are set up and reused."""

import select
import time
from typing import Any

from django.core.signals import request_finished, request_started
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.signals import connection_created

TRUSTED_FOR_S = 1.0
LONGEST_IDLE_IN_TRANSACTION_S = 120  # longer than a write to storage, which some transactions wait for


def _set_on_postgresql(connection: Any, setting: str) -> None:
    if connection.vendor == "postgresql":
        with connection.wrap_database_errors:
            connection.connection.execute(f"SET {setting}")


def turn_off_jit(connection: Any, **_signal: object) -> None:
    """PostgreSQL compiles a query over all patients, which takes several times as long as running it."""
    _set_on_postgresql(connection, "jit = off")


def let_go_if_frozen() -> None:
    """For web and worker processes. One that freezes or loses power in mid-transaction would keep its locks for hours.

    That patient's symptoms would wait on them, and so would the sweep, with escalation and mail behind it.
    """
    connection_created.connect(_limit_idle_transactions)


def _limit_idle_transactions(connection: Any, **_signal: object) -> None:
    _set_on_postgresql(connection, f"idle_in_transaction_session_timeout = '{LONGEST_IDLE_IN_TRANSACTION_S}s'")


def trust_busy_connections() -> None:
    """Spares a busy process the query by which Django tries its connection before each request."""
    request_finished.connect(_note_use)
    request_started.connect(_skip_the_check)  # after Django's own receiver, which asks for the check


def _note_use(**_signal: object) -> None:
    database: Any = connections[DEFAULT_DB_ALIAS]
    database.idle_since = time.monotonic()


def _skip_the_check(**_signal: object) -> None:
    database: Any = connections[DEFAULT_DB_ALIAS]
    is_fresh = time.monotonic() - getattr(database, "idle_since", -TRUSTED_FOR_S) < TRUSTED_FOR_S
    if is_fresh and database.vendor == "postgresql" and database.connection and not database.connection.closed:
        # A server that has gone, or has ended the connection, leaves something to read.
        socket = select.poll()
        socket.register(database.connection.fileno(), select.POLLIN)
        database.health_check_done = not socket.poll(0)
