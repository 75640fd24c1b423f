import gc
from importlib import import_module
from typing import Any

from celery import shared_task, signals
from django.urls import reverse

from accounts.turns import in_turns
from analytics.warming import warm_up
from sessions import silence
from sessions.analysis import extracts, queue, worker_hosts
from sessions.analysis.run import process_next
from sessions.live import danger, detail, rates
from sessions.recordings import streaming
from sessions.recordings.imports import jobs
from sessions.recordings.imports import run as imports


@shared_task
def analyse(lane: str) -> None:
    queue.note_worker(lane)
    process_next(lane)
    jobs.hint_if_due(lane)  # every lane gets a turn at each sweep, so this makes good a lost hint


@shared_task(time_limit=6 * 3600)
def import_next(lane: str) -> None:
    imports.process_next(lane)


@shared_task
def read_streams() -> None:
    danger.read_streams()


@shared_task
def watch_streams() -> None:
    """The schedule sends it to the live lane alone."""
    queue.note_worker(queue.LIVE)
    danger.read_streams()


@shared_task
def read_rates(session_ids: list[str]) -> None:
    rates.read_rates(session_ids)


@shared_task
def cut_motion(session_id: str, start_s: float, end_s: float) -> None:
    extracts.serve(extracts.motion_extract, session_id, start_s, end_s)


@shared_task
def sweep() -> None:
    queue.note_worker(queue.CHORES)
    jobs.sweep()
    queue.sweep()


@shared_task
def close_abandoned_streams() -> None:
    streaming.close_abandoned()


@shared_task
def find_quiet_patients() -> None:
    in_turns(find_quiet_patients, silence.alert_on_quiet_patients)


@signals.celeryd_after_setup.connect
def load_the_analysis(instance: Any, **details: Any) -> None:
    """Before the pool forks, so that its processes share the memory, and one that is replaced starts warm."""
    lanes = set(instance.app.amqp.queues.consume_from)
    if {queue.SHORT, queue.LIVE} & lanes:
        import_module("analytics.formats.reading")
        warm_up()
    elif queue.CHORES in lanes:
        detail.load_the_live_analysis()
    if {queue.LIVE, queue.CHORES} & lanes:
        reverse("home")  # or the first danger would wait, for the link on its row, while every view is imported
    gc.freeze()  # so that a full collection neither pauses a task nor copies the shared pages


@signals.task_prerun.connect
def show_that_this_host_works(task: Any, **details: Any) -> None:
    if lane := (task.request.delivery_info or {}).get("routing_key"):
        worker_hosts.note(lane)


@signals.worker_ready.connect
def look_for_work(**details: Any) -> None:
    sweep.apply_async(expires=60)
