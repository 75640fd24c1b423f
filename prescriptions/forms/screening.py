from typing import Any, TypedDict, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.stale import StaleGuard
from prescriptions.forms.parts import lines
from prescriptions.models import Assessment, ReadinessCheck
from prescriptions.models.screening import Topic

QUESTIONS = {
    Topic.HEART_CONDITION: _("Have you been told that something is wrong with your heart?"),
    Topic.PAIN_ON_EFFORT: _("Does your chest hurt or feel tight when you are active?"),
    Topic.PAIN_AT_REST: _("Has your chest hurt while you were resting, at any time in the past month?"),
    Topic.DIZZINESS: _("Do you get dizzy enough to feel unsteady, or have you blacked out?"),
    Topic.JOINTS: _("Could exercise make any trouble with your bones or joints worse?"),
    Topic.MEDICINE: _("Do you take medicine for your heart or your blood pressure?"),
    Topic.OTHER: _("Is there anything else that might make exercise unsafe for you?"),
}


class Answers(TypedDict):
    """The arguments of `record_readiness`."""

    yes_to: list[str]
    note: str
    aim: str
    own_aim: str
    habit_days: int
    habit_intensity: str
    habit_months: int


def one_of(label: Any, choices: Any, **options: Any) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label,
        choices=choices,
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose an answer.")},
        **options,
    )


class ReadinessForm(forms.Form):
    note = lines(_("If you said yes to anything, tell us more"))
    aim = one_of(_("What do you most want from exercise?"), ReadinessCheck.Aim.choices)
    own_aim = forms.CharField(
        label=_("Is there something you would love to do again?"),
        required=False,
        max_length=300,
        help_text=_("For example, walk to the shops without stopping."),
    )
    habit_days = forms.TypedChoiceField(
        label=_("On how many days a week do you exercise now?"),
        coerce=int,
        choices=[("", _("Choose")), *((days, days) for days in range(8))],
        error_messages={"required": _("Choose a number, even if it is 0.")},
    )
    habit_intensity = one_of(_("How hard is that exercise?"), ReadinessCheck.Intensity.choices, required=False)
    habit_months = one_of(
        _("For how long have you kept it up?"), ReadinessCheck.Months.choices, coerce=int, required=False
    )

    def __init__(self, data: Any, previous: ReadinessCheck | None) -> None:
        # The aim and habits carry over. The health questions are always answered afresh.
        kept = [name for name in self.base_fields if name != "note"] if previous else []
        super().__init__(data, initial={name: getattr(previous, name) for name in kept})
        for topic, question in QUESTIONS.items():
            self.fields[topic.value] = one_of(question, [("yes", _("Yes")), ("no", _("No"))])
        self.order_fields(Topic.values)

    def questions(self) -> list[forms.BoundField]:
        return [self[topic] for topic in Topic.values]

    def clean(self) -> None:
        data = self.cleaned_data
        for name, if_inactive in (("habit_intensity", "light"), ("habit_months", 0)):
            if data.get("habit_days") == 0:
                data[name] = if_inactive
            elif data.get("habit_days") and data.get(name) == "":
                self.add_error(name, _("Choose an answer."))

    def answers(self) -> Answers:
        data = self.cleaned_data
        yes_to = [topic for topic in Topic.values if data[topic] == "yes"]
        return cast(Answers, {name: data[name] for name in self.base_fields} | {"yes_to": yes_to})


class ClearanceForm(StaleGuard, forms.Form):
    check = forms.UUIDField(widget=forms.HiddenInput)
    decision = one_of(_("Decision"), [("clear", _("Clear to exercise")), ("hold", _("Hold exercise"))])
    decision_note = lines(_("Reason"), help_text=_("Needed to place or lift a hold, and to clear pain or dizziness."))

    def __init__(self, data: Any, check: ReadinessCheck | None) -> None:
        super().__init__(data)
        self.latest = check

    def watched_facts(self) -> dict[str, str]:
        check = self.latest
        if not (check and check.decided_by):
            return {}
        words = _("Cleared by %(name)s. %(note)s") if check.cleared else _("Held by %(name)s. %(note)s")
        return {str(_("Decision")): (words % {"name": check.decided_by.name, "note": check.decision_note}).strip()}


class AssessmentForm(StaleGuard, forms.Form):
    ability = one_of(_("Ability class"), Assessment.Ability.choices)
    risk = one_of(_("Risk tier"), Assessment.Risk.choices)
    note = forms.CharField(label=_("Note"), required=False, max_length=300)
