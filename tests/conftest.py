"""A fixed cast: a clinic with its staff and two patients, and a stranger from another clinic."""

import gc
import time
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.db import connection
from django.utils import timezone

from accounts.tokens import create_device
from tests import factories
from tests.corpus import NOT_AT_HAND

pytest_plugins = ["tests.running"]
LONGEST_TEST_S = 30


@pytest.fixture(autouse=True)
def own_storage(settings, tmp_path):
    files = {**settings.STORAGES["default"], "OPTIONS": {"location": tmp_path / "stored"}}
    settings.STORAGES = {**settings.STORAGES, "default": files}


def wait_out_midnight():
    """A test's today must not end while it runs."""
    now = timezone.localtime(timezone=factories.ZONE)
    left = now.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(days=1) - now
    if left.total_seconds() < LONGEST_TEST_S:
        time.sleep(left.total_seconds())


@pytest.fixture
def clinic(db):
    wait_out_midnight()
    return factories.make_clinic()


@pytest.fixture
def clinician(clinic):
    return factories.make_user(clinic, "clinician", is_clinician=True)


@pytest.fixture
def administrator(clinic):
    return factories.make_user(clinic, "administrator", is_administrator=True)


@pytest.fixture
def patient(clinician):
    """A man of 64 with a login (`patient.user`), resting at 62 bpm."""
    return factories.make_patient(clinician, login="patient")


@pytest.fixture
def in_spanish(patient):
    """The patient reads Spanish, and the clinic has it on."""
    patient.clinic.languages, patient.language = ["es"], "es"
    patient.clinic.save()
    patient.save()
    return patient


@pytest.fixture
def other_patient(clinician):
    return factories.make_patient(clinician, login="other-patient", name="Other Patient", record_number="R-2")


@pytest.fixture
def outsider(db):
    """A clinician and administrator of another clinic."""
    elsewhere = factories.make_clinic("Other clinic")
    return factories.make_user(elsewhere, "outsider", is_clinician=True, is_administrator=True)


@pytest.fixture
def device(patient):
    """`device.row`, `device.token`, and `device.headers` for the test client."""
    row, token = create_device(patient, "Strap")
    return SimpleNamespace(row=row, token=token, headers={"Authorization": f"Bearer {token}"})


@pytest.fixture
def as_user(client):
    """`as_user(clinician).get(...)`"""

    def log_in(user):
        client.force_login(user)
        return client

    return log_in


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests of the running demo share one worker, and so one demo."""
    for item in items:
        if "demo" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("demo"))
    if connection.vendor != "postgresql":
        items[:] = [item for item in items if not item.get_closest_marker("row_locks")]


def pytest_collection_finish():
    """Or every full collection of garbage would walk through all the modules and tests again."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that skips for want of a program")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips") and NOT_AT_HAND not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"skipped under --no-skips: {report.longrepr}"
    return report
