import hashlib
import os
import re
import time

import pytest
from django.core.management import call_command
from django.templatetags.static import static
from django.test import Client


@pytest.mark.parametrize("collected", [False, True])
def test_plotly_is_named_by_its_hash_and_cached_for_good(settings, tmp_path, collected):
    settings.STATIC_ROOT, settings.WHITENOISE_AUTOREFRESH = tmp_path, False
    settings.WHITENOISE_USE_FINDERS = not collected
    if collected:
        settings.STATICFILES_FINDERS = ["portal.static_files.PlotlyFinder"]
        call_command("collectstatic", interactive=False, verbosity=0, post_process=False)
        assert len(list(tmp_path.iterdir())) == 1
    url = static("plotly.min.js")
    response = Client().get(url)
    assert url == f"/static/plotly.{hashlib.sha256(response.getvalue()).hexdigest()[:12]}.min.js"
    assert response["Cache-Control"] == "max-age=315360000, public, immutable"


def test_a_file_that_keeps_its_name_is_asked_for_again():
    assert "immutable" not in Client().get(static("js/charts.js"))["Cache-Control"]


def test_no_template_loads_plotly_twice_or_by_its_bare_name(settings):
    [folder] = settings.TEMPLATES[0]["DIRS"]
    loads = [re.findall(r'src="([^"]*plotly[^"]*)"', path.read_text()) for path in folder.rglob("*.html")]
    assert {tuple(found) for found in loads if found} == {("{% static 'plotly.min.js' %}",)}


def test_a_new_version_replaces_a_file_that_was_collected_after_it_was_built(settings, tmp_path):
    settings.STATIC_ROOT = tmp_path
    settings.STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.FileSystemFinder"]
    (collected := tmp_path / "js/http.js").parent.mkdir()
    collected.write_text("// the old version's")
    os.utime(collected, (time.time() + 60,) * 2)
    call_command("collectstatic", interactive=False, verbosity=0, post_process=False)
    assert "export" in collected.read_text()
