"""The one way in for a new patient, typed or read from a spreadsheet."""

from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from accounts import fields, membership
from accounts.forms import PatientForm
from accounts.models import Patient, User
from portal.enrolment.columns import SAFETY_FACTS
from prescriptions.course.courses import Referral, check_referral, set_referral
from prescriptions.forms.parts import shown_beside_cause


def _asked(box: forms.Field) -> forms.Field:
    """A box that nobody ticked cannot be told from a no."""
    return forms.TypedChoiceField(
        label=box.label,
        help_text=box.help_text,
        choices=[("yes", _("Yes")), ("no", _("No"))],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose yes or no.")},
    )


class EnrolmentForm(PatientForm):
    event_on = fields.DateField(label=_("Date of the event"), required=False)
    referred_on = fields.DateField(label=_("Referred on"), required=False)
    referrer = forms.CharField(label=_("Referred by"), required=False, max_length=200)

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data, user=user)
        # A program, or a page from before an upgrade, sends ticked boxes.
        if data is None or "asks_each" in data:
            for name in SAFETY_FACTS:
                self.fields[name] = _asked(self.fields[name])
                self.initial.pop(name, None)

    def referral(self) -> Referral:
        data = self.cleaned_data
        return Referral(data["diagnosis"], data["event_on"], data["referred_on"], data["referrer"])

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            data = self.cleaned_data
            with shown_beside_cause(self):
                check_referral(Patient(birth_date=data["birth_date"], time_zone=data["time_zone"]), self.referral())


@transaction.atomic
def enrol(clinician: User, patient: Patient, referral: Referral) -> None:
    """Saves a new patient, whose first course opens with them."""
    membership.save_patient(clinician, patient)
    if referral != Referral(patient.diagnosis):
        set_referral(clinician, patient, referral)
