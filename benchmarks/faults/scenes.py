"""The faults. Each is made from outside the product, checks that it really struck, and says what happened."""

import os
import signal
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product
from pathlib import Path
from urllib.parse import urlsplit

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection

from benchmarks.faults import home
from benchmarks.faults.clinic import Clinic, Upload
from benchmarks.installation import family, health
from portal import celery_app
from sessions.models import Session
from sessions.recordings.storage import patient_folder
from tests.running import wait_until

WORKERS = ("--queues short", "--queues live")


def _strike_mid_analysis(clinic: Clinic, strike: Callable[[], None]) -> int:
    """The attempts that the session took. A blow that came just after the analysis is struck again."""
    for _try in range(5):
        upload = clinic.send(clinic.new_upload(recording=clinic.long_walk))
        wait_until(lambda upload=upload: _leaves_the_queue(upload), "the analysis to begin", 300)
        strike()
        wait_until(lambda upload=upload: not upload.session.is_pending, "the analysis to end", 300)
        if upload.session.attempts > 1:
            return upload.session.attempts
    raise AssertionError("no blow landed during an analysis")


def _within_a_second(condition: Callable[[], bool]) -> bool:
    """Watches closely."""
    return any(time.sleep(0.02) or condition() for _look in range(50))


def _leaves_the_queue(upload: Upload) -> bool:
    return _within_a_second(lambda: upload.session.status != "queued")


def _signal_workers(clinic: Clinic, number: signal.Signals) -> None:
    for host, worker in product(clinic.workers, WORKERS):
        host.signal(number, worker)


def kill_workers(clinic: Clinic) -> str:
    attempts = _strike_mid_analysis(clinic, lambda: _signal_workers(clinic, signal.SIGKILL))
    return f"Killed the workers in mid-analysis; the session took {attempts} attempts."


def kill_workers_in_an_import(clinic: Clinic) -> str:
    for _try in range(5):
        sender = clinic.new_home()
        home.send_export(sender, walks=40)
        begun = sender.patient.sessions.filter(origin=Session.Origin.EXPORT)
        wait_until(partial(_within_a_second, begun.exists), "the import to begin", 300)
        _signal_workers(clinic, signal.SIGKILL)
        stored = begun.count()
        job = wait_until(sender.patient.imports.filter(status="done").first, "the import to end", 300)
        if job.attempts > 1:
            return f"Killed the workers with {stored} of an export's 40 workouts stored; the import began again."
    raise AssertionError("no blow landed during an import")


def freeze_workers(clinic: Clinic) -> str:
    def freeze() -> None:
        _signal_workers(clinic, signal.SIGSTOP)
        time.sleep(1.75 * settings.ANALYSIS_LEASE_S)
        _signal_workers(clinic, signal.SIGCONT)

    return f"Froze the workers past their lease; the session was analysed {_strike_mid_analysis(clinic, freeze)} times."


def kill_web(clinic: Clinic) -> str:
    upload = clinic.new_upload(recording=clinic.long_walk)
    request, address = clinic.request_for(upload), urlsplit(clinic.web.url)
    headers = "".join(f"{name}: {value}\r\n" for name, value in {"Host": address.netloc, **request.headers}.items())
    assert isinstance(request.body, bytes)
    with socket.create_connection((address.hostname, address.port)) as device:
        device.sendall(f"POST {request.path_url} HTTP/1.1\r\n{headers}\r\n".encode() + request.body[:-1000])
        time.sleep(0.3)
        clinic.web.signal(signal.SIGKILL, "gunicorn")
        with suppress(ConnectionError):
            assert not device.recv(1), "the cut upload was answered"
    wait_until(lambda: health(clinic.web, "database"), "the web server to come back")
    assert clinic.send_once(upload) == 202, "the cut upload left a session behind"
    return "Killed the web server in mid-upload; the upload was not acknowledged, and went through when sent again."


def stop_and_empty_redis(clinic: Clinic, times: int = 1) -> str:
    before = [host.children() for host in clinic.workers]
    for _outage in range(times):
        busy = clinic.send(clinic.new_upload(recording=clinic.long_walk))
        wait_until(lambda busy=busy: _leaves_the_queue(busy), "the analysis to begin", 300)
        clinic.site.redis.stop()
        waiting = [clinic.new_upload() for _upload in range(3)]
        statuses = [clinic.send_once(upload) for upload in waiting]
        assert statuses == [202] * 3, f"with the broker down, uploads got {statuses}"
        assert health(clinic.web, "broker") is False and health(clinic.web, "database")
        time.sleep(1)
        clinic.site.redis.start()
        wait_until(lambda waiting=waiting: not waiting[-1].session.is_pending, "the workers to resume", 300)
    assert [host.children() for host in clinic.workers] == before, "a worker had to be restarted"
    return f"Stopped Redis {times} times in mid-analysis and started it empty; the same workers resumed each time."


def kill_the_schedule(clinic: Clinic) -> str:
    for host in clinic.workers:
        before = host.children()
        host.signal(signal.SIGKILL, "portal beat")
        wait_until(lambda host=host, before=before: host.children() != before, "the schedule to die")
    time.sleep(2.5 * settings.ANALYSIS_LEASE_S)  # until the last sweep no longer counts
    wait_until(lambda: health(clinic.web, "worker"), "the schedule to run again", 300)
    return "Killed the schedule on every host; it was started again."


def crash_postgres(clinic: Clinic) -> str:
    def crash() -> None:
        clinic.site.postgres.stop()
        upload = clinic.new_upload()
        assert (clinic.send_once(upload) or 0) >= 500 and health(clinic.web, "database") is False
        time.sleep(2)
        clinic.site.postgres.start()
        connection.close()
        clinic.send(upload)

    return f"Crashed PostgreSQL in mid-analysis; the session took {_strike_mid_analysis(clinic, crash)} attempts."


@contextmanager
def _blocked(folder: str) -> Iterator[None]:
    """A file in the folder's place fails every write below it, even for root."""
    path = Path(default_storage.path(folder))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"")
    yield
    path.unlink()


def fail_storage_writes(clinic: Clinic) -> str:
    upload = clinic.new_upload(clinic.enrol())
    folder = patient_folder(upload.patient.pk)
    with _blocked(f"{folder}/uploads"):
        assert clinic.send_once(upload) == 503 and not upload.patient.sessions.exists()
    with _blocked(f"{folder}/runs"):
        clinic.send(upload)
        retried = upload.patient.sessions.filter(attempts__gt=0).exclude(status="running")
        wait_until(retried.exists, "the worker's write to fail", 300)
        assert not upload.session.run
    return "Failed the write of an upload, which got 503, and then the write of its results."


def deliver_tasks_twice(clinic: Clinic) -> str:
    clinic.send(clinic.new_upload())
    tasks = [(entry["task"], [], "chores") for entry in settings.CELERY_BEAT_SCHEDULE.values()]
    tasks += [("sessions.tasks.analyse", ["short"], "short")] * 5
    for name, arguments, lane in tasks:
        for task_id in [str(uuid.uuid4())] * 2:
            celery_app.send_task(name, arguments, queue=lane, task_id=task_id)
    return f"Delivered {len(tasks)} tasks twice each: analyses, and every periodic task."


def send_from_ten_clients(clinic: Clinic) -> str:
    upload, together = clinic.new_upload(), threading.Barrier(10)
    upload.chest_pain = True

    def send(_client: int) -> int | None:
        together.wait()
        return clinic.send_once(upload)

    with ThreadPoolExecutor(10) as clients:
        statuses = list(clients.map(send, range(10)))
    assert (statuses.count(202), statuses.count(200)) == (1, 9), f"ten copies got {statuses}"
    return "Sent one file from ten clients at once; one got 202, and nine got 200."


@contextmanager
def file_that_kills_its_worker(clinic: Clinic) -> Iterator[None]:
    """Enter it before the workers start. The stored file becomes a pipe, and whoever opens that is killed."""
    upload = clinic.send(clinic.new_upload())
    pipe = Path(default_storage.path(upload.session.files.get().path))
    pipe.unlink()
    os.mkfifo(pipe)
    finished, killed = threading.Event(), set()

    def watch() -> None:
        while not finished.wait(0.1):
            with suppress(OSError), os.fdopen(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK), "wb"):  # if it has a reader
                while not (readers := _readers(clinic, pipe)) and not finished.wait(0.02):
                    pass
                for pid in readers:
                    os.kill(pid, signal.SIGKILL)
                    killed.add(pid)
                while _readers(clinic, pipe):
                    time.sleep(0.02)

    threading.Thread(target=watch, daemon=True).start()
    yield
    wait_until(lambda: upload.session.status == "failed", "the deadly file to be given up", 300)
    finished.set()
    assert killed and upload.session.attempts == settings.ANALYSIS_ATTEMPTS
    pipe.unlink()
    pipe.write_bytes(upload.content)
    print(f"         A file killed the {len(killed)} workers that opened it, and ended as: {upload.session.error}")


def _readers(clinic: Clinic, pipe: Path) -> list[int]:
    def has_it_open(pid: int) -> bool:
        try:
            return any(handle.readlink() == pipe for handle in Path(f"/proc/{pid}/fd").iterdir())
        except OSError:
            return False

    return [pid for host in clinic.workers for pid in family(host.pid) if has_it_open(pid)]


SCENES = (
    send_from_ten_clients,
    fail_storage_writes,
    deliver_tasks_twice,
    kill_web,
    freeze_workers,
    kill_workers,
    kill_workers_in_an_import,
    crash_postgres,
    kill_the_schedule,
)
