"""What patients report of themselves, and what staff decide about holds and limits."""

from datetime import datetime
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts import fields
from accounts.stale import StaleGuard
from accounts.units import kilograms
from prescriptions.models import Hold, Reading
from prescriptions.models.safety import Symptom
from prescriptions.readings.home import Measurement
from prescriptions.safety.advice import Words
from prescriptions.safety.limits import SETTINGS, Limits

Kind = Reading.Kind


class SymptomsForm(forms.Form):
    symptoms = forms.MultipleChoiceField(
        label=_("What do you feel, or what happened?"),
        choices=Symptom.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    note = forms.CharField(label=_("Anything else to tell us"), required=False, widget=forms.Textarea({"rows": 3}))

    def clean(self) -> None:
        if not self.errors and not (self.cleaned_data["symptoms"] or self.cleaned_data["note"]):
            self.add_error("symptoms", _("Tick what you feel, or write it below."))


class HomeReadingsForm(forms.Form):
    """Use it in the patient's time zone. A fault in one field leaves the others in `measurements`."""

    systolic = fields.WholeNumberField(label=_("Top number"), required=False)
    diastolic = fields.WholeNumberField(label=_("Bottom number"), required=False)
    pulse = fields.WholeNumberField(label=_("Pulse"), unit=_("beats a minute"), required=False)
    oxygen = fields.WholeNumberField(label=_("Oxygen level"), unit="%", required=False)
    weight = fields.weight_field()
    weight_unit = fields.weight_unit_field()
    taken_at = fields.LocalTimeField(
        label=_("When you measured"),
        required=False,
        help_text=_("Leave it empty if it was just now."),
    )

    FIELD_OF = {Kind.BLOOD_PRESSURE: "systolic", Kind.PULSE: "pulse", Kind.OXYGEN: "oxygen", Kind.WEIGHT: "weight"}

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("weight"):
            try:
                data["weight"] = kilograms(data["weight"], data.get("weight_unit", ""))
            except forms.ValidationError as error:
                self.add_error("weight", error)
        for given, other in (("systolic", "diastolic"), ("diastolic", "systolic")):
            if data.get(given) is not None and data.get(other, 0) is None:
                self.add_error(other, _("Enter both numbers of your blood pressure."))
        if data.get("taken_at") and data["taken_at"] > timezone.now():
            data["taken_at"] = None  # a phone's clock may be ahead of ours
        if not self.errors and not self.measurements(timezone.now()):
            raise forms.ValidationError(_("Enter at least one reading."))

    def measurements(self, now: datetime) -> list[Measurement]:
        data = self.cleaned_data
        if "taken_at" in self.errors:
            return []
        at, diastolic = data.get("taken_at") or now, data.get("diastolic")
        return [
            Measurement(kind, data[name], at, diastolic if name == "systolic" else None)
            for kind, name in self.FIELD_OF.items()
            if data.get(name) not in (None, "") and (name != "systolic" or diastolic is not None)
        ]


class ReasonForm(forms.Form):
    why = forms.CharField(max_length=500, widget=forms.Textarea({"rows": 2}))

    def __init__(self, data: Any, label: Words) -> None:
        super().__init__(data)
        self.fields["why"].label = label


class ClearHoldForm(StaleGuard, ReasonForm):
    def __init__(self, data: Any, hold: Hold) -> None:
        super().__init__(data, _("Why exercise is safe again"))
        self.hold = hold

    def watched_facts(self) -> dict[str, str]:
        return {str(_("The hold is for")): self.hold.reason}


class LimitsForm(StaleGuard, forms.Form):
    def __init__(self, data: Any, limits: Limits) -> None:
        super().__init__(data, initial=vars(limits))
        for name, setting in SETTINGS.items():
            hint = _("From %(least)d to %(most)d; the default is %(default)d.") % setting._asdict()
            self.fields[name] = fields.WholeNumberField(label=setting.label, unit=setting.unit, help_text=hint)

    def groups(self) -> dict[str, list[forms.BoundField]]:
        grouped: dict[str, list[forms.BoundField]] = {}
        for name, setting in SETTINGS.items():
            grouped.setdefault(str(setting.group), []).append(self[name])
        return grouped

    def changes(self) -> dict[str, int]:
        return {name: self.cleaned_data[name] for name in self.changed_data}
