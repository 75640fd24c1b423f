from contextlib import suppress
from typing import Any
from uuid import UUID

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from accounts.fields import LocalTimeField
from accounts.models import Call, Leaflet, Patient
from portal.contact.leaflets import LARGEST_PDF_BYTES
from prescriptions.models.safety import Symptom
from prescriptions.safety.symptoms import GRAVE


def ids_in(data: QueryDict, name: str) -> list[UUID]:
    ids = []
    for text in data.getlist(name):
        with suppress(ValueError):
            ids.append(UUID(text))
    return ids


class MessageForm(forms.Form):
    text = forms.CharField(
        label=_("Your message"),
        widget=forms.Textarea({"rows": 4}),
        error_messages={"required": _("Write a message first.")},
    )


class PatientMessageForm(MessageForm):
    """Words are never triaged, so the form asks for the symptoms that cannot wait."""

    symptoms = forms.MultipleChoiceField(
        label=_("If your message is about any of these, tick it."),
        choices=[(symptom.value, symptom.label) for symptom in Symptom if symptom in GRAVE],
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class CallForm(forms.Form):
    """Use it in the patient's time zone."""

    kind = forms.ChoiceField(
        label=_("What happened"), choices=Call.Kind.choices, initial=Call.Kind.SPOKE, widget=forms.RadioSelect
    )
    text = forms.CharField(
        label=_("What was said or agreed"),
        help_text=_("It is part of the record, which the patient can download."),
        required=False,
        max_length=4000,
        widget=forms.Textarea({"rows": 3}),
    )
    called_at = LocalTimeField(
        label=_("When"),
        required=False,
        help_text=_("Leave it empty if it was just now."),
    )


class LeafletForm(forms.Form):
    title = forms.CharField(label=_("Title"), max_length=120)
    text = forms.CharField(label=_("Text"), required=False, max_length=20_000, widget=forms.Textarea({"rows": 5}))
    link = forms.URLField(label=_("Link"), required=False, max_length=500, assume_scheme="https")
    pdf = forms.FileField(label=_("PDF"), required=False, widget=forms.FileInput({"accept": "application/pdf"}))

    def clean_pdf(self) -> bytes:
        """Just enough of it to tell that it is too large."""
        file = self.cleaned_data["pdf"]
        return file.read(LARGEST_PDF_BYTES + 1) if file else b""


class AssignForm(forms.Form):
    def __init__(self, data: Any, patient: Patient) -> None:
        super().__init__(data)
        self.fields["leaflets"] = forms.ModelMultipleChoiceField(
            Leaflet.objects.filter(clinic=patient.clinic_id, retired_at=None),
            label=_("Leaflets"),
            widget=forms.CheckboxSelectMultiple,
            error_messages={"required": _("Tick at least one leaflet.")},
        )
