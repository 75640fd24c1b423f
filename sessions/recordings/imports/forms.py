from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.fields import DateField
from accounts.models import Patient
from analytics.formats.items import Window
from sessions.recordings.forms import FilesField
from sessions.recordings.imports.exports import usual_days


class ImportForm(forms.Form):
    files = FilesField(  # type: ignore[assignment]
        label=_("The export"),
        help_text=_("Choose the zip file or the table just as the app gave it."),
        error_messages={"required": _("Choose at least one file.")},
    )
    since = DateField(label=_("From"))
    until = DateField(label=_("To"))

    def __init__(self, *args: Any, patient: Patient) -> None:
        super().__init__(*args)
        self.initial = dict(zip(("since", "until"), usual_days(patient), strict=True))
        for name in self.initial:  # left out, they are the usual ones
            self.fields[name].required = not self.is_bound

    def clean(self) -> None:
        if not self.errors and (window := self.window()).since > window.until:  # type: ignore[operator]
            self.add_error("until", _("The last day must not be before the first."))

    def window(self) -> Window:
        return Window(*(self.cleaned_data[name] or usual for name, usual in self.initial.items()))
