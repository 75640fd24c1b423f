"""Drafting and signing the discharge letter."""

from dataclasses import asdict, dataclass

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import FieldRefusal, Refusal
from accounts.languages import in_english
from accounts.models import User
from prescriptions.locking import lock_for_clinician
from prescriptions.models import Course, Letter
from prescriptions.models.course import Section


@dataclass(frozen=True)
class LetterText:
    """What a clinician writes. The rest of a letter comes from the record."""

    recipient: str
    summary: str
    advice: str


def signed_letter(course: Course) -> Letter | None:
    """The latest, which replaces any before it."""
    return course.letters.exclude(signed_at=None).first()


@transaction.atomic
def save_draft(clinician: User, course: Course, text: LetterText) -> Letter:
    """After a signature, this begins a correction."""
    lock_for_clinician(clinician, course.patient)
    course.refresh_from_db(fields=["ended_on"])
    if course.ended_on is None:
        raise Refusal(_("End the course before writing its letter."))
    if not text.summary.strip():
        raise FieldRefusal(_("Write a summary."), "summary")
    draft, _is_new = course.letters.update_or_create(patient=course.patient, signed_at=None, defaults=asdict(text))
    audit.record(clinician, "drafted a discharge letter", course.patient, draft.pk)
    return draft


@transaction.atomic
def sign_letter(clinician: User, course: Course, text: LetterText, from_record: list[Section]) -> Letter:
    """Freezes the text together with the record as its signer saw it."""
    letter = save_draft(clinician, course, text)
    letter.sections = _whole(text, from_record)
    letter.signed_by, letter.signer_name, letter.signed_at = clinician, clinician.name, timezone.now()
    letter.save()
    audit.record(clinician, "signed a discharge letter", course.patient, letter.pk)
    return letter


@in_english()
def _whole(text: LetterText, from_record: list[Section]) -> list[Section]:
    parts = {_("To"): text.recipient, _("Summary"): text.summary, _("Plan for keeping on"): text.advice}
    written: list[Section] = [{"title": title, "paragraphs": [words]} for title, words in parts.items() if words]
    return written + from_record
