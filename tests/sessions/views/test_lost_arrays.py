"""A run's figures and findings are in the database, so its pages outlive its files."""

from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from sessions.analysis.run import process

AS_SCRIPT = {"Accept": "application/json"}


@pytest.mark.parametrize("lose", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:99])])
def test_pages_say_so_and_one_press_rebuilds_them(as_user, clinician, patient, ecg_session, watch_session, lose):
    def url(name):
        return reverse(name, args=[ecg_session.pk])

    watch_session(hours_ago=30)
    for path in Path(default_storage.path(ecg_session.run.folder)).iterdir():
        lose(path)
    client = as_user(patient.user)
    assert f"{ecg_session.mean_hr:.0f} beats a minute on average" in client.get(url("session")).text
    assert "cannot be shown just now" in client.get(url("session-signals")).text

    client = as_user(clinician)
    page = client.get(url("session")).text
    assert "Rebuild them from the upload" in page and "How much of the recording it covers is not known" in page
    assert "Open that session to rebuild them" in client.get(url("session-compare")).text
    assert client.get(reverse("export-sessions", args=[patient.pk])).status_code == 200
    window = {"names": "ecg", "start": 0, "end": 10, "buckets": 500}
    for refused in (
        client.get(url("session-window"), window),
        client.post(url("session-edit"), {"change": "remove_beat", "start": 10}, headers=AS_SCRIPT),
    ):
        assert "files could not be read" in refused.json()["error"]["message"]

    client.post(url("session-reanalyse"))
    process(ecg_session.pk)
    assert client.get(url("session-window"), window).json()["ecg"]["v"]
