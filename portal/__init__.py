"""Settings, commands, and the pages that set plan beside result."""

# Loaded with Django, so that every shared task belongs to this app.
from portal.celery import app as celery_app

__all__ = ["celery_app"]
