import os
import sys

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

_path = list(sys.path)
app = Celery("steadybeat")
sys.path[:] = _path  # Celery puts the current folder first, where a `sessions/` would run in our place
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
