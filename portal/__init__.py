"""Settings, commands, and the pages that set plan beside result."""

from accounts.moved import keep_old_paths

# Loaded with Django, so that every shared task belongs to this app.
from portal.celery import app as celery_app

__all__ = ["celery_app"]

keep_old_paths()
