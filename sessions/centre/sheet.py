"""A class's sheet as a whole: what it shows beside each line, and the order in which it is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import Patient, User
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.models import Deferral, Hold, SymptomReport
from prescriptions.models.safety import symptom_labels
from prescriptions.safety.rules import Rule
from sessions.centre import entering
from sessions.centre.forms import LineForm


@dataclass(frozen=True)
class Row:
    form: LineForm
    holds: list[Hold]
    deferrals: list[Deferral]
    events: list[SymptomReport]


@dataclass(frozen=True)
class Told:
    """What the policy made of an event or a pressure."""

    patient: Patient
    what: str
    rule: Rule


def rows_of(forms: Sequence[LineForm]) -> list[Row]:
    patients = [form.line.patient_id for form in forms]
    holds = list(Hold.objects.filter(patient__in=patients, cleared_at=None))
    deferrals = list(Deferral.objects.filter(patient__in=patients, until__gt=timezone.now()))
    episodes = [form.line.episode for form in forms]
    events = list(SymptomReport.objects.filter(patient__in=patients, client_id__in=episodes).reverse())
    return [
        Row(
            form,
            [hold for hold in holds if hold.patient_id == form.line.patient_id],
            [deferral for deferral in deferrals if deferral.patient_id == form.line.patient_id],
            [event for event in events if event.client_id == form.line.episode],
        )
        for form in forms
    ]


def store(clinician: User, forms: Sequence[LineForm]) -> list[Told]:
    """Every event first, then every sound pressure, then the workouts. What is refused stays on its form."""
    told = [*_store_events(clinician, forms), *_store_pressures(clinician, forms)]
    for form in forms:
        work, mark = form.work(), form.cleaned_data.get("mark", "")
        if work and (mark, work) != (form.line.mark, entering.work_of(form.line)):
            with shown_beside_cause(form):
                entering.set_attendance(clinician, form.line, mark, work)
    return told


def _store_events(clinician: User, forms: Sequence[LineForm]) -> Iterator[Told]:
    for form in forms:
        if event := form.event():
            yield Told(form.line.patient, _label_of(event[0]), entering.report_event(clinician, form.line, *event))


def _label_of(symptom: str) -> str:
    return next(iter(symptom_labels([symptom])), _("Event"))


def _store_pressures(clinician: User, forms: Sequence[LineForm]) -> list[Told]:
    told = []
    for form in forms:
        for moment in entering.MOMENTS:
            if moment in form.errors or (pressure := form.cleaned_data[moment]) == entering.pressure_of(
                form.line, moment
            ):
                continue
            with shown_beside_cause(form):
                if rule := entering.set_pressure(clinician, form.line, moment, pressure):
                    told.append(Told(form.line.patient, f"{form[moment].label} {pressure}", rule))
    return told
