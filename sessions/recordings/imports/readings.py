"""Hands a batch's or an export's readings to the safety policy."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.audit import Actor
from accounts.models import Patient
from analytics.formats.items import Reading
from prescriptions.readings import home
from prescriptions.safety import rules, vitals
from prescriptions.safety.acting import Event, act
from prescriptions.safety.limits import limits_of
from prescriptions.safety.rules import Rule
from sessions.recordings.imports.report import Report

READINGS_A_TRANSACTION = 50  # the patient's row is held meanwhile


def take(actor: Actor, patient: Patient, readings: Iterable[Reading], report: Report, since: datetime) -> None:
    """`since` is when this import began: what was stored from then on is its own, though an earlier attempt did it."""
    in_order = sorted(readings, key=lambda reading: _moment(patient, reading))
    asked = [reading for reading in in_order if not reading.background]
    fitting: list[Rule] = []
    for first in range(0, len(asked), READINGS_A_TRANSACTION):
        fitting += _take_some(actor, patient, asked[first : first + READINGS_A_TRANSACTION], report, since)
    if fitting:
        report.advice = rules.gravest(*fitting).advice(patient.clinic)
    _pass_over(patient, [reading for reading in in_order if reading.background], report)


def _moment(patient: Patient, reading: Reading) -> datetime:
    return reading.time if timezone.is_aware(reading.time) else reading.time.replace(tzinfo=patient.zone)


def _take_some(
    actor: Actor, patient: Patient, readings: Sequence[Reading], report: Report, since: datetime
) -> list[Rule]:
    """The rows of the policy that fit those which are not history."""
    split = [home.measurements_from(each.kind, each.values, _moment(patient, each)) for each in readings]
    outcomes = home.take_readings(actor, patient, dict.fromkeys(part for parts in split for part in parts))
    counted = {parts[0] for parts in split}  # the pulse that comes with a pressure is no second reading
    for taken in outcomes:
        when = date_format(timezone.localtime(taken.measurement.at, patient.zone), "j M Y, H:i")
        name = f"{taken.measurement.kind.label}, {when}"
        if taken.reading is None:
            report.skip(name, taken.refusal)
        elif taken.question:
            report.skip(name, _("%s It counts once it is confirmed among the readings.") % taken.question)
        elif taken.measurement in counted and taken.reading.entered_at >= since:
            report.readings.added += 1
        elif taken.measurement in counted:
            report.readings.already_there += 1
    return [taken.verdict.rule for taken in outcomes if taken.verdict and not taken.verdict.is_old]


def _pass_over(patient: Patient, unasked: Sequence[Reading], report: Report) -> None:
    """A watch measures oxygen in sleep and in motion. That is not kept, but a very low level is not left unsaid."""
    if not unasked:
        return
    reason = _("A watch took %d of these by itself, perhaps in sleep, so they are not kept.")
    report.skip(_("Oxygen levels"), reason % len(unasked))
    limits = limits_of(patient.clinic_id)
    lowest_last = sorted(unasked, key=lambda reading: -reading.values["percent"])
    for day, reading in {patient.local_date(_moment(patient, each)): each for each in lowest_last}.items():
        if rule := vitals.unasked_oxygen_rule(reading.values["percent"], limits):
            reason = _("A watch measured oxygen of %g%% by itself, perhaps in sleep.") % reading.values["percent"]
            url, joins = reverse("readings", args=[patient.pk]), "unasked-oxygen:"
            act(patient, Event(rule, f"{joins}{day}", reason, url, _moment(patient, reading), joins=joins))
