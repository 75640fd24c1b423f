"""What grows with the clinic: the database, the files and the periodic tasks."""

import time
from datetime import timedelta
from typing import NamedTuple

from celery import current_app, signals
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.utils import timezone
from django.utils.module_loading import import_string

from accounts.models import Alert, Patient
from benchmarks.installation import cpu_s
from benchmarks.load.bench import Bench, Cost
from prescriptions.models import PlanCheck, Reminder
from sessions.models import Session
from sessions.recordings import storage

MOST_TURN_MS = 1000
PERIODIC = "a second of periodic tasks, for each patient"
# The shares of all patients. Each plan falls due, and then overdue, once in 30 days; three reminders a week are spread
# over 13 hours of the day.
AT_MIDNIGHT, ON_THE_HOUR, NEWLY_QUIET = 2 / 30, 3 / 7 / 13, 1 / 100
CROWDS_A_DAY = {"send mail": 13, "queue reminders": 13, "find plans due": 1, "find quiet patients": 1}


class Run(NamedTuple):
    turns_ms: list[float]
    worker_ms: float
    postgres_ms: float


def sizes(bench: Bench) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_database_size(current_database())")
        bench.bytes_a_session["database"] = cursor.fetchone()[0] / Session.objects.count()
    stored = storage.walk(storage.patient_folder(bench.clinic.model.patient_id))
    bench.bytes_a_session["files"] = sum(map(default_storage.size, stored))
    bench.report("database, a session", bench.bytes_a_session["database"] / 1000, "kB")
    bench.report("files, a session", bench.bytes_a_session["files"] / 1e6, "MB")


def periodic_tasks(bench: Bench, patients: int) -> None:
    """No worker may be running, or it would do the work first."""
    bench.clinic.crowd_to(patients)
    count = Patient.objects.count()
    # The one that sends mail goes last, after those that queue it.
    schedule = dict(sorted(settings.CELERY_BEAT_SCHEDULE.items(), key=lambda item: item[0] == "send mail"))
    for entry in schedule.values():
        import_string(entry["task"])()  # whatever fell due while the clinic was made
    _make_a_crowd_due(count)
    crowded = {name: _run(bench, entry["task"]) for name, entry in schedule.items()}
    _make_plans_due(round(count * schedule["find plans due"]["schedule"] / 86_400))
    usual = {name: _run(bench, entry["task"]) for name, entry in schedule.items()}

    print(f"  {f'{count:,} patients, ms':32} every, s  usual turn  in a crowd: longest  turns   in all")
    worker_ms = postgres_ms = 0.0
    for name, entry in schedule.items():
        turns_ms, usual_ms = crowded[name].turns_ms, max(usual[name].turns_ms)
        mark = "" if bench.holds(name, max(usual_ms, *turns_ms), MOST_TURN_MS) else "  MISSED"
        crowd = f"{max(turns_ms):21.0f}{len(turns_ms):7}{sum(turns_ms):9,.0f}"
        print(f"  {name:32}{entry['schedule']:9g}{usual_ms:12.0f}{crowd}{mark}", flush=True)
        for run, a_second in (usual[name], 1 / entry["schedule"]), (crowded[name], CROWDS_A_DAY.get(name, 0) / 86_400):
            worker_ms, postgres_ms = worker_ms + run.worker_ms * a_second, postgres_ms + run.postgres_ms * a_second
    print(f"  The limit is {MOST_TURN_MS:,} ms a turn.")
    bench.costs[PERIODIC] = Cost(0, worker_ms / count, postgres_ms / count)


def _make_plans_due(count: int) -> None:
    """Those with a row on the worklist go first, and lose it, so that the check must raise it."""
    rows = Alert.objects.filter(key__startswith="plan:", closed_at=None)
    running = Patient.objects.filter(discharged_on=None, plan_check__isnull=False).values_list("pk", flat=True)
    ids = list(dict.fromkeys([*rows.values_list("patient", flat=True)[:count], *running[: 2 * count]]))[:count]
    rows.filter(patient__in=ids).delete()
    PlanCheck.objects.filter(patient__in=ids).update(next_at=timezone.now())


def _make_a_crowd_due(count: int) -> None:
    _make_plans_due(round(count * AT_MIDNIGHT))
    running = Patient.objects.filter(discharged_on=None, reminder__isnull=False).order_by("pk")
    soon = (timezone.now() + timedelta(minutes=50)).astimezone(running[0].zone).time()
    reminded = Reminder.objects.filter(patient__in=running[: round(count * ON_THE_HOUR)])
    reminded.update(weekdays=[*range(7)], exercise_at=soon)
    Session.objects.filter(patient__in=running.reverse()[: round(count * NEWLY_QUIET)]).update(usable_share=0)


def _run(bench: Bench, name: str) -> Run:
    """As a worker does, and again for as long as the task sends itself on."""
    turns_ms: list[float] = []
    waiting = [name]

    def note(sender: str, **_others: object) -> None:
        waiting.extend([sender] * (sender == name))

    signals.before_task_publish.connect(note)
    postgres_before_s, before_s = cpu_s(bench.site.postgres.process.pid), time.process_time()
    while waiting:
        began = time.perf_counter()
        current_app.tasks[waiting.pop()].apply(throw=True)
        turns_ms.append(1000 * (time.perf_counter() - began))
    worker_ms = 1000 * (time.process_time() - before_s)
    signals.before_task_publish.disconnect(note)
    return Run(turns_ms, worker_ms, 1000 * (cpu_s(bench.site.postgres.process.pid) - postgres_before_s))
