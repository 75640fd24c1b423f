import logging
from typing import Any

from celery import shared_task, signals

from portal.operations import housekeeping


@shared_task
def clean_up() -> None:
    housekeeping.clean_up()


@signals.setup_logging.connect
def keep_our_logging(**details: Any) -> None:
    """While this signal has a receiver, Celery adds no handlers of its own, which would bypass our formatter."""
    logging.captureWarnings(True)
