"""Fixtures for tests that need Chromium, or the demo running with real web and worker processes."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

MANAGE = [sys.executable, str(Path(__file__).parent.parent / "manage.py")]
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def clean_environment(**more):
    """The environment of a user's shell, without what the test settings put there."""
    ours = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "CELERY_BROKER_URL", "STEADYBEAT_DATA_DIR")
    return {name: value for name, value in os.environ.items() if name not in ours} | more


def wait_until(condition, what, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return result


@contextmanager
def running_demo(data_dir, command=MANAGE):
    log = data_dir.with_suffix(".log")
    with log.open("w") as output:
        arguments = [*command, "demo", "--port", str(free_port()), "--data-dir", str(data_dir)]
        process = subprocess.Popen(arguments, env=clean_environment(), stdout=output, stderr=subprocess.STDOUT)
    try:
        ready = data_dir / "demo.json"
        wait_until(lambda: ready.exists() or process.poll() is not None, "the demo", 400)
        assert process.poll() is None, log.read_text()
        yield SimpleNamespace(**json.loads(ready.read_text()), data_dir=data_dir, process=process, log=log)
    finally:
        process.terminate()
        process.wait(30)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """One demo for the whole run: `url`, `clinician`, `patient`, `device_token`. Leave its people usable."""
    with running_demo(tmp_path_factory.mktemp("demo") / "data") as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("STEADYBEAT_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("needs chromium on the PATH, or its path in STEADYBEAT_CHROMIUM")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)  # as long as a click waits; the usual 5 s is too short on a busy machine
    # Playwright keeps an event loop running in this thread, which Django would take for async code.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)


@pytest.fixture
def open_page(browser):
    """`open_page(url, {"email", "password"}, width=1280)` is a logged-in page. A console error fails the test.

    A test that causes errors on purpose, such as by going offline, clears them from `page.console_errors`.
    """
    pages = []

    def log_in(url, login, width=1280, **context_options):
        page = browser.new_context(base_url=url, viewport={"width": width, "height": 900}, **context_options).new_page()
        pages.append(page)
        page.console_errors = []
        page.on("console", lambda message: message.type == "error" and page.console_errors.append(message.text))
        page.on("pageerror", lambda error: page.console_errors.append(str(error)))
        page.goto("/account/login/")
        if login:
            page.fill("[name=login]", login["email"])
            page.fill("[name=password]", login["password"])
            page.press("[name=password]", "Enter")
            page.wait_for_url(lambda address: "/account/login/" not in address)
        return page

    yield log_in
    for page in pages:
        page.context.close()
    assert not [error for page in pages for error in page.console_errors]


SPARE_PATIENT = """
import json, uuid
from accounts import tokens
from sessions import streaming
from tests.factories import *
clinician = make_user(make_clinic("Spare clinic"), uuid.uuid4().hex, is_clinician=True, is_administrator=True)
patient = make_patient(clinician)
make_prescription(patient)
device, token = tokens.create_device(patient, "Spare")
ids = {
    "patient_id": patient.pk,
    "session_id": make_session(patient, heart_rate_csv()).pk,
    "id": streaming.open_stream(device, patient)[0].pk,
}
print(json.dumps([token, tokens.create_clinic_token(clinician, "Spare")[1], ids], default=str))
"""


@pytest.fixture
def spare_patient(demo):
    """A patient in a clinic of their own on the demo's server, to be filled with rubbish."""
    command = [*MANAGE, "shell", "-v0", "-c", SPARE_PATIENT, "--data-dir", str(demo.data_dir)]
    device_token, clinic_token, ids = json.loads(subprocess.check_output(command, env=clean_environment()))
    return SimpleNamespace(url=demo.url, device_token=device_token, clinic_token=clinic_token, ids=ids)
