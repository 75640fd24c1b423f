import io
import zipfile

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse
from django.utils import timezone

from accounts import contacts
from accounts.models import Call, Handout, Leaflet, Mail, Message
from portal.contact import calls, leaflets, messaging
from portal.exports.archive import archive
from portal.operations.erasure import erase
from sessions.centre import classes, entering
from sessions.models import Attendance

PDF = b"%PDF-1.4 \x00\xff a leaflet"


def test_a_leaflet_is_added_assigned_opened_and_seen_read(as_user, clinician, patient):
    title = '<b>After\r\nyour "stent"'
    as_user(clinician).post(reverse("leaflets"), {"title": title, "pdf": ContentFile(PDF, name="a.pdf")})
    for _ in range(2):
        as_user(clinician).post(reverse("handouts", args=[patient.pk]), {"leaflets": Leaflet.objects.get().pk})
    assert contacts.unread_for_patient(patient).leaflets == 1 and "stent" not in str(vars(Mail.objects.get()))
    client, url = as_user(patient.user), reverse("my-leaflet", args=[Handout.objects.get().pk])
    assert "&lt;b&gt;After" in client.get(url).text
    file = client.get(f"{url}?pdf")
    assert (b"".join(file), file["Content-Disposition"]) == (PDF, 'attachment; filename="bafter-your-stent.pdf"')
    client.post(url)
    assert contacts.unread_for_patient(patient).total == 0
    shown = as_user(clinician).get(reverse("leaflets")).context["page"][0]
    assert (shown.assigned, shown.read) == (1, 1)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({}, "some text, a link or a PDF"),
        ({"link": "javascript:alert(1)"}, "valid URL"),
        ({"link": "ftp://example.org/a"}, "starts with https"),
        ({"pdf": b"<html>"}, "not a PDF"),
        ({"pdf": PDF + bytes(leaflets.LARGEST_PDF_BYTES)}, "over 5 MB"),
    ],
)
def test_a_faulty_leaflet_is_refused(as_user, clinician, given, said):
    files = {"pdf": ContentFile(given["pdf"], name="a.pdf")} if "pdf" in given else {}
    assert said in as_user(clinician).post(reverse("leaflets"), {"title": "Walking"} | given | files).text
    assert not Leaflet.objects.exists()


@pytest.mark.parametrize("route", ["leaflet-retire", "handout-withdraw"])
def test_what_is_retired_or_taken_back_is_no_longer_shown(as_user, clinician, patient, route):
    handout = leaflets.assign(clinician, patient, leaflets.add(clinician, "Old advice", pdf=PDF))
    as_user(clinician).post(reverse(route, args=[handout.leaflet_id if "retire" in route else handout.pk]))
    page = as_user(patient.user).get(reverse("my-leaflet", args=[handout.pk]) + "?pdf", follow=True)
    assert "no longer uses" in page.text and "Old advice" not in page.text


def test_another_clinics_leaflet_cannot_be_assigned(as_user, clinician, patient, outsider):
    foreign = leaflets.add(outsider, "Theirs", "Text")
    as_user(clinician).post(reverse("handouts", args=[patient.pk]), {"leaflets": foreign.pk})
    assert not Handout.objects.exists()


def test_all_contact_is_in_the_download_and_gone_on_erasure(clinician, administrator, patient, other_patient):
    leaflet = leaflets.add(clinician, "Parking", "Behind the gym", pdf=PDF)
    group = classes.open_class(clinician, classes.Heading("Morning", timezone.now(), 40), [patient, other_patient])
    for each in (patient, other_patient):
        messaging.write_to_team(each.user, each, f"Written by {each.name}")
        calls.log(clinician, each, "spoke", f"Rang {each.name}")
        leaflets.assign(clinician, each, leaflet)
        line = each.attendances.get()
        entering.set_pressure(clinician, line, "before", entering.Pressure(120, 70))
        entering.set_attendance(clinician, line, "exercised", entering.Work())
    zipped = zipfile.ZipFile(io.BytesIO(b"".join(archive(patient))))
    assert zipped.read("leaflets/1-parking.pdf") == PDF and b"Behind the gym" in zipped.read("leaflets/1-parking.txt")
    for table, words in (
        ("accounts.message", b"Written by Test Patient"),
        ("accounts.call", b"Rang Test Patient"),
        ("accounts.handout", b"Parking"),
        ("workouts.attendance", group.title.encode()),
    ):
        assert words in zipped.read(f"records/{table}.json")
    assert not any(b"Other Patient" in zipped.read(name) for name in zipped.namelist())
    erase(administrator, patient)
    for model in (Message, Call, Handout, Attendance):
        assert model.objects.get().patient == other_patient
