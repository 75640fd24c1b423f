"""The prescription form, and the template form that is the part of it which fits any patient."""

from dataclasses import asdict
from typing import Any

from django import forms
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from accounts import fields
from accounts.details import details_in_words
from accounts.models import Patient
from accounts.stale import StaleGuard
from analytics.guidance.targets import AGE_ONLY_FORMULAS
from prescriptions.forms.parts import bounded, lines
from prescriptions.models import Prescription, Reading, Stage
from prescriptions.plans.choices import (
    LIMITS,
    MEASURED_FIELDS,
    MOST_STRENGTH_EXERCISES,
    WORKLOAD_LIMITS,
    PlanChoices,
    clinic_figures,
    unused_fields,
)
from prescriptions.readings.medicine_list import rate_limiting_entries
from prescriptions.screening.risk import screening_of

FORMULAS = {
    "fox": _("Fox: 220 − age"),
    "tanaka": _("Tanaka: 208 − 0.7 × age"),
    "brawner": _("Brawner: coronary disease on a beta-blocker"),
    "keteyian": _("Keteyian: heart failure on a beta-blocker"),
}
WATCHED_DETAILS = ("diagnosis", "resting_bpm", "beta_blocker", "pacemaker", "icd", "atrial_fibrillation")
STRENGTH_ROWS = range(1, MOST_STRENGTH_EXERCISES + 1)
# The fields behind each fold of the page, by how their names begin.
FOLDS = {
    "method": ("method", "max_formula", "reserve_", "above_rest_", "measured_max_bpm"),
    "limits": ("ceiling_bpm", "ischaemic_bpm", "icd_therapy_bpm"),
    "workload": tuple(WORKLOAD_LIMITS),
    "strength": tuple(f"{name}_{row}" for name in ("exercise", "sets", "reps") for row in STRENGTH_ROWS),
    "words": ("instructions", "progression"),
    "programme": ("max_cadence", "weekly_met_", "course_", "starts_on", "review_on"),
}
# No other part of the page shows what is in these, so a prescriber would sign it unseen.
OPEN_WHEN_FILLED = (*FOLDS["workload"], *FOLDS["strength"], *FOLDS["words"], "starts_on", "review_on")


class ChoicesForm(StaleGuard, forms.Form):
    """Its fields are named after those of `PlanChoices`. Those of the methods not chosen are ignored."""

    exercise_type = forms.ChoiceField(label=_("Type"), choices=Prescription.Type.choices)
    method = forms.ChoiceField(label=_("Method"), choices=Prescription.Method.choices, widget=forms.RadioSelect)
    max_formula = forms.ChoiceField(label=_("Formula for the maximum"), choices=list(FORMULAS.items()))
    instructions = lines(_("Instructions for the patient"))
    progression = lines(_("Planned progression"), help_text=_("For the care team. Nothing changes by itself."))

    def __init__(self, data: Any, choices: PlanChoices, **initial: Any) -> None:
        super().__init__(data, initial=asdict(choices) | initial)
        self._number("days_per_week", _("Days a week"))
        self._number("course_sessions", _("Course"), unit=_("sessions"))
        self._number("weekly_met_minutes", _("Volume to work towards"), unit=_("MET-min a week"))
        self._number("max_cadence", _("Fastest beat"), unit=_("steps/min"))
        self._number("intervals", _("Intervals"), help_text=_("1 is continuous. Easy stages lie between."))
        self._number("reserve_low_percent", _("From"), whole=False, unit=_("% of reserve"))
        self._number("reserve_high_percent", _("To"), whole=False, unit=_("% of reserve"))
        self._number("above_rest_low_bpm", _("From rest +"), unit=_("bpm"))
        self._number("above_rest_high_bpm", _("To rest +"), unit=_("bpm"))
        for kind, name in Stage.Kind.choices:
            self._number(f"{kind}_minutes", _("%s minutes") % name, whole=False)
            self._number(f"{kind}_percent", _("%s share of maximum") % name, whole=False)
            self._number(f"{kind}_effort", _("%s effort") % name)
        for row in STRENGTH_ROWS:
            self.fields[f"exercise_{row}"] = forms.CharField(
                label=_("Exercise %d") % row,
                required=False,
                max_length=80,
                widget=forms.TextInput(attrs={"list": "known-exercises"}),
            )
            self.fields[f"sets_{row}"] = bounded(_("Sets of exercise %d") % row, LIMITS["sets"], required=False)
            self.fields[f"reps_{row}"] = bounded(_("Repetitions of exercise %d") % row, LIMITS["reps"], required=False)
        for row, values in enumerate(choices.strength, 1):
            self.initial = {**self.initial, **dict(zip(_strength_names(row), values, strict=True))}

    def _number(self, name: str, label: Any, **options: Any) -> None:
        self.fields[name] = bounded(label, LIMITS[name], **options)

    def clean(self) -> None:
        data = self.cleaned_data
        for name in unused_fields(data.get("method", ""), data.get("intervals", 1)):
            self.errors.pop(name, None)
            data.pop(name, None)
        data["strength"] = []
        for row in STRENGTH_ROWS:
            values = [data.get(name) for name in _strength_names(row)]
            if all(values):
                data["strength"].append(values)
            elif any(values):
                missing = _strength_names(row)[[bool(value) for value in values].index(False)]
                if missing not in self.errors:
                    self.add_error(missing, _("Give the exercise, its sets and its repetitions, or empty the row."))

    @property
    def choices(self) -> PlanChoices:
        return PlanChoices.from_dict(self.cleaned_data)

    def stage_rows(self) -> list[dict[str, object]]:
        return [
            {"kind": kind, "name": name}
            | {
                column: self[f"{kind}_{column}"]
                for column in ("minutes", "percent", "low_bpm", "high_bpm", "effort")
                if f"{kind}_{column}" in self.fields
            }
            for kind, name in Stage.Kind.choices
        ]

    def strength_rows(self) -> list[list[forms.BoundField]]:
        return [[self[name] for name in _strength_names(row)] for row in STRENGTH_ROWS]

    def open_folds(self) -> set[str]:
        """No error is ever folded away."""
        shown = [*self.errors, *(name for name in OPEN_WHEN_FILLED if name in self.fields and self[name].value())]
        return {fold for fold, starts in FOLDS.items() if any(name.startswith(starts) for name in shown)}


def _strength_names(row: int) -> tuple[str, str, str]:
    return f"exercise_{row}", f"sets_{row}", f"reps_{row}"


class TemplateForm(ChoicesForm):
    name = forms.CharField(label=_("Name of the template"), max_length=80)
    # Typed rates belong to one patient.
    method = forms.ChoiceField(
        label=_("Method"),
        choices=[choice for choice in Prescription.Method.choices if choice[0] != Prescription.Method.TYPED],
        widget=forms.RadioSelect,
    )


class PrescriptionForm(ChoicesForm):
    based_on = forms.IntegerField(widget=forms.HiddenInput, min_value=0)
    starts_on = fields.DateField(
        label=_("Starts on"), required=False, help_text=_("Empty: at once. A later day: from the patient's midnight.")
    )
    review_on = fields.DateField(label=_("Review on"), required=False, help_text=_("Empty: after 30 days."))
    reason = forms.CharField(label=_("Reason for this version"), required=False, max_length=300)
    override_reason = forms.CharField(
        label=_("Reason for passing a limit"),
        required=False,
        max_length=300,
        help_text=_("Needed to pass a limit on record, or the predicted maximum. The signed plan shows it."),
    )

    def __init__(self, data: Any, choices: PlanChoices, patient: Patient, **initial: Any) -> None:
        super().__init__(data, choices, **initial)
        self.patient = patient
        figures = clinic_figures()
        less = _("The ceiling is %g bpm below it.")
        for name, label, hint in (
            ("resting_bpm", _("Resting heart rate"), _("Also saved to the patient's details.")),
            ("measured_max_bpm", _("Measured maximum"), _("On current medication. It wins over any formula.")),
            (
                "ceiling_bpm",
                _("Typed ceiling"),
                _("If empty, 10 bpm above the training range. By effort, the backstop."),
            ),
            ("ischaemic_bpm", _("Ischaemic threshold"), less % figures.ischaemia_margin_bpm),
            ("icd_therapy_bpm", _("ICD's lowest therapy rate"), less % figures.icd_margin_bpm),
        ):
            self._number(name, label, unit=_("bpm"), required=False, help_text=hint)
        self._number("treadmill_kmh", _("Treadmill speed"), whole=False, unit="km/h", required=False)
        self._number("grade_percent", _("Treadmill slope"), whole=False, unit="%", required=False)
        self._number("cycle_watts", _("Bike power"), whole=False, unit=_("watts"), required=False)
        for kind, stage in Stage.Kind.choices:
            self._number(f"{kind}_low_bpm", _("%s from, in bpm") % stage, required=False)
            self._number(f"{kind}_high_bpm", _("%s to, in bpm") % stage, required=False)
        if patient.beta_blocker:
            formula: Any = self.fields["max_formula"]
            formula.choices = [choice for choice in FORMULAS.items() if choice[0] not in AGE_ONLY_FORMULAS]
            formula.help_text = formula.error_messages["invalid_choice"] = _(
                "Fox and Tanaka are far too high under a beta-blocker, and are not offered."
            )

    def watched_fields(self) -> list[str]:
        """`based_on` guards the plan itself."""
        return []

    def watched_facts(self) -> dict[str, str]:
        """All that a plan will count as seen by its prescriber."""
        screening, changes = screening_of(self.patient), rate_limiting_entries(self.patient)
        results = self.patient.readings.filter(kind__in=[*Reading.OF_RISK, *MEASURED_FIELDS[1:]], struck_at=None)
        return (
            details_in_words(self.patient, WATCHED_DETAILS)
            | {f"{one.get_kind_display()}, {date_format(one.taken_on, 'j M Y')}": str(one) for one in results.reverse()}
            | {f"{one.medicine}, {date_format(one.changed_on, 'j M Y')}": one.get_change_display() for one in changes}
            | {str(_("Risk tier")): str(screening.risk.label)}
        )
