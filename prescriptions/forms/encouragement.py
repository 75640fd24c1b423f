from typing import Any

from django import forms
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _

from accounts.fields import WholeNumberField
from accounts.models import Clinic
from accounts.stale import StaleGuard
from prescriptions.models.encouragement import Group


def _steps(label: Any, help_text: Any) -> WholeNumberField:
    return WholeNumberField(
        label=label, help_text=help_text, unit=_("steps a week"), required=False, min_value=100, max_value=200_000
    )


class StepLimitsForm(StaleGuard, forms.Form):
    lowest_steps = _steps(_("Lowest goal"), _("If empty, 500."))
    highest_steps = _steps(_("Highest goal"), _("If empty, the prescribed minutes at the highest prescribed cadence."))


class OwnGoalForm(forms.Form):
    steps = _steps(_("Your own goal"), _("Leave it empty, and we will choose one from your last few weeks."))


class GroupForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=80, help_text=_("Patients see it. Name no diagnosis."))


class JoinGroupForm(forms.Form):
    group = forms.ModelChoiceField(label=_("Group"), queryset=Group.objects.none(), widget=forms.RadioSelect)
    nickname = forms.CharField(label=_("Your nickname"), max_length=30)

    def __init__(self, *args: Any, clinic: Clinic, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        group: Any = self.fields["group"]
        group.queryset = clinic.groups.all()


class ReminderForm(forms.Form):
    weekdays = forms.TypedMultipleChoiceField(
        label=_("Which days will you exercise?"),
        choices=WEEKDAYS.items(),
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": _("Tick at least one day.")},
    )
    exercise_at = forms.TimeField(label=_("At what time?"), widget=forms.TimeInput({"type": "time"}, format="%H:%M"))
    by_email = forms.BooleanField(label=_("Email me an hour before"), required=False)
