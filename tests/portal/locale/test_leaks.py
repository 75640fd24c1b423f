"""A patient who reads Spanish meets no English, and leaves no Spanish of ours for staff to read."""

import ast
import inspect
import json
import re
from functools import cache
from html.parser import HTMLParser
from zoneinfo import available_timezones

import pytest
from django.apps import apps
from django.core import mail as sent
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import trans_real

from accounts import mail
from accounts.models import Mail
from portal.contact import leaflets, messaging
from portal.locale import catalogues
from prescriptions.motivation import reminders
from prescriptions.safety import holds
from tests import conftest, factories, test_route_access
from tests.routes import ALLOWED
from tests.test_route_access import world  # noqa: F401

WORD = re.compile(r"[^\W\d_]{2,}")
NOT_WORDS = re.compile(r"\S+[@/]\S+|\S+\.(csv|edf|zip)\b|%\(\w+\)|\{\w+\}")
TIME_ZONES = available_timezones()
NAMES = {"english", "español", "gmt", "bst", "utc", "mmhg", "bytes", "kb"}


class Page(HTMLParser):
    """All that a person can read or hear on it."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.inside = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.inside = tag
        self.texts += [text for name, text in attrs if text and name in ("alt", "aria-label", "title", "placeholder")]
        self.texts += [text for name, text in attrs if text and name.startswith("data-") and re.match("[A-Z]", text)]
        if tag == "option" and dict(attrs).get("value") in TIME_ZONES:
            self.inside = "code"

    def handle_endtag(self, tag):
        self.inside = ""

    def handle_data(self, data):
        if self.inside == "script" and data.strip().startswith("{"):
            self.texts += _sentences(json.loads(data) | {"marks": None})  # marks are written for staff
        elif self.inside not in ("code", "script", "textarea"):
            self.texts.append(data)


def _sentences(value):
    if isinstance(value, dict | list):
        return [text for inner in (value.values() if isinstance(value, dict) else value) for text in _sentences(inner)]
    return [value] if isinstance(value, str) and (" " in value or value.istitle()) else []


@cache
def spanish_words():
    written = " ".join(text for key, text in trans_real.translation("es")._catalog.items() if key)
    return {word.lower() for word in WORD.findall(NOT_WORDS.sub("", re.sub("</?[a-z][^<>]*>", " ", written)))} | NAMES


@cache
def typed_by_people():
    """The names and notes that the tests' cast have typed."""
    trees = (ast.parse(inspect.getsource(module)) for module in (conftest, factories, test_route_access))
    given = [node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    typed = {text for text in given if isinstance(text, str) and text[:1].isupper()} | {"Clinician", "Patient"}
    return re.compile("|".join(rf"\b{re.escape(text)}\b" for text in sorted(typed, key=len, reverse=True)))


def english_in(texts):
    own = {" ".join(text.split()): NOT_WORDS.sub("", typed_by_people().sub("", text)) for text in texts}
    return {text for text, ours in own.items() if set(WORD.findall(ours.lower())) - spanish_words()}


def english_on(response):
    is_page = response["Content-Type"].startswith("text/html") and not response.streaming
    return english_in(Page(response.text).texts) if is_page else set()


def test_english_is_noticed_wherever_it_can_be_read():
    page = '<p>Pare y siéntese.</p><p>Sit down</p><img alt="A chart"><script>{"words": {"a": "Slow down"}}</script>'
    assert english_in(Page(page).texts) == {"Sit down", "A chart", "Slow down"}


def test_every_page_of_a_patient(world, in_spanish, clinician):  # noqa: F811
    client = world.clients["patient"]
    unread = factories.make_session(in_spanish, b"a,b\n1,2\n3,4\n", "walk.csv")
    fast = factories.make_session(in_spanish, factories.heart_rate_csv(170), "walk.csv")
    urls = [world.url(name) for name, roles in ALLOWED.items() if "patient" in roles and not re.match("api|exp", name)]
    urls += [unread.get_absolute_url(), reverse("session-question", args=[unread.pk]), fast.get_absolute_url()]
    urls += [reverse("session-signals", args=[fast.pk]), "/no/such/page/"]
    urls += [reverse(name) for name in ("account_change_password", "mfa_index", "mfa_activate_totp")]
    urls.remove(world.url("join"))  # the invitation of a member of staff
    found = {url: english_on(client.get(url, follow=True)) for url in urls}
    holds.place_by_hand(clinician, in_spanish, "Until the scan")
    for name in ("home", "guide", "my-readiness", "session"):
        found[f"{name}, on hold"] = english_on(client.get(world.url(name)))
    for name in ("my-symptoms", "my-readings", "my-readiness", "my-reminders", "my-messages", "upload", "type-workout"):
        found[f"{name}, sent empty"] = english_on(client.post(world.url(name), {"sent": ""}, follow=True))
    leaks = {text: page for page, texts in found.items() for text in texts}
    assert not leaks, "\n".join(f"{page}: {text}" for text, page in leaks.items())


def test_the_pages_and_mail_before_a_login(in_spanish, clinician, as_user, settings):
    invited = factories.make_patient(clinician, record_number="R-3", language="es")
    page = as_user(clinician).post(reverse("patient-invite", args=[invited.pk]), {"email": "new@example.org"})
    assert "Apunte la cámara" in page.text and "The invitation was sent" in page.text
    Client().post(reverse("account_reset_password"), {"email": in_spanish.user.email})
    mail.send_due()
    assert len(sent.outbox) == 2
    for message in sent.outbox:
        stranger = Client()
        link = next(word for word in message.body.split() if re.match(r"http.*/(join|key)/", word))
        assert not english_in([message.subject, *message.body.splitlines()])
        assert not english_on(stranger.get(link, follow=True))
        for name in ("account_login", "account_reset_password", "account_reset_password_done"):
            assert not english_on(stranger.get(reverse(name)))


def test_mail_and_the_calendar_follow_the_patient_whoever_causes_them(in_spanish, clinician, client):
    factories.make_prescription(in_spanish)
    soon = timezone.localtime(timezone.now() + reminders.NOTICE / 2, in_spanish.zone).time()
    reminders.choose_times(in_spanish.user, in_spanish, list(range(7)), soon, by_email=True)
    reminders.queue_due()
    messaging.write_to_patient(clinician, in_spanish, "Well")
    leaflets.assign(clinician, in_spanish, leaflets.add(clinician, "Parking", "Behind the gym"))
    queued = Mail.objects.filter(user=in_spanish.user)
    assert len(queued) == 3
    assert not english_in(line for each in queued for line in (each.subject, *each.body.splitlines()))
    feed = client.get(reverse("reminders-feed", args=[in_spanish.reminder.feed_secret]))
    assert "SUMMARY:Ejercicio" in feed.text


def spanish_stored():
    entries = catalogues.read("es").translated_entries()
    english = {word.lower() for entry in entries for word in WORD.findall(entry.msgid)}
    spanish = {word.lower() for entry in entries for word in WORD.findall(entry.msgstr) if len(word) > 3} - english
    models = (model for model in apps.get_models() if model._meta.app_label not in ("sessions", "contenttypes", "auth"))
    texts = {str(value) for model in models for row in model._base_manager.values_list() for value in row}
    return {text for text in texts if spanish.intersection(text.lower().replace(".", " ").split())}


@pytest.mark.parametrize(
    ("route", "form", "reason"),
    [
        ("my-symptoms", {"symptoms": ["chest_pain"]}, "Reported symptoms: chest pain or tightness."),
        ("my-readings", {"systolic": 225, "diastolic": 120}, "Blood pressure 225/120"),
        ("my-readings", {"weight": "140"}, "was questioned"),
        ("my-messages", {"text": "¿?"}, "Message: “¿?”"),
    ],
)
def test_what_a_patient_sends_reaches_staff_in_english(in_spanish, as_user, route, form, reason):
    assert not english_on(as_user(in_spanish.user).post(reverse(route), form, follow=True))
    assert reason in in_spanish.alerts.get().reason
    assert not spanish_stored()


def test_so_does_all_that_a_guided_session_reports(in_spanish, as_user):
    factories.make_prescription(in_spanish)
    client = as_user(in_spanish.user)

    def post(url, **body):
        answer = client.post(url, body, content_type="application/json")
        assert answer.status_code == 200, answer.text
        return answer.json()

    assert client.get(reverse("guide")).context["data"]["marks"]["chest_pain"] == "Chest pain or tightness"
    urls = post(reverse("guide-begin"), client_id="one", kind="exercise", started_at=timezone.now())["urls"]
    assert not post(urls["chunks"], chunks={0: {"hr": [[second, 175] for second in range(60)]}})["refused"]
    assert "Above the ceiling of 130 bpm" in in_spanish.alerts.get().reason
    post(urls["report"], symptoms=["faintness"], stopped=True, halts=[{"code": "rate_low", "time_s": 0, "bpm": 30}])
    post(reverse("guide-resting"), client_id="two", bpm=140)
    assert in_spanish.alerts.count() == 4
    assert not spanish_stored()
    in_spanish.alerts.update(reason="Desmayo o pérdida del conocimiento")
    assert spanish_stored()
