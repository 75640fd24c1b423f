"""Gunicorn's hook for the moment before it forks. What is loaded here is shared, and slows nobody's first page."""

import gc
from pathlib import Path

from django.conf import settings
from django.template.loader import get_template
from django.urls import reverse
from django.utils import translation


def when_ready(server: object) -> None:
    # Gunicorn imports this module as its configuration, before Django is set up.
    from sessions.live.detail import load_the_live_analysis

    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            reverse("home")  # imports every view, and reads the language's catalogue and routes
    for folder in map(Path, settings.TEMPLATES[0]["DIRS"]):  # type: ignore[call-overload]
        for template in folder.rglob("*.html"):
            get_template(template.relative_to(folder).as_posix())
    load_the_live_analysis()
    gc.freeze()  # so that a full collection neither pauses a request nor copies the shared pages
