"""Spares a busy process the query by which Django tries its database connection before each request."""

import select
import time
from typing import Any

from django.core.signals import request_finished, request_started
from django.db import DEFAULT_DB_ALIAS, connections

TRUSTED_FOR_S = 1.0


def trust_busy_connections() -> None:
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
