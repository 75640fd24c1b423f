"""Adding to the list of medicines, and changing what is on it."""

from datetime import date
from typing import Any

from django import forms
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from accounts import fields
from accounts.models import Patient
from accounts.stale import StaleGuard
from prescriptions.readings.medicine_list import Change, Group, Medicine, medicines_on
from prescriptions.readings.medicines import group_of, same_name


class MedicationForm(StaleGuard, forms.Form):
    """Any entry. Its cleaned data are the arguments of `record_medication`."""

    medicine = forms.CharField(label=_("Medicine"), max_length=80, help_text=_("The name alone, such as bisoprolol."))
    change = forms.ChoiceField(label=_("Change"), choices=Change.choices, widget=forms.RadioSelect)
    dose = forms.CharField(
        label=_("Dose"), required=False, max_length=80, help_text=_("Such as 5 mg once a day. The patient sees it.")
    )
    changed_on = fields.DateField(label=_("Date of the change"))
    group = forms.ChoiceField(
        label=_("Kind of medicine"),
        choices=Group.choices,
        widget=forms.RadioSelect,
        required=False,
        help_text=_("Common medicines that limit heart rate are recognised by name, whatever is chosen here."),
    )
    note = forms.CharField(label=_("Note for the care team"), required=False, max_length=300)

    def __init__(self, data: Any, patient: Patient, **initial: object) -> None:
        super().__init__(data, initial=initial)
        self.patient, self.in_force = patient, medicines_on(patient)

    def watched_fields(self) -> list[str]:
        return []

    def watched_facts(self) -> dict[str, str]:
        return {medicine.label: medicine.dose or str(_("Taken")) for medicine in self.in_force}

    def clean_group(self) -> str:
        name, group = self.cleaned_data.get("medicine"), self.cleaned_data["group"]
        if name and not group_of(name, group):
            raise forms.ValidationError(_("This name is not one that we know to limit heart rate. Say what it is."))
        return group


class NewMedicineForm(MedicationForm):
    change = None  # type: ignore[assignment]
    note = None  # type: ignore[assignment]
    changed_on = fields.DateField(
        label=_("Started on"), required=False, help_text=_("Empty: already taking it, since a day that is not known.")
    )

    def clean_medicine(self) -> str:
        name = self.cleaned_data["medicine"]
        if any(same_name(name) == same_name(medicine.name) for medicine in self.in_force):
            raise forms.ValidationError(_("This is on the list already. Change it there."))
        return name

    def clean(self) -> None:
        started_on = self.cleaned_data.get("changed_on")
        self.cleaned_data["change"] = Change.STARTED if started_on else Change.TAKING
        self.cleaned_data["changed_on"] = started_on or self.patient.local_date()


class MedicineChangeForm(MedicationForm):
    medicine = None  # type: ignore[assignment]
    group = None  # type: ignore[assignment]

    def __init__(self, data: Any, patient: Patient, listed: Medicine) -> None:
        super().__init__(data, patient, changed_on=patient.local_date())
        self.listed = listed
        change: Any = self.fields["change"]
        change.choices = [(each.value, each.label) for each in (Change.RAISED, Change.LOWERED, Change.STOPPED)]
        if listed.name:
            change.choices = [*change.choices, (Change.TAKING.value, _("No change: only write down the dose"))]

    def clean_changed_on(self) -> date:
        day = self.cleaned_data["changed_on"]
        if self.listed.entries and day < (last := self.listed.entries[-1].changed_on):
            message = _("The list has it as taken on %s. Enter that day or a later one, or strike that entry out.")
            raise forms.ValidationError(message % date_format(last, "j M Y"))
        return day

    def clean(self) -> None:
        self.cleaned_data |= {"medicine": self.listed.name, "group": self.listed.group}
        if self.listed.stopped_on:
            raise forms.ValidationError(_("This medicine has been stopped. To start it again, add it to the list."))
        if self.cleaned_data.get("change") == Change.TAKING and not self.cleaned_data.get("dose"):
            self.add_error("dose", _("Enter the dose."))
