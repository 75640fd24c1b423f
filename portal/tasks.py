import logging
from typing import Any

from celery import shared_task, signals
from django.db import close_old_connections

from portal.exports.signals import edf_extract
from portal.operations import connections, housekeeping
from sessions.analysis import extracts


@shared_task
def clean_up() -> None:
    housekeeping.clean_up()


@shared_task
def write_edf(session_id: str) -> None:
    extracts.serve(edf_extract, session_id)


@shared_task
def write_disclosure(session_id: str) -> None:
    from portal.exports.pdf.disclosure import disclosure_extract  # ReportLab is slow to load

    extracts.serve(disclosure_extract, session_id)


@signals.worker_process_init.connect
def set_up_connections(**details: Any) -> None:
    connections.let_go_if_frozen()


@signals.task_prerun.connect
@signals.task_postrun.connect
def check_the_connection(task: Any, **details: Any) -> None:
    """As around a request: one that is old or broken is closed, and the rest are tried before they are used."""
    if not task.request.is_eager:
        close_old_connections()


@signals.setup_logging.connect
def keep_our_logging(**details: Any) -> None:
    """While this signal has a receiver, Celery adds no handlers of its own, which would bypass our formatter."""
    logging.captureWarnings(True)
