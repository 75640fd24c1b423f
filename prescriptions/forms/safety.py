"""What patients report of themselves, and what staff decide about holds and limits."""

import re
from datetime import datetime
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts import fields
from accounts.stale import StaleGuard
from prescriptions.models import Reading
from prescriptions.models.safety import Symptom
from prescriptions.readings.home import LB_PER_STONE, Measurement
from prescriptions.safety.limits import SETTINGS, Limits

Kind = Reading.Kind
KG_PER_UNIT = {"kg": 1, "lb": fields.KG_PER_LB, "st": LB_PER_STONE * fields.KG_PER_LB}
_NUMBER = r"(\d{1,4}(?:[.,]\d+)?)"
_STONES = re.compile(rf"{_NUMBER}\s*(?:st|stones?)\.?\s*(?:{_NUMBER}\s*(?:lbs?|pounds?)?\.?)?")
_PLAIN = re.compile(rf"{_NUMBER}\s*(k|l|p)?(?:(?<=k)(?:gs?|ilos?|ilograms?)|(?<=l)bs?|(?<=p)ounds?)?\.?")


def weight_unit_field() -> forms.ChoiceField:
    units = [("kg", "kg"), ("lb", "lb"), ("st", _("stones and pounds"))]
    return forms.ChoiceField(label=_("Unit of weight"), choices=units, required=False)


def weight_field() -> forms.CharField:
    return forms.CharField(label=_("Weight"), required=False, max_length=40, widget=forms.TextInput({"class": "short"}))


def kilograms(typed: str, unit: str) -> float:
    """From `82`, `82,5 kg`, `181 lb` or `12st 13lb`. A unit that is typed wins over the one chosen."""
    text = typed.lower().strip()
    if unit == "st":
        text = re.sub(r"^(\d+)[ -]+(\d+)$", r"\1st \2", text)
    if stones := _STONES.fullmatch(text):
        stone, pounds = (float((part or "0").replace(",", ".")) for part in stones.groups())
        return round((LB_PER_STONE * stone + pounds) * fields.KG_PER_LB, 1)
    if plain := _PLAIN.fullmatch(text):
        typed_unit = {"k": "kg", "l": "lb", "p": "lb"}.get(plain[2] or "", unit or "kg")
        return round(float(plain[1].replace(",", ".")) * KG_PER_UNIT.get(typed_unit, 1), 1)
    raise forms.ValidationError(_("Enter a weight such as 82 kg, 181 lb or 12st 13lb."))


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
    weight = weight_field()
    weight_unit = weight_unit_field()
    taken_at = forms.DateTimeField(
        label=_("When you measured"),
        required=False,
        help_text=_("Leave it empty if it was just now."),
        widget=forms.DateTimeInput(attrs={"type": "datetime-local"}, format="%Y-%m-%dT%H:%M"),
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

    def __init__(self, data: Any, label: str) -> None:
        super().__init__(data)
        self.fields["why"].label = label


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
