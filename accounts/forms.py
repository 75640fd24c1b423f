from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.db.models import Q
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from accounts import fields, languages, units
from accounts.models import Alert, Clinic, Invitation, Patient, User
from accounts.models.patient import RESTING_BPM_RANGE, WEIGHT_KG_RANGE
from accounts.stale import StaleGuard


class PatientForm(StaleGuard, forms.ModelForm):
    newer_fields = ("phone", "emergency_contact", "emergency_phone", "language")

    birth_date = fields.DateField(label=_("Date of birth"))
    height = fields.NumberField(label=_("Height"), required=False)
    height_unit = forms.ChoiceField(
        label=_("Unit of height"), choices=[("cm", "cm"), ("in", _("inches"))], required=False
    )
    weight = fields.weight_field()
    weight_unit = fields.weight_unit_field()
    time_zone = fields.TimeZoneField(help_text=_("Where the patient exercises."))
    resting_bpm = fields.WholeNumberField(
        label=_("Resting heart rate"),
        unit=_("bpm"),
        required=False,
        min_value=RESTING_BPM_RANGE[0],
        max_value=RESTING_BPM_RANGE[1],
        help_text=_("Seated, on current medication. Most heart-rate targets need it."),
    )

    class Meta:
        model = Patient
        fields = [
            "name",
            "record_number",
            "birth_date",
            "sex",
            "phone",
            "emergency_contact",
            "emergency_phone",
            "time_zone",
            "language",
            "clinician",
            "diagnosis",
            "history",
            "resting_bpm",
            "beta_blocker",
            "pacemaker",
            "icd",
            "atrial_fibrillation",
            "placement",
        ]
        widgets = {"history": forms.Textarea(attrs={"rows": 3})}

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.clinic = user.clinic
        patient = self.instance
        clinician: Any = self.fields["clinician"]
        clinician.queryset = user.clinic.users.filter(
            Q(is_clinician=True, is_active=True) | Q(pk=patient.clinician_id)
        ).order_by("name")
        self.initial = {**self.initial, "height": patient.height_cm, "weight": self._weight_shown()}
        if patient._state.adding:
            self.initial = {**self.initial, "clinician": user, "time_zone": user.clinic.time_zone}
        self._offer_languages()

    def _offer_languages(self) -> None:
        offered = languages.offered_by(self.clinic)
        if len(offered) == 1:
            del self.fields["language"]
            return
        self.fields["language"] = forms.ChoiceField(
            label=_("Language"),
            choices=[(code, name) for code, name in settings.LANGUAGES if code in (*offered, self.instance.language)],
            required=False,
            help_text=_("Of the patient's pages, emails and spoken guidance. They can change it too."),
        )

    def clean_language(self) -> str:
        return self.cleaned_data["language"] or self.instance.language

    def _weight_shown(self) -> str:
        kg = self.instance.weight_kg
        return units.weight_text(kg).removesuffix(" kg") if kg else ""

    def clean_weight(self) -> float | None:
        """Left as it was shown, it keeps its stored value, which whole pounds would round."""
        typed, unit = self.cleaned_data["weight"], self.data.get("weight_unit") or "kg"
        if typed and typed == self.initial["weight"] and unit == units.current().weight:
            return self.instance.weight_kg
        return units.kilograms(typed, unit) if typed else None

    def watched_fields(self) -> list[str]:
        return [] if self.instance._state.adding else super().watched_fields()

    def clean_record_number(self) -> str:
        number = self.cleaned_data["record_number"]
        if self.clinic.patients.filter(record_number__iexact=number).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError(_("Another patient has this record number. Search for it in the patient list."))
        return number

    def clean_birth_date(self) -> date:
        born = self.cleaned_data["birth_date"]
        if not 0 <= (timezone.localdate() - born).days <= 120 * 365:
            raise forms.ValidationError(_("The date of birth must be in the past 120 years. Check the year."))
        return born

    def clean(self) -> None:
        super().clean()
        self.instance.height_cm = self._metric("height", {"in": fields.CM_PER_INCH}, 50, 250, "cm")
        self.instance.weight_kg = self._metric("weight", {}, *WEIGHT_KG_RANGE, "kg")

    def _metric(self, name: str, factors: dict[str, float], lowest: int, highest: int, unit: str) -> float | None:
        typed = self.cleaned_data.get(name)
        if typed is None:
            return None
        value = round(typed * factors.get(self.cleaned_data.get(f"{name}_unit", ""), 1), 1)
        if not lowest <= value <= highest:
            message = _("This is %(value)g %(unit)s, but must be from %(lowest)d to %(highest)d. Check the unit.")
            self.add_error(name, message % {"value": value, "unit": unit, "lowest": lowest, "highest": highest})
        return value


class DischargeForm(forms.Form):
    outcome = forms.ChoiceField(label=_("Reason"), choices=Patient.Outcome.choices, widget=forms.RadioSelect)

    def __init__(self, data: Any = None, urgent: Sequence[str] = ()) -> None:
        """`urgent` are the reasons of the patient's open urgent rows."""
        super().__init__(data)
        if urgent:
            self.fields["despite_urgent"] = forms.BooleanField(
                label=_("Discharge although an urgent row is open. It stays on the worklist."),
                help_text=" ".join(urgent),
                error_messages={"required": _("Close the urgent row first, or tick this.")},
            )
            self.order_fields(["despite_urgent"])


class PatientInvitationForm(forms.Form):
    email = fields.EmailField(
        label=_("Patient's email address"), required=False, help_text=_("Leave it empty to print a link instead.")
    )


def _name_field(**options: Any) -> forms.CharField:
    hint = _("As it should stand on signatures and reports, such as Dr Ana Silva.")
    return forms.CharField(label=_("Name"), max_length=200, help_text=hint, **options)


class NameForm(forms.Form):
    name = _name_field()


class RolesForm(forms.Form):
    is_clinician = forms.BooleanField(
        label=_("Clinician"), required=False, help_text=_("Sees and treats every patient of the clinic.")
    )
    is_prescriber = forms.BooleanField(
        label=_("Prescriber"), required=False, help_text=_("A clinician who also issues and signs plans.")
    )
    is_administrator = forms.BooleanField(
        label=_("Administrator"),
        required=False,
        help_text=_("Manages staff, settings, the audit trail and erasure. Sees no clinical data."),
    )

    def clean(self) -> None:
        if not (self.cleaned_data.get("is_clinician") or self.cleaned_data.get("is_administrator")):
            self.add_error("is_clinician", _("Choose at least one role."))
        elif self.cleaned_data.get("is_prescriber") and not self.cleaned_data.get("is_clinician"):
            self.add_error("is_prescriber", _("A prescriber must also be a clinician."))


class StaffMemberForm(StaleGuard, RolesForm):
    name = _name_field(required=False)

    field_order = ["name"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # An unticked box is left out too, so only the lack of a name shows a request that was written for 0.1.0.
        self.newer_fields = ("is_prescriber",) if self.data.get("is_clinician") and "name" not in self.data else ()


class StaffInvitationForm(RolesForm):
    name = _name_field()
    email = fields.EmailField(label=_("Email address"), max_length=254)

    field_order = ["name", "email"]


class JoinForm(forms.Form):
    name = _name_field(required=False)
    email = fields.EmailField(
        label=_("Email address"), max_length=254, widget=forms.EmailInput(attrs={"autocomplete": "username"})
    )
    password = forms.CharField(
        label=_("Choose a password"),
        strip=False,
        validators=[validate_password],
        help_text=_("At least 10 characters. Three unrelated words work well."),
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )

    def __init__(self, data: Any, invitation: Invitation) -> None:
        super().__init__(data, initial={"email": invitation.email})
        if invitation.patient_id:
            del self.fields["name"]
        elif invitation.name != invitation.email:
            self.initial = {**self.initial, "name": invitation.name}
        self.fields["email"].disabled = bool(invitation.email)


def _other_languages() -> list[tuple[str, str]]:
    return [
        (code, _("%s (model-translated)") % name if code in settings.MODEL_TRANSLATED else name)
        for code, name in settings.LANGUAGES
        if code != settings.LANGUAGE_CODE
    ]


class ClinicForm(StaleGuard, forms.ModelForm):
    newer_fields = ("hours", "languages")

    time_zone = fields.TimeZoneField()
    languages = forms.MultipleChoiceField(
        label=_("Languages to offer beside English"),
        choices=_other_languages,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_(
            "No person has checked a model's translation. Before patients rely on one, have a clinician who reads "
            "the language go through it, the emergency advice first. What staff type is never translated."
        ),
    )

    class Meta:
        model = Clinic
        fields = ["name", "time_zone", "phone", "hours", "emergency_number", "languages"]
        help_texts = {
            "hours": _("As it should follow the number, such as: Monday to Friday, 8am to 5pm"),
            "emergency_number": _("Patients are told to call this for chest pain that does not ease."),
        }


NOT_REACHED = "not_reached"
OUTCOMES = [*Alert.Outcome.choices, (NOT_REACHED, _("Could not reach the patient: keep it open"))]


class OutcomeForm(forms.Form):
    outcome = forms.ChoiceField(label=_("Outcome"), choices=OUTCOMES, required=False, widget=forms.RadioSelect)
    note = forms.CharField(label=_("Note: what you did"), required=False, widget=forms.Textarea({"rows": 2}))
    seen_at = forms.DateTimeField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, needed: bool = False) -> None:
        super().__init__(*args)
        self.needed = needed

    def clean(self) -> None:
        if self.needed and not self.cleaned_data.get("outcome"):
            self.add_error("outcome", _("An urgent row closes only with an outcome. Choose one."))
        elif self.needed and not self.cleaned_data.get("note"):
            self.add_error("note", _("Say what was done."))


class TokenForm(forms.Form):
    name = forms.CharField(label=_("Name of the system that will use it"), max_length=100)


class LanguageForm(forms.Form):
    language = forms.ChoiceField(label=_("Language"), widget=forms.RadioSelect)

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data, initial={"language": languages.language_of(user)})
        field: Any = self.fields["language"]
        named = languages.offered_to(user).items()
        field.choices = [(code, format_html('<span lang="{}">{}</span>', code, name)) for code, name in named]


class UnitsForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ["distance_unit", "weight_unit"]
        widgets = dict.fromkeys(fields, forms.RadioSelect)
