import re
import runpy
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured
from kombu.transport.virtual import QoS

from tests.compatibility.kept import manage
from tests.running import MANAGE

ROOT = Path(MANAGE[1]).parent


def services(monkeypatch, **given):
    for name, value in given.items():
        monkeypatch.setenv(name, value)
    return runpy.run_path(str(ROOT / "portal/settings/services.py"))


@pytest.mark.parametrize("password", ["ab/cd", "ab#cd", "12/cd", "a?b", "a@b/c", "a[b", "a@/b", "a@h#b", "a+b"])
def test_a_password_may_be_pasted_into_an_address_as_it_is(monkeypatch, password):
    login = f"me:{password}@host.example.org"
    found = services(monkeypatch, EMAIL_URL=f"smtp+tls://{login}:587", DATABASE_URL=f"postgresql://{login}/clinic")
    assert (found["EMAIL_HOST_PASSWORD"], found["EMAIL_HOST"]) == (password, "host.example.org")
    assert [found["DATABASES"]["default"][name] for name in ("PASSWORD", "NAME")] == [password, "clinic"]


def test_a_bad_address_is_refused_without_its_password(monkeypatch):
    with pytest.raises(ImproperlyConfigured, match="EMAIL_URL must look like") as refusal:
        services(monkeypatch, EMAIL_URL="smtp://me:hidden")
    assert "hidden" not in str(refusal.value) and refusal.value.__suppress_context__


@pytest.mark.parametrize("scheme", ["smtps", "smtp+tls"])
@pytest.mark.parametrize(("port", "setting"), [(465, "EMAIL_USE_SSL"), (587, "EMAIL_USE_TLS")])
def test_mail_takes_the_kind_of_tls_that_its_port_speaks(monkeypatch, scheme, port, setting):
    found = services(monkeypatch, EMAIL_URL=f"{scheme}://me:a%2Fb@mail.example.org:{port}")
    assert [name for name in found if name.startswith("EMAIL_USE")] == [setting]
    assert found["EMAIL_HOST_PASSWORD"] == "a/b"


def test_a_bucket_is_sent_only_the_checksums_that_it_requires(monkeypatch):
    config = services(monkeypatch, S3_BUCKET="clinic")["STORAGES"]["default"]["OPTIONS"]["client_config"]
    assert {config.request_checksum_calculation, config.response_checksum_validation} == {"when_required"}


def test_messages_left_in_hand_by_lost_redis_connections_do_not_stop_a_worker_polling(monkeypatch):
    found = services(monkeypatch, CELERY_BROKER_URL="redis://host.example.org/0")
    slots = QoS(channel=None, prefetch_count=2 * found["CELERY_WORKER_PREFETCH_MULTIPLIER"])
    slots._on_collect.cancel()  # which would hand them back to a channel at exit
    for outage in range(12):
        slots.append("never acknowledged", outage)
    assert slots.can_consume() and found["CELERY_WORKER_DISABLE_PREFETCH"]


def test_the_manual_lists_every_setting():
    source = "".join(path.read_text() for path in (ROOT / "portal/settings").glob("*.py"))
    names = set(re.findall(r"""(?:env\.\w+|number|_url)\(\s*["']([A-Z][A-Z0-9_]+)["']""", source))
    manual = (ROOT / "docs/operations.md").read_text()
    assert len(names) > 30 and not {name for name in names if f"`{name}`" not in manual}


@pytest.mark.parametrize(
    ("given", "refusal"),
    [
        ({}, "Run `steadybeat migrate` first"),
        ({"DATABASE_URL": "mysql://me:hidden@db/x"}, "must begin with postgresql://"),
    ],
)
def test_a_worker_says_why_it_cannot_start(tmp_path, given, refusal):
    printed = manage(tmp_path, "worker", status=1, **given)
    assert refusal in printed and "hidden" not in printed


@pytest.mark.parametrize(
    ("query", "threshold"),
    [
        ("", 0),
        ("?disable_server_side_cursors=true", None),
        ("?disable_server_side_cursors=true&prepare_threshold=0", 0),
    ],
)
def test_statements_are_not_prepared_behind_a_pooler_unless_asked(monkeypatch, query, threshold):
    found = services(monkeypatch, DATABASE_URL=f"postgresql://host.example.org/clinic{query}")
    assert found["DATABASES"]["default"]["OPTIONS"]["prepare_threshold"] == threshold
