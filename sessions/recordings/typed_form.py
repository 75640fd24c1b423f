"""The form for a workout that no device recorded."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.fields import DateField, DistanceField, WholeNumberField
from accounts.models import User
from sessions.models import Session
from sessions.recordings.forms import DetailsForm, effort_choices
from sessions.recordings.typed import TypedWorkout
from sessions.recordings.validators import EARLIEST_REAL_YEAR, limits

Activity = Session.Activity
# Past these, a distance is a slip of the finger or of the unit.
FASTEST_KMH: dict[str, float] = {Activity.WALK: 10, Activity.SWIM: 6, Activity.CYCLE: 50}
FASTEST_OTHER_KMH = 22
ROUGHLY = timedelta(minutes=15)  # how far out a remembered time may be


class TypedForm(forms.Form):
    """Use it inside `timezone.override(patient.zone)`. `feedback.said_in` reads symptoms and the note past it."""

    activity = forms.ChoiceField(
        label=_("What was it?"),
        choices=Activity.choices,
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose the type of exercise.")},
    )
    day = DateField(label=_("Day"))
    time = forms.TimeField(
        label=_("Started at about"),
        widget=forms.TimeInput(attrs={"type": "time"}, format="%H:%M"),
        error_messages={"required": _("Say roughly when it started.")},
    )
    minutes = WholeNumberField(label=_("How long"), unit=_("minutes"), min_value=1, max_value=600)
    effort = forms.TypedChoiceField(
        label=_("How hard it felt, from 0 to 10"),
        choices=lambda: [("", _("Choose")), *effort_choices()[1:]],
        coerce=int,
        error_messages={"required": _("Choose how hard it felt.")},
    )
    pulse = WholeNumberField(
        label=_("Pulse while exercising"), unit=_("beats a minute"), min_value=25, max_value=250, required=False
    )
    distance = DistanceField(label=_("Distance"), required=False, **limits("known_distance_m"))
    symptoms = DetailsForm.base_fields["symptoms"]
    patient_note = DetailsForm.base_fields["patient_note"]
    supervised = DetailsForm.base_fields["supervised"]

    def __init__(self, data: Any, user: User, typed: TypedWorkout | None = None, supervised: bool = False) -> None:
        initial: dict[str, object] = {"day": timezone.localdate(), "supervised": supervised}
        if typed:
            start = timezone.localtime(typed.started_at)
            initial |= {"activity": typed.activity, "day": start.date(), "time": start.time(), "effort": typed.effort}
            initial |= {"minutes": typed.minutes, "pulse": typed.pulse_bpm, "distance": typed.distance_m}
        super().__init__(data, initial=initial)
        if not user.is_clinician:
            del self.fields["supervised"]

    def start(self) -> datetime | None:
        """None unless both its day and its time are sound."""
        given = self.cleaned_data if self.is_bound else {}
        if "day" not in given or "time" not in given:
            return None
        return timezone.make_aware(datetime.combine(given["day"], given["time"]))

    def clean(self) -> None:
        given = self.cleaned_data
        if "day" in given and not (given["day"].year >= EARLIEST_REAL_YEAR and given["day"] <= timezone.localdate()):
            self.add_error("day", _("The day must be today, or before it. Check the year."))
        if (start := self.start()) and start > timezone.now() + ROUGHLY:
            self.add_error("time", _("That time has not come yet. Check the day and the time."))
        if given.get("distance") and "minutes" in given:
            kmh = given["distance"] / 1000 / (given["minutes"] / 60)
            if kmh > FASTEST_KMH.get(given.get("activity", ""), FASTEST_OTHER_KMH):
                self.add_error("distance", _("That is too far for the time. Check the number and its unit."))

    def workout(self) -> TypedWorkout:
        given, start = self.cleaned_data, self.start()
        assert start
        distance_m = given["distance"] if "distance" in self.changed_data else self.initial.get("distance")
        return TypedWorkout(given["activity"], start, given["minutes"], given["effort"], given["pulse"], distance_m)
