"""A clinic's own leaflets, and who was asked to read them. Steadybeat ships none."""

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import FieldRefusal, Refusal
from accounts.languages import in_english
from accounts.mail import queue_mail
from accounts.models import Handout, Leaflet, LeafletFile, Patient, User
from prescriptions.locking import lock_for_clinician

LARGEST_PDF_MB = 5
LARGEST_PDF_BYTES = LARGEST_PDF_MB * 1024**2
HEADER_WITHIN_BYTES = 1024  # where PDF readers look for it
LONGEST_FILE_NAME = 50


@transaction.atomic
def add(clinician: User, title: str, text: str = "", link: str = "", pdf: bytes = b"") -> Leaflet:
    if not (text or link or pdf):
        raise Refusal(_("Give the leaflet some text, a link or a PDF."))
    if link and not link.lower().startswith(("https://", "http://")):
        raise FieldRefusal(_("Enter a web address that starts with https://."), "link")
    if len(pdf) > LARGEST_PDF_BYTES:
        raise FieldRefusal(_("The PDF is over %d MB. Save a smaller one, or give a link.") % LARGEST_PDF_MB, "pdf")
    if pdf and b"%PDF-" not in pdf[:HEADER_WITHIN_BYTES]:
        raise FieldRefusal(_("This file is not a PDF. Save it as one, and choose it again."), "pdf")
    if clinician.clinic.leaflets.filter(title__iexact=title, retired_at=None).exists():
        raise FieldRefusal(_("Another leaflet has this title. Retire that one, or choose another title."), "title")
    leaflet = clinician.clinic.leaflets.create(title=title, text=text, link=link, pdf_size_bytes=len(pdf))
    if pdf:
        LeafletFile.objects.create(leaflet=leaflet, pdf=pdf)
    audit.record(clinician, "added a leaflet", target=leaflet.pk)
    return leaflet


@transaction.atomic
def retire(clinician: User, leaflet: Leaflet) -> None:
    """Patients no longer see it. Who read it stays on record."""
    if clinician.clinic.leaflets.filter(pk=leaflet.pk, retired_at=None).update(retired_at=timezone.now()):
        audit.record(clinician, "retired a leaflet", target=leaflet.pk)


@transaction.atomic
def assign(clinician: User, patient: Patient, leaflet: Leaflet) -> Handout:
    lock_for_clinician(clinician, patient)
    if leaflet.clinic_id != patient.clinic_id or leaflet.retired_at:
        raise Refusal(_("This leaflet is not in the clinic's library."))
    waiting = {"leaflet": leaflet, "read_at": None, "withdrawn_at": None}
    handout, is_new = patient.handouts.get_or_create(**waiting, defaults={"assigned_by": clinician})
    if is_new:
        audit.record(clinician, "assigned a leaflet", patient, handout.pk)
    if is_new and patient.user:
        _mail(patient.user, handout)
    return handout


@in_english()
def _mail(reader: User, handout: Handout) -> None:
    """A title may name a diagnosis, so it is left out."""
    body = _("Your care team has left you something to read.") + f"\n\n{settings.SITE_URL}{reverse('my-messages')}\n"
    queue_mail(reader, f"handout:{handout.pk}", _("Steadybeat: something to read"), body)


@transaction.atomic
def withdraw(clinician: User, handout: Handout) -> None:
    lock_for_clinician(clinician, handout.patient)
    if Handout.objects.filter(pk=handout.pk, withdrawn_at=None).update(withdrawn_at=timezone.now()):
        audit.record(clinician, "took back a leaflet", handout.patient, handout.pk)


@transaction.atomic
def mark_read(user: User, handout: Handout) -> None:
    if Handout.objects.filter(pk=handout.pk, read_at=None).update(read_at=timezone.now()):
        audit.record(user, "read a leaflet", handout.patient, handout.pk)


def file_stem(leaflet: Leaflet) -> str:
    return slugify(leaflet.title, allow_unicode=True)[:LONGEST_FILE_NAME] or "leaflet"
