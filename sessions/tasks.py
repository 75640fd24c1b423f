from typing import Any

from celery import shared_task, signals

from sessions import alerting, processing, queue, streaming


@shared_task
def analyse(lane: str) -> None:
    queue.note_worker(lane)
    processing.process_next(lane)


@shared_task
def sweep() -> None:
    queue.note_worker(queue.CHORES)
    queue.sweep()


@shared_task
def close_abandoned_streams() -> None:
    streaming.close_abandoned()


@shared_task
def find_quiet_patients() -> None:
    alerting.alert_on_quiet_patients()


@signals.celeryd_after_setup.connect
def load_the_analysis(instance: Any, **details: Any) -> None:
    """Before the pool forks, so that its processes share the memory, and one that is replaced starts warm."""
    if queue.SHORT in instance.app.amqp.queues.consume_from:
        processing.warm_up()


@signals.worker_ready.connect
def look_for_work(**details: Any) -> None:
    sweep.apply_async(expires=60)
