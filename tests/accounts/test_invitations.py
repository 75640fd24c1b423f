import re
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts import invitations, mail, membership, tokens
from accounts.errors import Refusal
from accounts.models import Invitation, User
from tests import factories
from tests.factories import PASSWORD


def link_in(text):
    return re.search(r"/join/[\w-]+/", text)[0]


@pytest.fixture
def newcomer(clinician):
    return factories.make_patient(clinician, name="New Patient", record_number="N-1")


@pytest.fixture
def printed_link(as_user, clinician, newcomer):
    return link_in(as_user(clinician).post(reverse("patient-invite", args=[newcomer.pk])).text)


def test_there_is_no_public_sign_up(client, db):
    page = client.post(reverse("account_signup"), {"email": "a@example.org", "password1": PASSWORD})
    assert "By invitation only" in page.text and not User.objects.exists()


def test_the_command_makes_a_clinic_whose_administrator_invites_staff(db, client, mailoutbox):
    output = StringIO()
    call_command("create_clinic", "Riverside", "Head@Example.org", "--time-zone", "Europe/Paris", stdout=output)
    client.post(link_in(output.getvalue()), {"password": PASSWORD})
    client.post(reverse("staff"), {"name": "Dr Who", "email": "dr@example.org", "is_clinician": "on"})
    Client().post(link_in(mailoutbox[0].body), {"password": PASSWORD})
    roles = User.objects.order_by("email").values_list("email", "is_clinician", "is_administrator", "clinic__name")
    assert list(roles) == [("dr@example.org", True, False, "Riverside"), ("head@example.org", False, True, "Riverside")]


def test_the_command_names_a_bad_time_zone():
    with pytest.raises(CommandError, match="not a time zone"):
        call_command("create_clinic", "Riverside", "a@example.org", "--time-zone", "Paris")


def test_a_printed_link_gives_the_patient_a_login_once(printed_link, newcomer):
    visitor = Client()
    visitor.post(printed_link, {"email": "New@Example.org", "password": PASSWORD})
    assert "Hello, New Patient" in visitor.get("/").text
    assert Client().get(printed_link).status_code == 404


def test_an_invitation_expires(printed_link):
    Invitation.objects.update(expires_at=timezone.now())
    assert Client().get(printed_link).status_code == 404


def test_a_link_cannot_take_over_an_existing_login(printed_link, clinician):
    page = Client().post(printed_link, {"email": clinician.email, "password": "another long password"})
    assert "already has a login" in page.text
    assert User.objects.get(pk=clinician.pk).check_password(PASSWORD)


def test_the_invitation_mail_holds_no_patient_data(as_user, clinician, newcomer, mailoutbox):
    as_user(clinician).post(reverse("patient-invite", args=[newcomer.pk]), {"email": "new@example.org"})
    [mail] = mailoutbox
    assert mail.to == ["new@example.org"] and "New Patient" not in mail.body + mail.subject


def test_removing_someone_ends_their_logins_tokens_and_invitations(as_user, administrator, clinician, newcomer):
    client = as_user(clinician)
    _, secret = tokens.create_clinic_token(clinician, "Records")
    _, path = invitations.invite_patient(clinician, newcomer, "")
    membership.remove_staff(administrator, clinician)
    assert client.get("/patients/").url.startswith("/account/login/")
    assert tokens.holder_of(tokens.ClinicToken, secret) is None
    assert client.get(path).status_code == 404


def test_staff_invited_again_keep_their_identity(administrator, clinician):
    membership.remove_staff(administrator, clinician)
    invitation, _ = invitations.invite_staff(
        administrator, clinician.clinic, "Back", clinician.email, is_clinician=True, is_administrator=False
    )
    assert invitations.accept(invitation, "", PASSWORD).pk == clinician.pk


def test_the_last_administrator_stays(administrator):
    with pytest.raises(Refusal, match="needs an administrator"):
        membership.remove_staff(administrator, administrator)


def test_removing_a_patients_login_ends_their_devices_too(client, clinician, patient, device):
    client.force_login(patient.user)
    membership.remove_patient_login(clinician, patient)
    assert client.get("/").status_code == 302
    assert client.get("/api/v1/sessions/", headers=device.headers).status_code == 401


def test_an_invitation_is_not_called_sent_without_a_mail_server(as_user, clinician, newcomer, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.console.EmailBackend"
    page = as_user(clinician).post(reverse("patient-invite", args=[newcomer.pk]), {"email": "new@example.org"})
    assert "nothing was sent" in page.text
    assert "/join/" in page.text


def test_the_first_clinician_signs_with_the_name_that_they_give(db, client):
    output = StringIO()
    call_command("create_clinic", "Riverside", "head@example.org", "--clinician", stdout=output)
    client.post(link_in(output.getvalue()), {"name": "Dr Ana Silva", "password": PASSWORD})
    assert (User.objects.get().name, User.objects.get().may_prescribe) == ("Dr Ana Silva", True)
    client.post(reverse("my-name"), {"name": "Prof Ana Silva"})
    assert User.objects.get().name == "Prof Ana Silva"


def test_an_administrator_renames_a_colleague_and_takes_away_prescribing(as_user, administrator, clinician):
    as_user(administrator).post(
        reverse("staff-member", args=[clinician.pk]), {"name": "Jo Nurse", "is_clinician": "on"}
    )
    clinician.refresh_from_db()
    assert (clinician.name, clinician.is_clinician, clinician.may_prescribe) == ("Jo Nurse", True, False)


@pytest.mark.parametrize(("way", "is_confirmed"), [("mail", True), ("print", False), ("print, with a guess", False)])
def test_an_address_that_the_clinician_typed_is_confirmed_only_by_the_mailed_link(
    as_user, clinician, newcomer, mailoutbox, way, is_confirmed
):
    page = as_user(clinician).post(reverse("patient-invite", args=[newcomer.pk]), {"email": "slip@example.org"})
    mailed, printed = re.search(r"/join/\S+", mailoutbox.pop().body)[0], link_in(page.text)
    assert mailed not in page.text
    link = {"mail": mailed, "print": printed}.get(way, f"{printed}?mail=1")
    assert Client().post(link, {"password": PASSWORD}).status_code == 302
    Client().post(reverse("account_reset_password"), {"email": "slip@example.org"})
    mail.send_due()
    assert bool(mailoutbox) == is_confirmed
