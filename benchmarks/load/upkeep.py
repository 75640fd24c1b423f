"""What grows with the clinic: the periodic tasks, the database and the files."""

import time

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.utils.module_loading import import_string

from benchmarks.load.bench import Bench
from sessions.models import Session
from sessions.recordings import storage


def measure(bench: Bench) -> None:
    for name, entry in settings.CELERY_BEAT_SCHEDULE.items():
        began, cpu_began = time.perf_counter(), time.process_time()
        import_string(entry["task"])()
        bench.report(f"{name}, every {entry['schedule']:g} s", 1000 * (time.perf_counter() - began), "ms")
        bench.report("  CPU time in the worker", 1000 * (time.process_time() - cpu_began), "ms")
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_database_size(current_database())")
        bench.report("database, a session", cursor.fetchone()[0] / Session.objects.count() / 1000, "kB")
    stored = storage.walk(storage.patient_folder(bench.clinic.model.patient_id))
    bench.report("files, a session", sum(map(default_storage.size, stored)) / 1e6, "MB")
