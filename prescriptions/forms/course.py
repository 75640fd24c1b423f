from typing import Any
from uuid import UUID, uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts import fields
from accounts.forms import DischargeForm
from accounts.models import Patient
from accounts.stale import StaleGuard
from prescriptions.course.courses import Referral, own_goals
from prescriptions.course.letters import LetterText
from prescriptions.forms.parts import bounded, lines
from prescriptions.forms.readings import VitalsForm
from prescriptions.models import Course, Reading
from prescriptions.models.course import OwnGoal

Kind = Reading.Kind
MOST_GOALS = 4
MG_DL_PER_MMOL_L = {Kind.CHOLESTEROL: 38.67, Kind.LDL: 38.67, Kind.HDL: 38.67, Kind.TRIGLYCERIDES: 88.57}


class ReferralForm(StaleGuard, forms.Form):
    event = forms.ChoiceField(label=_("Event"), choices=[("", _("Choose")), *Patient.Diagnosis.choices])
    event_on = fields.DateField(label=_("Date of the event"), required=False)
    referred_on = fields.DateField(label=_("Referred on"), required=False)
    referrer = forms.CharField(label=_("Referred by"), required=False, max_length=200)

    def referral(self) -> Referral:
        return Referral(**self.cleaned_data)


class NewCourseForm(ReferralForm):
    event_on = fields.DateField(label=_("Date of the event"))

    def watched_fields(self) -> list[str]:
        return []


class EndForm(DischargeForm):
    note = forms.CharField(label=_("Note"), required=False, max_length=300, help_text=_("It goes into the letter."))


class GoalsForm(StaleGuard, forms.Form):
    def __init__(self, data: Any, course: Course) -> None:
        super().__init__(data)
        goals = own_goals(course)
        self.numbers = range(1, max(MOST_GOALS, len(goals)) + 1)
        for number in self.numbers:
            self.fields[f"goal_{number}"] = forms.CharField(label=_("Goal %d") % number, required=False, max_length=300)
            self.fields[f"met_{number}"] = forms.BooleanField(label=_("Goal %d is met") % number, required=False)
            goal = goals[number - 1] if number <= len(goals) else OwnGoal(words="", met=False)
            self.initial |= {f"goal_{number}": goal["words"], f"met_{number}": goal["met"]}  # type: ignore[operator]
        for area in Course.Area:
            self.fields[area] = lines(area.label)
            self.initial[area] = course.other_care.get(area, "")

    def goal_rows(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"goal_{number}"], self[f"met_{number}"]) for number in self.numbers]

    def area_fields(self) -> list[forms.BoundField]:
        return [self[area] for area in Course.Area.values]

    def goals(self) -> list[OwnGoal]:
        rows = ((self.cleaned_data[f"goal_{number}"], self.cleaned_data[f"met_{number}"]) for number in self.numbers)
        return [{"words": words, "met": met} for words, met in rows if words]

    def other_care(self) -> dict[str, str]:
        return {area: self.cleaned_data[area] for area in Course.Area.values}


def _yes_or_no(label: Any, **options: Any) -> forms.TypedChoiceField:
    answers = [("", _("Not asked")), (0, _("No")), (1, _("Yes"))]
    return forms.TypedChoiceField(label=label, choices=answers, coerce=int, empty_value=None, required=False, **options)


class AssessmentForm(VitalsForm):
    """Every result may be left empty, as one that is on record need not be typed again."""

    kinds = (  # type: ignore[assignment]
        *(Kind.CAPACITY, Kind.SIX_MINUTE_WALK, Kind.BLOOD_PRESSURE, Kind.WEIGHT, *MG_DL_PER_MMOL_L),
        *(Kind.SMOKING, Kind.PHQ9, Kind.GAD7, Kind.RESTING_RATE),
    )
    time_of_day = pulse_bpm = None  # type: ignore[assignment]
    lipid_unit = forms.ChoiceField(
        label=_("Unit of lipids"), choices=[(unit, unit) for unit in ("mmol/L", "mg/dL")], required=False
    )
    smoking = _yes_or_no(Kind.SMOKING.label)
    self_harm = _yes_or_no(
        _("Thoughts of self-harm"), help_text=_("Yes for any score over 0 on that item. It opens an urgent row.")
    )
    sitting = forms.CharField(required=False, widget=forms.HiddenInput, initial=uuid4)

    def _field_for(self, kind: Kind) -> forms.Field:
        if kind not in MG_DL_PER_MMOL_L:
            return super()._field_for(kind)
        _unit, least, most = Reading.SCALES[kind]
        factor = self._lipid_factor(kind)
        return bounded(kind.label, (round(max(least, 0.1) * factor, 1), int(most * factor)), False, required=False)

    def _lipid_factor(self, kind: Kind) -> float:
        return MG_DL_PER_MMOL_L[kind] if self.data.get("lipid_unit") == "mg/dL" else 1

    def sitting_id(self) -> UUID:
        """Read with no cleaning, as is `says_self_harm`, so that neither depends on the rest of the form."""
        try:
            return UUID(self.data.get("sitting", ""))
        except ValueError:
            self.data = {**dict(self.data.items()), "sitting": str(uuid4())}
            return self.sitting_id()

    def says_self_harm(self) -> bool:
        return self.data.get("self_harm") == "1"

    def clean(self) -> None:
        self.check_together()
        data = self.cleaned_data
        if data.get(Kind.PHQ9) and data.get("self_harm") is None:
            self.add_error("self_harm", _("Give the answer to this item with the depression score."))

    def values(self) -> dict[str, float]:
        typed = super().values()
        lipids = {kind.value: typed[kind] / self._lipid_factor(kind) for kind in MG_DL_PER_MMOL_L if kind in typed}
        return typed | {kind: round(value, 2) for kind, value in lipids.items()}


def _paragraphs(label: Any, rows: int, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, widget=forms.Textarea(attrs={"rows": rows}), **options)


class LetterForm(StaleGuard, forms.Form):
    recipient = _paragraphs(_("To"), 2, required=False, max_length=500)
    summary = _paragraphs(_("Summary"), 7, max_length=6000)
    advice = _paragraphs(
        _("Plan for keeping on"),
        5,
        required=False,
        max_length=3000,
        help_text=_("The patient's summary shows this too, so keep it plain. They can also read the whole letter."),
    )

    def text(self) -> LetterText:
        return LetterText(**{name: words.replace("\r\n", "\n") for name, words in self.cleaned_data.items()})
