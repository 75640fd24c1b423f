"""Database, queue, files, mail and logs. Each works with no set-up, and takes a real service by one variable."""

from importlib.util import find_spec
from typing import Any
from urllib.parse import quote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import DATA_DIR, env, number, site
from portal.settings.security import DEBUG


def _url(name: str, *schemes: str) -> str:
    """The error does not quote the value, which may hold a password."""
    url = env.str(name, "")
    if url and url.partition("://")[0] not in schemes:
        raise ImproperlyConfigured(f"{name} must begin with {' or '.join(f'{scheme}://' for scheme in schemes)}.")
    scheme, _, rest = url.partition("://")
    login, at, place = rest.rpartition("@")
    if at and ":" in login and not login.startswith("/") and not _has_a_host(url):
        url = f"{scheme}://{quote(login, safe=':%')}@{place}"  # a password pasted as it is, with a / or a # in it
    try:
        _ = urlsplit(url).port if "," not in place else None  # PostgreSQL takes several hosts
    except ValueError:
        raise ImproperlyConfigured(f"{name} must look like {schemes[0]}://user:password@host:port.") from None
    return url


def _has_a_host(url: str) -> bool:
    """Whether the last @ ends the login as the URL stands, or lies in a query after a login that is well formed."""
    try:
        parts = urlsplit(url)
        _ = parts.port
    except ValueError:
        return False
    return parts.netloc.count("@") == url.count("@") or "@" in parts.query.partition("=")[2]


_database: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(DATA_DIR / "steadybeat.sqlite3")}
if _database_url := _url("DATABASE_URL", "postgresql", "postgres", "sqlite"):
    _database = env.db_url_config(_database_url)
if "sqlite" in _database["ENGINE"]:
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        # FULL: an upload that was acknowledged must survive a power cut.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;",
    }
else:
    # The threshold is for `accounts.prepared` alone. A pooler that would lose a cursor may lose a statement too.
    _threshold = None if _database.get("DISABLE_SERVER_SIDE_CURSORS") else 0
    _database["OPTIONS"] = {"connect_timeout": 5, "prepare_threshold": _threshold, **_database.get("OPTIONS", {})}
DATABASES = {"default": {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True, **_database}}

# Throttles count in the database, so that they hold across hosts and while the broker is down.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "cache",
        "OPTIONS": {"MAX_ENTRIES": 50_000},
    }
}

STORAGES: dict[str, dict[str, Any]] = {
    "default": {
        "BACKEND": "sessions.recordings.storage.DurableFileStorage",
        "OPTIONS": {"location": DATA_DIR / "files"},
    },
    "staticfiles": {"BACKEND": "portal.static_files.StaticStorage"},
}
if env.str("S3_BUCKET", ""):
    if not find_spec("storages"):
        raise ImproperlyConfigured("S3_BUCKET is set, but S3 support is not installed. Install steadybeat[s3].")
    from botocore.config import Config

    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": env.str("S3_BUCKET"),
            "endpoint_url": env.str("S3_ENDPOINT_URL", None),
            "region_name": env.str("S3_REGION", None),
            # A store that is down must refuse an upload in seconds, and not hold a web thread for minutes.
            "client_config": Config(
                connect_timeout=5,
                read_timeout=30,
                retries={"total_max_attempts": 2},
                # Some S3-compatible stores refuse the checksums that boto3 adds unasked.
                request_checksum_calculation="when_required",
                response_checksum_validation="when_required",
            ),
        },
    }

CELERY_BROKER_URL = (
    _url("CELERY_BROKER_URL", "redis", "rediss", "redis+socket", "sqla+sqlite", "memory")
    or f"sqla+sqlite:///{DATA_DIR / 'broker.sqlite3'}"
)
if CELERY_BROKER_URL.startswith("redis"):
    CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 1, "socket_timeout": 5}
    # A message in hand when Redis is lost keeps its prefetch slot, and a worker with no slot left never polls again.
    # So prefetching is unlimited, and what limits a worker is the number of its idle processes.
    CELERY_WORKER_DISABLE_PREFETCH = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 0 if CELERY_BROKER_URL.startswith("redis") else 1
CELERY_BROKER_CONNECTION_RETRY = True
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# No task acknowledges late, so this cancels none. Without it, each outage fills the log with a warning.
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True
# Celery would connect anew for each task, which costs more than most tasks. `portal.tasks` checks the connection.
CELERY_DB_REUSE_MAX = 1000
CELERY_TASK_DEFAULT_QUEUE = "chores"
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_TIME_LIMIT = 30 * 60
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 1_000_000  # kB; a process that a long recording has swollen is replaced
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"  # keeps no file, which a crash could spoil

# A worker that has been silent for this long has lost its claim on a session.
ANALYSIS_LEASE_S = number("STEADYBEAT_LEASE_SECONDS", 60, 2, 3600)
ANALYSIS_ATTEMPTS = 3
STREAM_SILENCE_MINUTES = number("STEADYBEAT_STREAM_SILENCE_MINUTES", 15, 0.05, 1440)
LONG_RECORDING_BYTES, LONG_RECORDING_S = 20_000_000, 3 * 3600
QUEUE_ALARM_MINUTES = number("STEADYBEAT_QUEUE_ALARM_MINUTES", 10, 1, 1440)


def _every(seconds: float, task: str, lane: str = CELERY_TASK_DEFAULT_QUEUE) -> dict[str, Any]:
    """A turn that was missed is dropped, so that workers come back to one turn of each and not to a pile."""
    return {"task": task, "schedule": seconds, "options": {"expires": max(10, 2 * seconds), "queue": lane}}


# Each of these is safe to run twice, so any number of hosts may run the schedule.
CELERY_BEAT_SCHEDULE = {
    "requeue lost work": _every(ANALYSIS_LEASE_S / 4, "sessions.tasks.sweep"),
    "close abandoned streams": _every(ANALYSIS_LEASE_S / 2, "sessions.tasks.close_abandoned_streams"),
    "read open streams": _every(5, "sessions.tasks.watch_streams", "live"),
    "send mail": _every(15, "accounts.tasks.send_mail"),
    "escalate urgent rows": _every(60, "prescriptions.tasks.escalate"),
    "find quiet patients": _every(600, "sessions.tasks.find_quiet_patients"),
    "find plans due": _every(60, "prescriptions.tasks.find_plans_due"),
    "queue reminders": _every(60, "prescriptions.tasks.queue_reminders"),
    "clean up": _every(3600, "portal.tasks.clean_up"),
}

_mail_url = _url("EMAIL_URL", *dict.fromkeys(["smtp+tls", *env.EMAIL_SCHEMES])) or "consolemail://"
if _mail_url.startswith(("smtps:", "smtp+tls:")) and urlsplit(_mail_url).port == 465:  # it speaks no STARTTLS
    _mail_url = "smtp+ssl:" + _mail_url.partition(":")[2]
globals().update(env.email_url_config(_mail_url))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("DEFAULT_FROM_EMAIL", f"Steadybeat <steadybeat@{site.hostname}>")

_log_level = env.str("LOG_LEVEL", "WARNING").upper()
if _log_level not in ("DEBUG", "INFO", "WARNING", "ERROR"):
    raise ImproperlyConfigured(f"LOG_LEVEL is {_log_level!r}, but must be DEBUG, INFO, WARNING or ERROR.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"private": {"()": "portal.operations.logs.PrivateFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": None if DEBUG else "private"}},
    # Libraries stay at WARNING, as below it they quote what passes through them.
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        **{name: {"level": _log_level} for name in ("accounts", "analytics", "portal", "prescriptions", "sessions")},
        "celery.app.trace": {"level": _log_level},
        "django": {"handlers": [], "level": "ERROR"},
        "gunicorn.error": {"handlers": [], "level": "WARNING", "propagate": True},
    },
}
