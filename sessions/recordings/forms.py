"""What a person says about a recording in the browser."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.fields import LocalTimeField, NumberField, SpeedField, TimeZoneField
from accounts.models import User
from accounts.models.patient import Placement
from accounts.sentences import translated
from accounts.stale import StaleGuard
from analytics.columns import COLUMNS, IGNORE
from analytics.limits import MAX_RATE_HZ
from sessions.models import Import, Session
from sessions.models.session import Symptom
from sessions.recordings.details import Details
from sessions.recordings.validators import limits, possible_start

EFFORT_WORDS = {
    0: _("none"),
    2: _("light"),
    4: _("working, but can talk"),
    6: _("hard"),
    8: _("very hard"),
    10: _("all I had"),
}
EITHER_OR: dict[str, tuple[Any, Any]] = {
    "date_order": (_("How dates are written"), [("dmy", _("Day first")), ("mdy", _("Month first"))]),
    "decimal_mark": (_("One and a half is written"), [(".", "1.5"), (",", "1,5")]),
}


def effort_choices() -> list[tuple[Any, Any]]:
    levels = [(level, f"{level}: {EFFORT_WORDS[level]}" if level in EFFORT_WORDS else level) for level in range(11)]
    return [("", _("Not stated")), *levels]


def workload_faults(given: Mapping[str, object]) -> list[tuple[str, str]]:
    """Each with the name of its field."""
    faults = []
    if given.get("treadmill_kmh") and given.get("cycle_watts"):
        faults.append(("cycle_watts", str(_("Give a treadmill speed or a bike's power, not both."))))
    if given.get("grade_percent") and not given.get("treadmill_kmh"):
        faults.append(("treadmill_kmh", str(_("A slope needs the treadmill's speed as well."))))
    return faults


class DetailsForm(forms.Form):
    """Use it inside `timezone.override(patient.zone)`. `feedback.said_in` reads symptoms and the note past it."""

    kind = forms.ChoiceField(label=_("What was recorded"), choices=Session.Kind.choices)
    placement = forms.ChoiceField(label=_("Where the sensor was worn"), choices=Placement.choices)
    started_at = LocalTimeField(
        label=_("When it started"),
        required=False,
        validators=[possible_start],
        help_text=_("In local time. Leave it empty to use the date in the file."),
    )
    effort = forms.TypedChoiceField(
        label=_("How hard it felt, from 0 to 10"), choices=effort_choices, coerce=int, empty_value=None, required=False
    )
    symptoms = forms.MultipleChoiceField(
        label=_("Symptoms during or after it"),
        choices=[*Symptom.choices, ("none", _("None of these"))],
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    patient_note = forms.CharField(label=_("Note"), required=False, max_length=2000, widget=forms.Textarea({"rows": 2}))
    treadmill_kmh = SpeedField(
        label=_("Treadmill speed"),
        required=False,
        help_text=_("With a plan, a speed or power is used for the training stages only."),
        **limits("treadmill_kmh"),
    )
    grade_percent = NumberField(label=_("Treadmill slope"), unit="%", required=False, **limits("grade_percent"))
    cycle_watts = NumberField(label=_("Bike power"), unit=_("watts"), required=False, **limits("cycle_watts"))
    known_distance_m = NumberField(
        label=_("Measured length of the walk"),
        unit=_("metres"),
        required=False,
        help_text=_(
            "For the whole recording, or the six minutes of a walk test. It helps to learn this person's step length."
        ),
        **limits("known_distance_m"),
    )
    recovery_posture = forms.ChoiceField(
        label=_("Recovery after a symptom-limited test"),
        choices=[("", _("Not such a test")), *Session.Posture.choices],
        required=False,
    )

    supervised = forms.BooleanField(
        label=_("Supervised at the clinic"), required=False, help_text=_("It then does not go against a hold.")
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not user.is_clinician:
            del self.fields["recovery_posture"], self.fields["supervised"]
            kind: Any = self.fields["kind"]
            kind.choices = [choice for choice in kind.choices if choice[0] != Session.Kind.MAXIMAL_TEST]

    def clean(self) -> None:
        for name, fault in workload_faults(self.cleaned_data):
            self.add_error(name, fault)

    def details(self, names: Iterable[str]) -> Details:
        return cast(Details, {name: self.cleaned_data[name] for name in names if name in STORED_FIELDS})


STORED_FIELDS = DetailsForm.base_fields.keys() - {"symptoms", "patient_note"}


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.Field):
    widget = FilesInput


class UploadForm(DetailsForm):
    recordings = FilesField(
        label=_("Files of one workout"),
        help_text=_("From a watch, chest strap or phone: FIT, TCX, GPX, EDF, CSV and more, zipped or not."),
        error_messages={"required": _("Choose at least one file.")},
    )


class AmendForm(StaleGuard, DetailsForm):
    newer_fields = ("supervised",)

    use_current_details = forms.BooleanField(
        label=_("Analyse with the patient's details as they are now"),
        required=False,
        help_text=_(
            "A session keeps the weight, resting rate and medication of its own day. Tick this if they were wrong."
        ),
    )

    def __init__(self, *args: Any, user: User, session: Session, **kwargs: Any) -> None:
        initial = {name: getattr(session, name) for name in STORED_FIELDS}
        initial["started_at"] = session.started_at.replace(second=0, microsecond=0)
        super().__init__(*args, user=user, initial=initial, **kwargs)
        self.session = session
        self.fields["started_at"].help_text = _("In local time.")
        self.fields["started_at"].required = True
        kept = _("Already on the record, where it stays: %s")
        if session.symptoms:
            self.fields["symptoms"].help_text = kept % session.symptoms_text
        if session.patient_note:
            self.fields["patient_note"].help_text = kept % session.patient_note
        if not user.is_clinician:
            del self.fields["use_current_details"]

    def changes(self) -> Details:
        changes = self.details(self.changed_data)
        if self.cleaned_data.get("use_current_details"):
            changes["person"] = asdict(self.session.patient.as_person(self.session.local_date))
        return changes


class QuestionForm(forms.Form):
    """Asks the one thing that a file leaves open."""

    def __init__(self, *args: Any, session: Session | Import, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.session = session
        question = session.question or {"field": "zone", "choices": []}
        self.asked, self.headings = question["field"], question["choices"]
        if self.asked == "columns":
            meanings = [(IGNORE, COLUMNS[IGNORE]), *((name, text) for name, text in COLUMNS.items() if name != IGNORE)]
            for position, heading in enumerate(self.headings):
                self.fields[f"column_{position}"] = forms.ChoiceField(
                    label=_("What is in “%s”?") % heading,
                    choices=[(name, translated(meaning)) for name, meaning in meanings],
                    initial=session.read_hints.get("columns", {}).get(heading),
                )
        elif self.asked == "rate_hz":
            self.fields["answer"] = NumberField(
                label=_("Samples a second"), unit="Hz", min_value=0.01, max_value=MAX_RATE_HZ
            )
        elif self.asked == "zone":
            self.fields["answer"] = TimeZoneField(
                label=_("The time zone that the device was set to"), initial=session.patient.time_zone
            )
        else:
            label, choices = EITHER_OR[self.asked]
            self.fields["answer"] = forms.ChoiceField(label=label, choices=choices, widget=forms.RadioSelect)

    def hints(self) -> Mapping[str, object]:
        """All the answers so far, as `ReadHints` fields."""
        answer, hints = self.cleaned_data.get("answer"), self.session.read_hints
        if self.asked == "columns":
            answer = hints.get("columns", {}) | dict(zip(self.headings, self.cleaned_data.values(), strict=True))
        return hints | {self.asked: answer}

    def changes(self) -> Details:
        return {"file_zone": self.cleaned_data["answer"]} if self.asked == "zone" else {"read_hints": self.hints()}
