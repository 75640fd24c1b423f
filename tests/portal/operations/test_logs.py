import logging
import uuid
from io import StringIO

import pytest
from django.conf import settings
from django.db import IntegrityError, transaction
from django.test import Client

from portal.operations.logs import PrivateFormatter
from sessions.analysis import run as analysis_run
from tests.factories import heart_rate_csv, make_patient, make_session

NAME = "Wilhelmina"


@pytest.fixture
def log():
    """What the configured handler writes."""
    [handler] = [each for each in logging.getLogger().handlers if isinstance(each.formatter, PrivateFormatter)]
    earlier = handler.setStream(written := StringIO())
    yield written.getvalue
    handler.setStream(earlier)


def test_a_failed_analysis_logs_where_and_what_kind_but_not_the_message(patient, log, monkeypatch):
    def read(session):
        try:
            raise FileNotFoundError(2, "No such file", f"{NAME}.edf")
        except OSError as error:
            raise ValueError(f"could not convert {NAME}") from error

    monkeypatch.setattr(analysis_run, "read_recording", read)
    session = make_session(patient, heart_rate_csv())
    for kept in (str(session.pk), "ValueError", "caused by FileNotFoundError [ENOENT]", "test_logs.py", "in read"):
        assert kept in log()
    assert NAME not in log()


def test_a_database_error_does_not_quote_its_row(clinician, log):
    make_patient(clinician, record_number=NAME)
    with pytest.raises(IntegrityError) as caught, transaction.atomic():
        make_patient(clinician, record_number=NAME)
    logging.getLogger("sessions").error("It failed: %s", caught.value, exc_info=caught.value)
    assert "IntegrityError" in log() and NAME.lower() not in log().lower()


def test_a_server_error_logs_the_route_and_not_the_secret_in_its_path(db, log, monkeypatch):
    monkeypatch.setattr("accounts.invitations.digest", lambda secret: {}[secret])
    secret = uuid.uuid4().hex
    assert Client(raise_request_exception=False).get(f"/join/{secret}/?q={NAME}").status_code == 500
    assert "Status 500 at /join/<str:secret>/" in log() and "KeyError" in log()
    assert secret not in log() and NAME not in log()


@pytest.mark.parametrize(
    ("logger", "message", "arguments"),
    [
        ("gunicorn.error", "Error handling request %s", (f"/join/{NAME}/",)),
        ("gunicorn.error", f"Invalid request line: 'GET /patients/?q={NAME} HTTP/9'", ()),
        ("celery.app.trace", "Task %(name)s raised %(exc)s", ({"name": "analyse", "exc": f"KeyError({NAME})"},)),
        ("allauth", f"No mail for {NAME}@example.org", ()),
        ("library", KeyError(NAME), ()),
    ],
)
def test_a_library_cannot_quote_what_passed_through_it(log, logger, message, arguments):
    logging.getLogger(logger).error(message, *arguments)
    assert f"ERROR {logger}: " in log() and NAME not in log()


def test_there_is_no_other_handler_to_write_around_the_formatter():
    assert list(settings.LOGGING["handlers"]) == ["console"]
    assert not logging.getLogger("django").handlers and not logging.getLogger("gunicorn.error").handlers
