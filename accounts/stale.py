"""Holds back a form whose record changed while it was open, and shows what changed.

A form carries a signed note of the values that it was drawn from. If the record differs when it comes back, nothing is
saved. The form is shown again with the other person's changes in the fields that its sender left alone, so that
sending it once more loses nobody's work.
"""

from collections.abc import Mapping
from copy import copy
from datetime import date, datetime
from typing import Any

from django import forms
from django.core import signing
from django.db.models import Model
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.details import Difference

FIELD = "drawn_from"
SALT = "accounts.stale"

Plain = str | list[str]


class StaleGuard(forms.BaseForm):
    """Mix it into a form whose `initial` is the record as it stands, and draw `forms/errors.html` inside the form.

    The view must read the record and save it in one transaction, with the row locked: see `hold_still`.
    """

    missed: list[Difference]
    # Fields that 0.1.0 did not have. A request with no note may be written for it, and must not empty them.
    newer_fields: tuple[str, ...] = ()

    def watched_fields(self) -> list[str]:
        """The fields that show stored values."""
        return [name for name in self.fields if name in self.initial]

    def watched_facts(self) -> Mapping[str, str]:
        """What else the sender relied on, in words, by its label."""
        return {}

    @property
    def drawn_from(self) -> str:
        """The note that the page sends back."""
        return signing.dumps([self._stored(), dict(self.watched_facts())], salt=SALT, compress=True)

    def full_clean(self) -> None:
        self.missed = self._take_in_changes() if self.is_bound else []
        super().full_clean()
        if self.missed:
            self.add_error(None, _("This record changed while your form was open, so nothing was saved."))

    def _stored(self) -> dict[str, Plain]:
        return {name: _plain(self.fields[name], self[name].initial) for name in self.watched_fields()}

    def _keep_newer_fields(self) -> None:
        left_out = [name for name in self.newer_fields if name in self.fields and name not in self.data]
        if left_out:
            self.data = copy(self.data)
            for name in left_out:
                stored = _plain(self.fields[name], self[name].initial)
                if isinstance(stored, list) and isinstance(self.data, MultiValueDict):
                    self.data.setlist(name, stored)
                else:
                    self.data[name] = stored  # type: ignore[index]

    def _take_in_changes(self) -> list[Difference]:
        if not (note := self.data.get(FIELD)):  # a program, which states every value afresh
            self._keep_newer_fields()
            return []
        try:
            fields_then, facts_then = signing.loads(note, salt=SALT)
        except signing.BadSignature:  # the secret key has changed, so nothing is known of what was shown
            return [Difference(_("The form"), _("too old to check"), _("up to date"))]
        missed, merged = [], {}
        for name, now in self._stored().items():
            field, then = self.fields[name], fields_then.get(name, now)
            if then == now:
                continue
            missed.append(Difference(str(self[name].label), _in_words(field, then), _in_words(field, now)))
            if _plain(field, self[name].data) == then:
                merged[self.add_prefix(name)] = now if isinstance(now, list) else [now]
        if merged:
            self.data = MultiValueDict(dict(self.data.lists()) | merged)  # type: ignore[attr-defined]
        facts_now = self.watched_facts()
        for what in {**facts_then, **facts_now}:
            if (before := facts_then.get(what, "")) != (after := facts_now.get(what, "")):
                missed.append(Difference(what, before, after))
        return missed


def hold_still(record: Model) -> None:
    """Locks the row to the end of the transaction and reads it afresh, so that no change slips past the check."""
    record.refresh_from_db(from_queryset=type(record)._default_manager.select_for_update())


def unchecked(data: QueryDict) -> QueryDict:
    """The same data for a preview, which saves nothing and so is never held back."""
    data = data.copy()
    data.pop(FIELD, None)
    return data


def _plain(field: forms.Field, value: Any) -> Plain:
    """One spelling for a stored value and a typed one, which the field also takes as typed."""
    if isinstance(field, forms.BooleanField):
        return "on" if field.to_python(value) else ""
    if isinstance(field, forms.MultipleChoiceField):
        return sorted(str(one) for one in value or ())
    if not isinstance(field, forms.ChoiceField):
        try:
            value = field.to_python(value)
        except forms.ValidationError:
            return str(value)
    value = field.prepare_value(value)
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value).replace("\r\n", "\n")


def _in_words(field: forms.Field, plain: Plain) -> str:
    if isinstance(field, forms.BooleanField):
        return _("Yes") if plain else _("No")
    if isinstance(plain, list):
        return ", ".join(_in_words(field, one) for one in plain)
    if not plain:
        return ""
    if isinstance(field, forms.ChoiceField):
        return next((str(label) for value, label in field.widget.choices if str(value) == plain), plain)
    if isinstance(field, forms.DateField | forms.DateTimeField):
        return date_format(datetime.fromisoformat(plain), "j M Y, H:i" if "T" in plain else "j M Y")
    return f"{plain} {getattr(field, 'unit', '')}".strip()
