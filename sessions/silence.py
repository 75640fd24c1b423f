"""Tells the safety policy of patients from whom no usable session has come."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import CharField, Exists, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Cast, Coalesce, Concat
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.alerts import clear_alerts
from accounts.models import Alert, Clinic, Patient
from accounts.turns import Turn
from prescriptions.models import Course, Prescription
from prescriptions.safety import holds, rules
from prescriptions.safety.acting import Event, act
from prescriptions.safety.limits import Limits, limits_of
from sessions.models import Session

# A session counts as usable for monitoring when at least this share of it has a heart rate.
# Someone who types in their workouts is not silent either.
USABLE = Q(run__isnull=False, withdrawn_at=None) & (Q(usable_share__gte=0.5) | Q(origin=Session.Origin.TYPED))


def _quiet_since(limits: Limits) -> datetime:
    return timezone.now() - timedelta(days=limits.quiet_days)


def end_if_heard_from(patient: Patient, limits: Limits) -> None:
    if patient.sessions.filter(USABLE, started_at__gte=_quiet_since(limits)).exists():
        clear_alerts(patient, "quiet:")


def alert_on_quiet_patients(turn: Turn | None = None) -> None:
    """Patients with a plan of this course and no usable session. One silence alerts once, however long it lasts."""
    newly_quiet = (patient for clinic in Clinic.objects.all() for patient in _newly_quiet(clinic))
    for patient in (turn or Turn()).over(newly_quiet):
        if patient.last_on:
            reason = _("No usable session since %s.") % date_format(patient.last_on, "j M Y")
        else:
            reason = _("No usable session since the plan began.")
        if holds.in_force_since(_quiet_since(limits_of(patient.clinic_id))).filter(patient=patient).exists():
            reason += " " + _("Exercise has been on hold in that time.")
        act(patient, Event(rules.SILENCE, patient.quiet_key, reason, patient.get_absolute_url()))


def _newly_quiet(clinic: Clinic) -> QuerySet[Any]:
    """Each with the day of their last usable session as `last_on`, and the key of this silence as `quiet_key`."""
    since = _quiet_since(limits_of(clinic.pk))
    usable = Session.objects.filter(USABLE, patient=OuterRef("pk")).order_by("-started_at")
    plans = Prescription.objects.filter(effective_at__lt=since)
    own_plan = Exists(plans.filter(patient=OuterRef("patient"), issued_at__gte=OuterRef("opened_at")))
    awaits_plan = Course.objects.filter(~own_plan, patient=OuterRef("pk"), opened_at__isnull=False, superseded_at=None)
    has_plan = Exists(plans.filter(patient=OuterRef("pk"))) & ~Exists(awaits_plan)
    quiet = clinic.patients.filter(has_plan, ~Exists(usable.filter(started_at__gte=since)), discharged_on=None)
    key = Concat(Value("quiet:"), Coalesce(Cast("last_on", CharField()), Value("None")))
    dated = quiet.annotate(last_on=Subquery(usable.values("local_date")[:1]), quiet_key=key)
    # A row that closed by itself opens again if the session that closed it is withdrawn or moved.
    stands = Q(closed_at=None) | Q(closed_by__isnull=False)
    # A subquery, where EXISTS would become a join that dates every patient first.
    told = Alert.objects.filter(stands, patient=OuterRef("pk"), key=OuterRef("quiet_key"))
    return dated.alias(row_id=Subquery(told.values("pk"))).filter(row_id=None)
