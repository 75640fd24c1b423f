from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from accounts import fields
from accounts.models import Patient
from accounts.units import kilograms
from prescriptions.forms.parts import bounded
from prescriptions.forms.screening import one_of
from prescriptions.models import Reading, TestOrder
from prescriptions.readings import checking

Kind = Reading.Kind
FRACTIONAL = (Kind.CAPACITY, Kind.SYMPTOM_LOAD, Kind.SIX_MINUTE_WALK, *Reading.LIPIDS)


class ReadingsForm(forms.Form):
    """A day's readings of the given `kinds`, of which any may be left empty."""

    kinds: tuple[Kind, ...] = ()
    taken_on = fields.DateField(label=_("Date"))

    def __init__(self, *args: Any, patient: Patient | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.patient = patient
        for kind in self.kinds:
            self.fields.setdefault(kind.value, self._field_for(kind))
        self.fields["note"] = forms.CharField(label=_("Note"), required=False, max_length=300)

    def _field_for(self, kind: Kind) -> forms.Field:
        if kind not in Reading.SCALES:
            answers = [("", _("Not known, or no change")), (0, _("No")), (1, _("Yes"))]
            return forms.TypedChoiceField(
                label=kind.label, choices=answers, coerce=int, empty_value=None, required=False
            )
        unit, least, most = Reading.SCALES[kind]
        return bounded(kind.label, (least, most), kind not in FRACTIONAL, unit=unit, required=len(self.kinds) == 1)

    def clean(self) -> None:
        if not self.errors and not self.values():
            raise forms.ValidationError(_("Enter at least one reading."))

    def values(self) -> dict[str, float]:
        return {kind.value: self.cleaned_data[kind] for kind in self.kinds if self.cleaned_data.get(kind) is not None}


class VitalsForm(ReadingsForm):
    kinds = (Kind.BLOOD_PRESSURE, Kind.WEIGHT, Kind.RESTING_RATE, Kind.PULSE, Kind.OXYGEN)
    time_of_day = forms.TimeField(
        label=_("Time"),
        required=False,
        help_text=_("The patient's local time. For today, leave it empty if it was just now."),
        widget=forms.TimeInput(attrs={"type": "time"}, format="%H:%M"),
    )
    blood_pressure = bounded(
        _("Systolic pressure"), Reading.SCALES[Kind.BLOOD_PRESSURE][1:], unit="mmHg", required=False
    )
    diastolic = bounded(_("Diastolic pressure"), (checking.LEAST_DIASTOLIC, 200), unit="mmHg", required=False)
    pulse_bpm = bounded(Kind.PULSE.label, Reading.SCALES[Kind.PULSE][1:], unit="bpm", required=False)
    weight_kg = fields.weight_field()
    weight_unit = fields.weight_unit_field()
    # The weight that was questioned. Sending the same one again confirms it.
    questioned_kg = forms.FloatField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields[Kind.RESTING_RATE].help_text = _("The usual one, from which targets are worked out.")

    def clean_weight_kg(self) -> float | None:
        typed = self.cleaned_data["weight_kg"]
        return kilograms(typed, self.data.get("weight_unit", "")) if typed else None

    def clean(self) -> None:
        self.check_together()
        super().clean()

    def check_together(self) -> None:
        data = self.cleaned_data
        if data.get("diastolic") and data.get("blood_pressure", 0) is None:
            self.add_error("blood_pressure", _("Enter the systolic pressure too."))
        if self.patient and data.get("taken_on") and data.get("weight_kg") not in (None, data.get("questioned_kg")):
            self._question_weight(self.patient, data["weight_kg"], data["taken_on"])

    def _question_weight(self, patient: Patient, kg: float, day: date) -> None:
        if fault := checking.impossibility(Kind.WEIGHT, kg):
            self.add_error("weight_kg", fault)
        elif question := checking.question_about(patient, Kind.WEIGHT, kg, day):
            self.add_error("weight_kg", _("%s If it is right, save again.") % question)
            self.data = {**dict(self.data.items()), "questioned_kg": kg}


class WalkForm(ReadingsForm):
    kinds = (Kind.SIX_MINUTE_WALK,)


class ResultsForm(ReadingsForm):
    kinds = (
        Kind.EJECTION,
        Kind.CAPACITY,
        Kind.SYMPTOM_LOAD,
        Kind.MAXIMUM_RATE,
        Kind.ISCHAEMIC_RATE,
        Kind.ICD_RATE,
        *Reading.LIPIDS,
        *Reading.FINDINGS,
    )


class OrderForm(forms.Form):
    kind = one_of(_("Test"), TestOrder.Kind.choices)
    due_on = fields.DateField(label=_("Due on"))
    step_height_cm = bounded(
        _("Step height"),
        (10, 60),
        whole=False,
        unit="cm",
        required=False,
        initial=lambda: float(settings.STEP_TEST_HEIGHT_CM),
    )
    ascents_per_min = bounded(
        _("Pace"),
        (10, 40),
        whole=False,
        unit=_("ascents/min"),
        required=False,
        initial=lambda: float(settings.STEP_TEST_ASCENTS_PER_MIN),
        help_text=_("Height and pace are for the step test. Only 35 cm at 24 ascents a minute is graded."),
    )
    allowed_at_home = forms.BooleanField(
        label=_("The patient may do it at home"),
        required=False,
        help_text=_(
            "A step test must be supervised if risk is high, or if capacity is unknown or below its cost "
            "(8.1 METs at 35 cm and 24 a minute). It stops at the plan's ceiling."
        ),
    )
