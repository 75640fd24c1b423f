"""The form for a class, and that for one line of its sheet."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from datetime import datetime
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.forms.utils import flatatt
from django.http import QueryDict
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from accounts.fields import DateField, NumberField, SpeedField, WholeNumberField
from accounts.models import Patient
from accounts.stale import StaleGuard
from prescriptions.models import Reading
from prescriptions.models.safety import Symptom
from prescriptions.readings.checking import impossibility
from sessions.centre.classes import Heading
from sessions.centre.entering import MOMENTS, Pressure, Work, pressure_of, work_of
from sessions.models import Attendance, CentreClass
from sessions.recordings.forms import workload_faults
from sessions.recordings.validators import EARLIEST_REAL_YEAR, limits

Mark = Attendance.Mark
WORK_CELLS = tuple(field.name for field in fields(Work))
LONGEST_MINUTES = 240


class ClassForm(StaleGuard, forms.Form):
    """In the clinic's time zone. It changes `existing`, or opens a new class that is `like` an earlier one."""

    title = forms.CharField(label=_("Name of the class"), max_length=80)
    day = DateField(label=_("Day"))
    time = forms.TimeField(label=_("Start"), widget=forms.TimeInput(attrs={"type": "time"}, format="%H:%M"))
    minutes = WholeNumberField(label=_("Exercise"), unit=_("minutes"), min_value=1, max_value=LONGEST_MINUTES)
    patients = forms.ModelMultipleChoiceField(
        Patient.objects.none(), label=_("Patients"), error_messages={"required": _("Tick at least one patient.")}
    )

    def __init__(
        self, data: Any, patients: QuerySet[Patient], existing: CentreClass | None, like: CentreClass | None = None
    ) -> None:
        initial: dict[str, object] = {"day": timezone.localdate()}
        self.listed: dict[object, str] = {}
        if model := existing or like:
            start = timezone.localtime(model.started_at)
            self.listed = dict(model.attendances.values_list("patient", "patient__name"))
            initial |= {
                "title": model.title,
                "time": start.time(),
                "minutes": model.minutes,
                "patients": [*self.listed],
            }
            initial |= {"day": start.date()} if existing else {}
        super().__init__(data, initial=initial)
        self.existing = existing
        self.offered = patients.filter(Q(discharged_on=None) | Q(pk__in=[*self.listed] if existing else []))
        self.fields["patients"].queryset = self.offered  # type: ignore[attr-defined]

    def watched_fields(self) -> list[str]:
        return ["title", "day", "time", "minutes"] if self.existing else []

    def watched_facts(self) -> Mapping[str, str]:
        return {str(_("Patients")): ", ".join(sorted(self.listed.values()))} if self.existing else {}

    def ticks(self) -> list[tuple[str, str, str, bool]]:
        """Each patient's id, name and record number, and whether they are ticked. The ticked come first."""
        ticked = {str(pk) for pk in self["patients"].value() or ()}
        rows = self.offered.order_by("name").values_list("pk", "name", "record_number")
        return sorted(((str(pk), name, number, str(pk) in ticked) for pk, name, number in rows), key=lambda r: not r[3])

    def clean_day(self) -> Any:
        day = self.cleaned_data["day"]
        if day.year < EARLIEST_REAL_YEAR or day > timezone.localdate():
            raise forms.ValidationError(_("The day must be today, or before it. Check the year."))
        return day

    def heading(self) -> Heading:
        given = self.cleaned_data
        return Heading(
            given["title"], timezone.make_aware(datetime.combine(given["day"], given["time"])), given["minutes"]
        )


class PlainCell(forms.Widget):
    """A box, or with `choices` a list. Django's own widgets render a template each, and a sheet has hundreds."""

    def __init__(self, attrs: Mapping[str, object], choices: Iterable[tuple[str, object]]) -> None:
        super().__init__(dict(attrs))
        self.choices = list(choices)

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        named, text = flatatt(self.build_attrs(self.attrs, attrs) | {"name": name}), self.format_value(value) or ""
        if not self.choices:
            return format_html('<input type="text" value="{}"{}>', text, named)
        options = ((code, " selected" if code == text else "", label) for code, label in self.choices)
        return format_html(
            "<select{}>{}</select>", named, format_html_join("", '<option value="{}"{}>{}</option>', options)
        )


class PressureField(forms.Field):
    def to_python(self, value: Any) -> Pressure | None:
        if not (text := str(value or "").strip()):
            return None
        if not (found := re.fullmatch(r"(\d{1,4})[\s/\\,.-]+(\d{1,4})\s*(?:mmhg)?", text.lower())):
            raise forms.ValidationError(_("Enter both numbers, such as 128/76."))
        pressure = Pressure(int(found[1]), int(found[2]))
        if fault := impossibility(Reading.Kind.BLOOD_PRESSURE, *pressure):
            raise forms.ValidationError(fault)
        return pressure


class LineForm(forms.Form):
    """Two people may fill in one sheet: a cell that its sender left alone keeps what is stored now.

    `event` is read past the checks, so that no fault can cost it.
    """

    mark = forms.ChoiceField(label=_("Attendance"), choices=[("", "–"), *Mark.choices], required=False)
    before = PressureField(label=_("Pressure before"), required=False)
    after = PressureField(label=_("Pressure after"), required=False)
    minutes = WholeNumberField(label=_("Minutes"), required=False, min_value=1, max_value=LONGEST_MINUTES)
    treadmill_kmh = SpeedField(label=_("Treadmill speed"), required=False, **limits("treadmill_kmh"))
    grade_percent = NumberField(label=_("Treadmill slope"), required=False, **limits("grade_percent"))
    cycle_watts = NumberField(label=_("Bike power"), required=False, **limits("cycle_watts"))
    effort = WholeNumberField(label=_("Effort"), required=False, **limits("effort"))
    symptom = forms.ChoiceField(label=_("Event"), choices=[("", "–"), *Symptom.choices], required=False)
    note = forms.CharField(label=_("Details"), required=False)

    def __init__(self, data: QueryDict | None, line: Attendance) -> None:
        self.line = line
        super().__init__(data.copy() if data else None, initial=self._stored(), prefix=str(line.pk))
        for name, field in self.fields.items():
            field.widget = PlainCell(field.widget.attrs, getattr(field, "choices", ()))
            field.widget.attrs |= {"aria-label": f"{line.patient.name}: {field.label}", "class": f"cell {name}"}
        self.fields["minutes"].widget.attrs["placeholder"] = line.centre_class.minutes
        self.fields["note"].widget.attrs["placeholder"] = self.fields["note"].label
        self.disputed = self._take_in_changes() if self.is_bound else {}

    def _stored(self) -> dict[str, object]:
        stored: dict[str, object] = {"mark": self.line.mark, **asdict(work_of(self.line))}
        for moment in MOMENTS:
            stored[moment] = str(pressure_of(self.line, moment) or "")
        return stored

    def _stored_as_text(self) -> dict[str, str]:
        shown = {name: self.fields[name].prepare_value(value) for name, value in self._stored().items()}
        return {name: "" if value is None else str(value) for name, value in shown.items()}

    @property
    def shown(self) -> str:
        """What the page sends back, to say what its sender saw."""
        return json.dumps(self._stored_as_text())

    def _take_in_changes(self) -> dict[str, str]:
        """Gives what is stored in each cell that both the sender and someone else have changed."""
        try:
            seen = dict(json.loads(self.data.get(self.add_prefix("shown"), "{}")))
        except (TypeError, ValueError):
            seen = {}
        disputed = {}
        for name, now in self._stored_as_text().items():
            then = seen.get(name, now)
            typed = self.data.get(self.add_prefix(name), then)
            if typed == then:
                self.data[self.add_prefix(name)] = now  # type: ignore[index]
            elif then != now and self._differs(name, typed, now):
                disputed[name] = now
        return disputed

    def _differs(self, name: str, one: str, other: str) -> bool:
        try:
            return bool(self.fields[name].to_python(one) != self.fields[name].to_python(other))
        except forms.ValidationError:
            return True

    def event(self) -> tuple[str, str] | None:
        """Its symptom and its words."""
        symptom, note = ((self[name].data or "").replace("\0", "").strip() for name in ("symptom", "note"))
        return (symptom, note) if symptom or note else None

    def clean(self) -> None:
        for name, now in self.disputed.items():
            self.add_error(name, _("A colleague has changed this to “%s”. Save again to replace that.") % now)
        if self.cleaned_data.get("mark") == Mark.EXERCISED:
            for name, fault in workload_faults(self.cleaned_data):
                self.add_error(name, fault)
        elif "mark" not in self.errors and any(self[name].data and self._is_new(name) for name in WORK_CELLS):
            self.add_error("mark", _("Choose “Exercised”, or leave the workload and effort empty."))

    def _is_new(self, name: str) -> bool:
        return self._differs(name, self[name].data, self._stored_as_text()[name])

    def work(self) -> Work | None:
        """None if it, or the mark, is at fault. A cell that is as it was shown keeps its unrounded value."""
        if self.errors.keys() & {"mark", *WORK_CELLS}:
            return None
        return Work(**{name: (self.cleaned_data if self._is_new(name) else self.initial)[name] for name in WORK_CELLS})
