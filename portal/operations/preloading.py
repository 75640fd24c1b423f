"""Gunicorn's hook for the moment before it forks. What is loaded here is shared, and slows nobody's first page."""

import gc
from functools import lru_cache
from pathlib import Path

from django.conf import settings
from django.template.loader import get_template
from django.urls import reverse
from django.utils import translation
from django.utils.translation import trans_real

SENTENCES_REMEMBERED = 8192
COLLECT_AFTER = (5000, 10, 20)  # with the usual 700, a page's own objects live to be old, and bring on full collections


def remember_translations(language: str) -> None:
    """A sentence that has no entry, as is usual in English, is otherwise sought in every app's catalogue each time."""
    catalogue = trans_real.translation(language)
    catalogue.gettext = lru_cache(SENTENCES_REMEMBERED, typed=True)(catalogue.gettext)  # type: ignore[method-assign]


def when_ready(server: object) -> None:
    # Gunicorn imports this module as its configuration, before Django is set up.
    from sessions.live.detail import load_the_live_analysis

    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            reverse("home")  # imports every view, and reads the language's catalogue and routes
        remember_translations(language)
    for folder in map(Path, settings.TEMPLATES[0]["DIRS"]):  # type: ignore[call-overload]
        for template in folder.rglob("*.html"):
            get_template(template.relative_to(folder).as_posix())
    load_the_live_analysis()
    gc.set_threshold(*COLLECT_AFTER)
    gc.freeze()  # so that a full collection neither pauses a request nor copies the shared pages
