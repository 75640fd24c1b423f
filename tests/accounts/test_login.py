import re
import runpy
import time
from importlib import import_module
from urllib.parse import unquote

import pytest
import requests
from allauth.account.models import EmailAddress
from allauth.core.context import request_context
from allauth.mfa.totp.internal import auth as totp
from allauth.socialaccount.adapter import get_adapter
from allauth.socialaccount.helpers import complete_social_login
from allauth.socialaccount.models import SocialAccount, SocialLogin
from allauth.socialaccount.providers.openid_connect.views import OpenIDConnectOAuth2Adapter
from django.apps import apps
from django.contrib.auth.models import AnonymousUser
from django.contrib.messages.storage.cookie import CookieStorage
from django.test import Client
from django.urls import reverse

from accounts import addresses, invitations, mail
from accounts.middleware import IDLE_KEY
from accounts.models import User
from portal.settings import security
from tests.factories import PASSWORD, make_patient


def log_in(client, email, password=PASSWORD):
    return client.post(reverse("account_login"), {"login": email, "password": password})


def set_idle_deadline(client, in_seconds):
    session = client.session
    session[IDLE_KEY] = deadline = time.time() + in_seconds
    session.save()
    return deadline


def test_an_address_logs_in_whatever_its_case(client, clinician):
    assert log_in(client, " Clinician@Example.org ").url == "/"


def test_guessing_is_throttled(client, clinician):
    for _ in range(5):
        log_in(client, clinician.email, "a wrong guess")
    assert "Too many failed login attempts" in log_in(client, clinician.email).text


def test_staff_see_nothing_until_they_have_a_second_factor(settings, as_user, clinician, patient):
    settings.STAFF_NEED_SECOND_FACTOR = True
    assert as_user(clinician).get(patient.get_absolute_url()).url == reverse("mfa_index")
    assert as_user(patient.user).get("/").status_code == 200


def test_a_second_factor_is_asked_for_at_login(settings, client, clinician):
    settings.STAFF_NEED_SECOND_FACTOR = True
    secret = totp.generate_totp_secret()
    totp.TOTP.activate(clinician, secret)
    assert log_in(client, clinician.email).url == reverse("mfa_authenticate")
    assert client.get("/patients/").status_code == 302
    client.post(reverse("mfa_authenticate"), {"code": f"{totp.hotp_value(secret, int(time.time()) // 30):06}"})
    assert client.get("/patients/").status_code == 200


def test_a_code_that_has_just_changed_is_taken_and_an_older_one_is_not(clinician, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 3_000_015)
    secret = totp.generate_totp_secret()
    taken = [totp.validate_totp_code(secret, f"{totp.hotp_value(secret, 100_000 - old):06}") for old in (1, 2)]
    assert taken == [True, False]


def test_a_new_clinician_is_not_asked_for_the_password_that_they_just_chose(settings, client, administrator):
    settings.STAFF_NEED_SECOND_FACTOR = True
    _, link = invitations.invite_staff(
        administrator, administrator.clinic, "Dr New", "new@example.org", is_clinician=True, is_administrator=False
    )
    client.post(link, {"password": PASSWORD, "name": "Dr New"})
    assert client.get(reverse("mfa_activate_totp")).status_code == 200


def test_a_reset_says_the_same_of_any_address_with_mail_down_and_links_to_the_site(
    settings, client, clinician, mailoutbox, monkeypatch
):
    settings.SITE_URL = "https://rehab.example.org"
    with monkeypatch.context() as down:
        down.setattr("django.core.mail.backends.locmem.EmailBackend.send_messages", lambda *_: 1 / 0)
        answers = [
            client.post(reverse("account_reset_password"), {"email": email}, headers={"Host": "127.0.0.1:8000"})
            for email in (clinician.email, "nobody@example.org")
        ]
    assert {(answer.status_code, answer.url) for answer in answers} == {(302, reverse("account_reset_password_done"))}
    mail.send_due()
    (sent,) = mailoutbox
    path = re.search(r"https://rehab\.example\.org(/account/\S+)", sent.body)[1]
    assert "127.0.0.1" not in sent.body
    assert 'name="password1"' in client.get(path, follow=True).text


def test_an_idle_login_ends(as_user, clinician):
    client = as_user(clinician)
    set_idle_deadline(client, -1)
    assert client.get("/patients/").url.startswith("/account/login/")


def test_use_puts_off_the_idle_log_out_but_polling_does_not(as_user, clinician):
    client = as_user(clinician)
    deadline = set_idle_deadline(client, 60)
    client.get("/patients/", headers={"X-Background": "1"})
    assert client.session[IDLE_KEY] == deadline
    client.get("/patients/")
    assert client.session[IDLE_KEY] > deadline + 600


@pytest.fixture
def sign_on(settings, rf, client, db):
    """Completes a sign-on as allauth does once the provider has answered, and gives whoever is then logged in."""
    app = {
        "provider_id": "sso",
        "name": "Hospital",
        "client_id": "id",
        "settings": {"server_url": "http://127.0.0.1:1"},
    }
    settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [app]}}

    def complete(email, verified=True):
        request = rf.get("/")
        request.session, request.user, request._messages = client.session, AnonymousUser(), CookieStorage(request)
        login = SocialLogin(
            user=User(email=email),
            account=SocialAccount(provider="sso", uid=email),
            email_addresses=[EmailAddress(email=email, verified=verified, primary=True)],
            provider=get_adapter().get_provider(request, "sso"),
        )
        with request_context(request):
            complete_social_login(request, login)
        return request.user

    return complete


def test_single_sign_on_admits_an_invited_user(sign_on, administrator):
    invitations.invite_staff(
        administrator, administrator.clinic, "Dr New", "new@example.org", is_clinician=True, is_administrator=False
    )
    user = sign_on("new@example.org")
    assert user.is_clinician and not user.has_usable_password()


@pytest.mark.parametrize(("email", "verified"), [("stranger@example.org", True), ("clinician@example.org", False)])
def test_single_sign_on_admits_nobody_else(sign_on, clinician, email, verified):
    assert not sign_on(email, verified).is_authenticated
    assert User.objects.count() == 1


def test_a_provider_that_is_down_gives_a_calm_page(sign_on, client, monkeypatch):
    def refuse(*request, **options):
        raise requests.ConnectionError

    monkeypatch.setattr(requests.Session, "send", refuse)
    answer = client.post("/account/oidc/sso/login/")
    assert (answer.status_code, "not answering" in answer.text) == (503, True)


def test_sign_on_returns_to_the_site_whatever_host_a_proxy_passed_on(sign_on, settings, client, monkeypatch):
    settings.PRODUCTION, settings.SITE_URL = True, "https://rehab.example.org"
    settings.ALLOWED_HOSTS = ["rehab.example.org", "127.0.0.1"]
    endpoints = dict.fromkeys(["authorization_endpoint", "token_endpoint"], "https://provider.example.org/")
    monkeypatch.setattr(OpenIDConnectOAuth2Adapter, "openid_config", endpoints)
    answer = client.post("/account/oidc/sso/login/", headers={"Host": "127.0.0.1:8000"}, secure=True)
    assert "redirect_uri=https://rehab.example.org/account/oidc/sso/login/callback/" in unquote(answer.url)
    assert client.get("/account/login/", headers={"Host": "other.example.org"}).status_code == 400


@pytest.mark.parametrize(("trusted", "is_verified"), [("", False), ("other.org", False), ("a.org,example.org", True)])
def test_an_address_that_the_provider_does_not_call_verified_needs_a_trusted_domain(
    settings, monkeypatch, rf, db, trusted, is_verified
):
    given = {"SERVER_URL": "https://provider.example.org", "CLIENT_ID": "id", "CLIENT_SECRET": "s"}
    for name, value in (given | {"TRUSTED_DOMAINS": trusted}).items():
        monkeypatch.setenv(f"OIDC_{name}", value)
    settings.SOCIALACCOUNT_PROVIDERS = runpy.run_path(security.__file__)["SOCIALACCOUNT_PROVIDERS"]
    as_entra_says = {"userinfo": {"sub": "1", "email": "dr@example.org"}}
    login = get_adapter().get_provider(rf.get("/"), "sso").sociallogin_from_response(rf.get("/"), as_entra_says)
    assert [address.verified for address in login.email_addresses] == [is_verified]


def enrol_an_app(client):
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    client.get(reverse("mfa_activate_totp"))
    code = totp.hotp_value(client.session[totp.SECRET_SESSION_KEY], int(time.time()) // 30)
    client.post(reverse("mfa_activate_totp"), {"code": f"{code:06}"})


@pytest.mark.parametrize("path", ["/patients/", "/account/2fa/totp/deactivate/"])
def test_a_password_alone_gains_nothing_when_another_browser_sets_up_a_second_factor(
    settings, client, clinician, monkeypatch, path
):
    monkeypatch.setattr("django.db.transaction.on_commit", lambda then, **_: then())  # as outside a test's transaction
    settings.STAFF_NEED_SECOND_FACTOR = True
    elsewhere = Client()
    log_in(elsewhere, clinician.email)
    log_in(client, clinician.email)
    enrol_an_app(client)
    assert client.get("/patients/").status_code == 200
    assert elsewhere.get(path).url.startswith("/account/login/")


@pytest.fixture
def typed_address(clinician):
    """The login of a patient who typed an address on a printed invitation."""
    invitation, _ = invitations.invite_patient(clinician, make_patient(clinician), "")
    return invitations.accept(invitation, "typed@example.org", PASSWORD)


def test_the_owner_of_a_typed_address_does_not_reach_the_record(client, sign_on, typed_address, mailoutbox):
    assert client.post(reverse("account_reset_password"), {"email": typed_address.email}).status_code == 302
    mail.send_due()
    assert not mailoutbox
    assert not sign_on(typed_address.email).is_authenticated


def test_only_the_patient_can_confirm_a_typed_address_and_then_reset_by_it(
    client, clinician, typed_address, mailoutbox
):
    log_in(client, typed_address.email)
    client.post(reverse("my-address"))
    link = re.search(r"/me/address/\S+", mailoutbox.pop().body)[0]
    stranger = Client()
    assert stranger.get(link).url.startswith("/account/login/")
    client.get(reverse("my-address"), {"proof": addresses.proof_for(clinician)})
    assert not addresses.is_confirmed(typed_address)
    client.get(link)
    stranger.post(reverse("account_reset_password"), {"email": typed_address.email})
    mail.send_due()
    assert [sent.to for sent in mailoutbox] == [[typed_address.email]]


def test_an_unconfirmed_address_is_no_silent_lock_out(as_user, client, clinician, typed_address):
    done = client.post(reverse("account_reset_password"), {"email": typed_address.email}, follow=True)
    assert "ask for a new invitation" in done.text
    for is_confirmed in (False, True):
        EmailAddress.objects.update(verified=is_confirmed)
        assert ("Confirm your email address" in as_user(typed_address).get("/").text) != is_confirmed
        page = as_user(clinician).get(reverse("devices", args=[typed_address.patient.pk]))
        assert ("not confirmed" in page.text) != is_confirmed


def test_an_upgrade_unconfirms_typed_addresses_and_no_others(clinician, typed_address):
    invitation, _ = invitations.invite_patient(clinician, make_patient(clinician, record_number="M"), "m@example.org")
    invitations.accept(invitation, "", PASSWORD)
    EmailAddress.objects.update(verified=True)
    import_module("accounts.migrations.0004_typed_addresses_are_unconfirmed").unconfirm_typed_addresses(apps, None)
    assert [address.user for address in EmailAddress.objects.filter(verified=False)] == [typed_address]
