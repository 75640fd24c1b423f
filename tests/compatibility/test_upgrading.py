"""A clinic runs a release's own code, taken from git's history, and upgrades by the manual's steps in mid-work."""

import io
import json
import subprocess
import sys
import tarfile
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
import requests
from playwright.sync_api import expect

from tests import factories
from tests.browser.phones import KEPT_ON_THE_PHONE
from tests.corpus import not_at_hand
from tests.running import MANAGE, clean_environment, free_port, wait_until
from tests.services.servers import NotInstalled, Postgres, Redis

pytestmark = [pytest.mark.slow, pytest.mark.processes, pytest.mark.browser]

RELEASE = "20aeec38960407a9a683a44bf4d052c3fd096ba7"
CHECKOUT = Path(MANAGE[1]).parent
ENROL = """
import json
from accounts import tokens
from tests.factories import *
clinician = make_user(make_clinic(), "clinician", is_clinician=True, is_administrator=True)
Clinic.objects.update(simulated=True)
patient, walker = make_patient(clinician), make_patient(clinician, "walker", record_number="R-2")
make_prescription(patient), make_prescription(walker)
print(json.dumps({
    "code": tokens.create_pairing_code(clinician, patient),
    "device": tokens.create_device(patient, "Strap")[1],
    "clinic": tokens.create_clinic_token(clinician, "Records")[1],
}))
"""
STATE = """
import json
print(json.dumps({
    each.record_number: {
        "sessions": [[one.status, one.mean_hr and round(one.mean_hr)] for one in each.sessions.order_by("received_at")],
        "seconds": sum(one.duration_s or 0 for one in each.sessions.all()),
        "holds": [hold.reason for hold in each.holds.all()],
    }
    for each in Patient.objects.all()
}))
"""


@dataclass
class Version:
    """One version's `steadybeat` command, on one data folder."""

    source: Path
    settings: dict[str, str]

    def _start(self, arguments, **options):
        command = [sys.executable, self.source / "manage.py", *map(str, arguments)]
        environment = clean_environment(**self.settings, PYTHONPATH=str(self.source))
        return subprocess.Popen(command, cwd=self.source, env=environment, text=True, **options)

    def run(self, *arguments):
        process = self._start(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        output, errors = process.communicate()
        assert process.returncode == 0, errors
        return output

    def ask(self, script):
        return json.loads(self.run("shell", "-v0", "-c", script))

    @contextmanager
    def serving(self, port, *command):
        def is_up():
            assert process.poll() is None
            with suppress(requests.ConnectionError):
                return requests.get(f"http://127.0.0.1:{port}/health/?only=database").ok

        process = self._start([*command, "--port", port])
        try:
            wait_until(is_up, "the web server")
            yield
        finally:
            process.terminate()
            process.wait(30)


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        not_at_hand("the release's commit, which a clone with its whole history has")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as source:
        source.extractall(folder, filter="data")
    return folder


@pytest.fixture(params=["SQLite", "PostgreSQL"])
def new_installation(request, tmp_path):
    """Gives the settings of an empty one."""
    with ExitStack() as servers:
        try:
            services = request.param == "PostgreSQL" and [servers.enter_context(kind()) for kind in (Postgres, Redis)]
        except NotInstalled as error:
            pytest.skip(str(error))

        def settings(name):
            urls = (
                {"DATABASE_URL": services[0].new_database(), "CELERY_BROKER_URL": services[1].url} if services else {}
            )
            return {"STEADYBEAT_DATA_DIR": str(tmp_path / name), **urls}

        yield settings


def leave_chest_pain_unsent(phone):
    """On the release's guided page, with the network lost soon after the start."""
    phone.add_init_script("Object.defineProperty(navigator, 'bluetooth', { value: undefined })")
    phone.clock.install()
    phone.goto("/exercise/")
    for name in ("No, I feel well", "Use a simulated strap", "Start"):
        phone.get_by_role("button", name=name).click()
    expect(phone.get_by_text("Simulated strap", exact=True)).to_be_visible(timeout=60_000)
    wait_until(lambda: phone.evaluate("caches.match('/static/js/guide/outbox.js').then(Boolean)"), "the offline files")
    phone.context.set_offline(True)
    phone.clock.run_for(90_000)
    phone.get_by_role("button", name="Stop: I feel unwell").click()
    phone.get_by_role("checkbox", name="Chest pain").check()
    for name in ("I feel better", "Save my session"):
        phone.get_by_role("button", name=name).click()
    expect(phone.get_by_role("heading", name="Your session is saved")).to_be_visible()
    wait_until(lambda: phone.evaluate(KEPT_ON_THE_PHONE) > 85, "the chunks to be stored")
    phone.goto("about:blank")


def send_chunk(device, stream_url, number):
    rates = [[second, 90] for second in range(60 * number, 60 * number + 60)]
    device.put(f"{stream_url}chunks/{number}/", json={"hr": rates}).raise_for_status()


def test_a_clinic_upgrades_with_work_queued_a_stream_open_and_a_session_unsent(
    release, new_installation, open_page, tmp_path
):
    settings, port = new_installation("data"), free_port()
    old, new, url = Version(release, settings), Version(CHECKOUT, settings), f"http://127.0.0.1:{port}"
    (watched := tmp_path / "workouts").mkdir()
    client_state = ["--state-dir", tmp_path / "client"]

    def upload_by_the_old_client(bpm):
        (watched / f"{bpm}.csv").write_bytes(factories.heart_rate_csv(bpm))
        old.run("device", "watch", watched, "--once", *client_state)

    old.run("migrate")
    secrets, device = old.ask(ENROL), requests.Session()
    device.headers["Authorization"] = f"Bearer {secrets['device']}"
    with old.serving(port, "web", "--processes", 1):  # and no worker, so that the work stays queued
        old.run("device", "pair", url, secrets["code"], *client_state)
        upload_by_the_old_client(100)
        stream_url = f"{url}/api/v1/sessions/{device.post(f'{url}/api/v1/sessions/', json={}).json()['id']}/"
        send_chunk(device, stream_url, 0)
        phone = open_page(url, {"email": "walker@example.org", "password": factories.PASSWORD}, width=360)
        leave_chest_pain_unsent(phone)
        old.run("backup", tmp_path / "backup")

    new.run("migrate")
    with new.serving(port, "serve", "--workers", 1):
        send_chunk(device, stream_url, 1)
        device.post(f"{stream_url}finish/", json={"chunks": 2}).raise_for_status()
        upload_by_the_old_client(110)
        old.run("device", "replay", watched / "100.csv", "--speed", 1000, *client_state)
        # The browser keeps scripts for a minute, which an upgrade outlasts.
        phone.context.new_cdp_session(phone).send("Network.clearBrowserCache")
        phone.context.set_offline(False)
        phone.goto("/")
        wait_until(lambda: phone.evaluate(KEPT_ON_THE_PHONE) == 0, "the phone to send all that it kept")
        phone.goto("about:blank")
        phone.console_errors[:] = [error for error in phone.console_errors if "net::ERR_" not in error]
        records = requests.Session()
        records.headers["Authorization"] = f"Bearer {secrets['clinic']}"
        patients = records.get(f"{url}/api/v1/clinic/patients/").json()["results"]
        lists = [f"{url}/api/v1/clinic/patients/{patient['id']}/sessions/" for patient in patients]
        wait_until(
            lambda: {one["status"] for each in lists for one in records.get(each).json()["results"]} == {"done"},
            "the analyses",
            400,
        )

    patient, walker = (state := new.ask(STATE))["R-1"], state["R-2"]
    assert patient["sessions"] == [["done", 100], ["done", 90], ["done", 110], ["done", 100]]
    assert len(walker["sessions"]) == 1 and walker["seconds"] >= 90
    assert len(walker["holds"]) == 1 and "chest pain" in walker["holds"][0]
    new.run("verify")

    restored = Version(CHECKOUT, new_installation("restored"))
    restored.run("restore", tmp_path / "backup")
    assert restored.ask(STATE)["R-1"]["sessions"] == [["queued", None], ["recording", None]]
