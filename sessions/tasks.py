from celery import shared_task

from sessions import alerting, processing, queue, streaming


@shared_task
def analyse(session_id: str) -> None:
    processing.process(session_id)


@shared_task
def sweep() -> None:
    streaming.close_abandoned()
    queue.sweep()


@shared_task
def find_quiet_patients() -> None:
    alerting.alert_on_quiet_patients()
