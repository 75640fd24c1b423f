"""Database, queue, files, mail and logs. Each works with no set-up, and takes a real service by one variable."""

from typing import Any

from portal.settings.environment import DATA_DIR, env, number, site

DATABASES = {"default": env.db("DATABASE_URL", f"sqlite:///{DATA_DIR / 'steadybeat.sqlite3'}")}
if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        # FULL: an upload that was acknowledged must survive a power cut.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;",
    }
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}

# Throttles count in the database, so that they hold across hosts and while the broker is down.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "cache",
        "OPTIONS": {"MAX_ENTRIES": 50_000},
    }
}

STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "sessions.storage.DurableFileStorage", "OPTIONS": {"location": DATA_DIR / "files"}},
    "staticfiles": {"BACKEND": "whitenoise.storage.CompressedStaticFilesStorage"},
}
if env.str("S3_BUCKET", ""):
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": env.str("S3_BUCKET"),
            "endpoint_url": env.str("S3_ENDPOINT_URL", None),
            "region_name": env.str("S3_REGION", None),
        },
    }

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", f"sqla+sqlite:///{DATA_DIR / 'broker.sqlite3'}")
if CELERY_BROKER_URL.startswith("redis"):
    CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 1, "socket_timeout": 5}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_DEFAULT_QUEUE = "short"
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_TIME_LIMIT = 30 * 60
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "schedule")

# A worker that has been silent for this long has lost its claim on a session.
ANALYSIS_LEASE_S = number("STEADYBEAT_LEASE_SECONDS", 60, 2, 3600)
ANALYSIS_ATTEMPTS = 3
STREAM_SILENCE_MINUTES = number("STEADYBEAT_STREAM_SILENCE_MINUTES", 15, 0.05, 1440)
LONG_RECORDING_BYTES = 20_000_000


def _every(seconds: float, task: str) -> dict[str, Any]:
    return {"task": task, "schedule": seconds, "options": {"expires": 10 * seconds}}


# Each of these is safe to run twice, so any number of hosts may run the schedule.
CELERY_BEAT_SCHEDULE = {
    "requeue lost work": _every(ANALYSIS_LEASE_S / 4, "sessions.tasks.sweep"),
    "send mail": _every(15, "accounts.tasks.send_mail"),
    "find quiet patients": _every(600, "sessions.tasks.find_quiet_patients"),
    "find plans due": _every(120, "prescriptions.tasks.find_plans_due"),
}

globals().update(env.email("EMAIL_URL", "consolemail://"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("DEFAULT_FROM_EMAIL", f"Steadybeat <steadybeat@{site.hostname}>")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": env.str("LOG_LEVEL", "WARNING")},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}},
}
