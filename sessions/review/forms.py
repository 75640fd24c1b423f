"""The forms of the session page."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.fields import WholeNumberField
from accounts.stale import StaleGuard
from analytics.options import METHODS
from sessions.models import Session
from sessions.models.edit import BeatKind
from sessions.results.reviews import fingerprint

STAGE_LABELS = {
    "beats": _("Beats"),
    "respiration": _("Breathing"),
    "steps": _("Steps"),
    "activity": _("Activity"),
    "mets": _("METs"),
    "sets": _("Sets"),
}
METHOD_LABELS = {
    "default": _("Default"),
    "pan-tompkins": _("Slope energy, adaptive threshold"),
    "emd-length": _("Mode decomposition and curve length"),
    "naive-bayes": _("Probabilistic fusion"),
    "kalman-static": _("Tracking filter, fixed weights"),
    "kalman-dynamic": _("Tracking filter, changing weights"),
    "zero-crossing": _("Zero crossing"),
    "emd": _("Mode decomposition"),
    "fft-lda": _("Spectrum and linear discriminant"),
    "inertial-work": _("Inertial work"),
    "peak-dtw": _("Peaks and time warping"),
}


class ClockField(forms.Field):
    """Seconds into the recording, typed as `750`, `12:30` or `1:02:30.5`."""

    PATTERN = re.compile(r"(\d{1,6}(:[0-5]?\d){0,2})([.,]\d{1,20})?", re.ASCII)

    def to_python(self, value: Any) -> float | None:
        text = "".join(str(value or "").split())
        if not text:
            return None
        if not (match := self.PATTERN.fullmatch(text)):
            raise forms.ValidationError(_("Enter minutes and seconds, such as 12:30."), code="invalid")
        whole_s = sum(int(part) * 60**place for place, part in enumerate(reversed(match[1].split(":"))))
        return whole_s + float("0" + (match[3] or "").replace(",", "."))


class EditForm(forms.Form):
    """`change` is a kind of edit; for a stage or an activity, `:` and which one follow."""

    STRETCHES = ("noise", "activity")

    change = forms.RegexField(
        r"\A(add_beat|remove_beat|noise|exercise_end|stage_start:[0-9]{1,3}|activity:[a-z]{1,20})\Z", label=_("Change")
    )
    start = ClockField(label=_("Time"))
    end = ClockField(label=_("To"), required=False)

    def clean(self) -> None:
        cleaned = self.cleaned_data
        if cleaned.get("change", "").startswith(self.STRETCHES) and cleaned.get("end", 0) is None:
            self.add_error("end", _("Enter the time at which the stretch ends."))


class RelabelForm(forms.Form):
    """With `group_of`, the count that was shown, it is the beat's whole group."""

    start = ClockField(label=_("Time"))
    kind = forms.ChoiceField(label=_("Kind of beat"), choices=BeatKind)
    group_of = forms.IntegerField(label=_("Beats in the group"), min_value=1, required=False)


class FindingForm(forms.Form):
    finding = forms.CharField(label=_("Finding"), max_length=60)
    verdict = forms.RegexField(r"\A(confirm|rename|reject)\Z", label=_("Verdict"))
    name = forms.CharField(label=_("Rhythm"), max_length=20, required=False)


class PinForm(forms.Form):
    start = ClockField(label=_("Time"))
    caption = forms.CharField(label=_("Caption"), max_length=200, required=False)


class DisclosureForm(forms.Form):
    at = ClockField(label=_("Time"), required=False)


class TeachForm(forms.Form):
    start = ClockField(label=_("From"))
    end = ClockField(label=_("To"))
    name = forms.CharField(label=_("Name of the exercise"), max_length=80)
    reps = WholeNumberField(label=_("Repetitions"), min_value=1, max_value=200)
    serves_clinic = forms.BooleanField(required=False)


class MethodsForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for stage, names in METHODS.items():
            choices = [(name, METHOD_LABELS[name]) for name in names]
            self.fields[stage] = forms.ChoiceField(label=STAGE_LABELS[stage], choices=choices, required=False)


class IdsField(forms.TypedMultipleChoiceField):
    """Any whole numbers: the service decides which of them it may touch."""

    def valid_value(self, value: str) -> bool:
        return bool(re.fullmatch(r"[0-9]{1,18}", value))


class CommentForm(StaleGuard, forms.Form):
    comment = forms.CharField(label=_("Comment"), required=False, max_length=2000)

    def __init__(self, data: Any, session: Session) -> None:
        super().__init__(data)
        self.session = session

    def watched_facts(self) -> dict[str, str]:
        return {str(_("Comment")): self.session.comment}


class SignOffForm(CommentForm):
    run = forms.UUIDField()
    reviews = forms.CharField(label=_("Findings"), required=False)
    alert = IdsField(coerce=int, required=False)

    def clean_reviews(self) -> None:
        if self.cleaned_data["reviews"] not in ("", fingerprint(self.session)):
            raise forms.ValidationError(_("The findings changed after this page was shown. Look at them again."))


class WithdrawForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"), max_length=500, help_text=_("Such as “another patient's file”. The patient does not see it.")
    )


class WindowForm(forms.Form):
    start = forms.FloatField(min_value=-60, max_value=1e7)
    end = forms.FloatField(max_value=1e7)
    buckets = forms.IntegerField(min_value=10, max_value=16_000)
    names = forms.CharField(max_length=400)

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["end"] - self.cleaned_data["start"] < 0.01:
            self.add_error("end", _("The window must end after it starts."))


def first_error(form: forms.BaseForm) -> str:
    """For a form that a script posted, which has room for one sentence."""
    if isinstance(form, StaleGuard) and form.missed:
        return " ".join([*map(str, form.non_field_errors()), *(f"{one.what}: “{one.after}”" for one in form.missed)])
    field = next(field for field in form if field.errors)
    return f"{field.label}: {field.errors[0]}"
