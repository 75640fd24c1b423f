"""What changed from one version of a plan to the next, and the changes to mark on a trend."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import groupby, pairwise
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts.models import Patient
from accounts.once import once_a_page
from accounts.prepared import Prepared, as_prefetched
from prescriptions.models import CadenceLesson, Course, MedicationChange, Prescription, Stage
from prescriptions.models.plan import PrescriptionQuerySet
from prescriptions.plans.usual_workload import in_words, usual_workload
from prescriptions.readings.medicine_list import listed


@dataclass(frozen=True)
class Version:
    plan: Prescription
    state: str  # in_force, scheduled, replaced or never (replaced before it took effect)
    changes: list[tuple[str, str, str]]  # what, before, after


def versions(patient: Patient) -> list[Version]:
    """Newest first."""
    plans = patient.prescriptions.select_related("issued_by").order_by("version")
    ordered = list(plans.prefetch_related("stages", "strength_sets", "signatures__signed_by"))
    now, found = timezone.now(), []
    for index, plan in enumerate(ordered):
        replaced_at = min((later.effective_at for later in ordered[index + 1 :]), default=None)
        if replaced_at and replaced_at <= plan.effective_at:
            state = "never"
        elif replaced_at and replaced_at <= now:
            state = "replaced"
        else:
            state = "scheduled" if plan.effective_at > now else "in_force"
        found.append(Version(plan, state, changes(ordered[index - 1], plan) if index else []))
    return found[::-1]


def changes(before: Prescription, after: Prescription) -> list[tuple[str, str, str]]:
    old, new = _facts(before), _facts(after)
    return [
        (what, old.get(what, ""), new.get(what, "")) for what in new | old if old.get(what, "") != new.get(what, "")
    ]


def _facts(plan: Prescription) -> dict[str, str]:
    chosen = plan.inputs.get("choices", {})
    facts = {
        _("Type"): plan.get_exercise_type_display(),
        _("Days a week"): str(plan.days_per_week),
        _("Method"): plan.get_method_display(),
    }
    for name, group in groupby(sorted(plan.stages.all(), key=str), key=str):
        stage, *repeats = group
        times = f"{len(repeats) + 1} × " if repeats else ""
        facts[_("%s time") % name] = f"{times}{stage.minutes:g} min"
        facts[_("%s range") % name] = f"{stage.low_bpm}–{stage.high_bpm} bpm" if stage.low_bpm else ""
        facts[_("%s effort") % name] = str(stage.effort or "")
    rates = {
        _("Ceiling"): plan.ceiling_bpm,
        _("Resting rate"): chosen.get("resting_bpm"),
        _("Maximum"): plan.inputs.get("max_bpm"),
        _("Ischaemic threshold"): chosen.get("ischaemic_bpm"),
        _("ICD therapy rate"): chosen.get("icd_therapy_bpm"),
    }
    return (
        facts
        | {what: f"{bpm:g} bpm" for what, bpm in rates.items() if bpm}
        | {
            _("Usual workload"): in_words(usual_workload(plan)),
            _("Fastest beat"): _("%d steps/min") % plan.max_cadence,
            _("Strength"): ", ".join(f"{row.exercise} {row.sets} × {row.reps}" for row in plan.strength_sets.all()),
            _("Weekly volume"): _("%d MET-min") % plan.weekly_met_minutes,
            _("Course"): _("%d sessions") % plan.course_sessions,
            _("Instructions"): plan.instructions,
            _("Progression"): plan.progression,
        }
    )


@dataclass(frozen=True)
class Mark:
    """A change that may explain a step in a trend. Its words may hold text that a user typed."""

    at: datetime
    day: date
    name: str
    changes: tuple[str, ...] = ()  # of a plan: what is new in it, the most telling first
    is_plan: bool = False
    limits_rate: bool = False  # of a medicine

    @property
    def label(self) -> str:
        return f"{self.name}: {self.changes[0]}" if self.changes else self.name

    @property
    def detail(self) -> str:
        return f"{self.name}: {', '.join(self.changes)}" if self.changes else self.name


@Prepared
def _plans(patient_id: UUID) -> QuerySet[Prescription]:
    followed = Course.objects.filter(patient=patient_id, superseded_at__gt=OuterRef("issued_at")).order_by("number")
    plans = Prescription.objects.filter(patient=patient_id).order_by("-version")
    return plans.annotate(earlier_course_ended_on=Subquery(followed.values("ended_on")[:1]))


@Prepared
def _stages(patient_id: UUID) -> QuerySet[Stage]:
    return Stage.objects.filter(prescription__patient=patient_id)


@once_a_page
def plans_with_stages(patient: Patient) -> Sequence[Prescription]:
    """Every version, newest first."""
    plans = _plans(patient.pk)
    stages = _stages(patient.pk) if plans else []
    for plan in plans:
        plan.patient = patient
        as_prefetched(plan, "stages", [stage for stage in stages if stage.prescription_id == plan.pk])
    return plans


def earlier_course_ended_on(plan: Prescription) -> date | None:
    """Of one of `plans_with_stages`: the last day of its course, if a later course has followed that."""
    return vars(plan)["earlier_course_ended_on"]


def current_plans() -> PrescriptionQuerySet:
    """The versions that were issued in each patient's current course."""
    later_course = Course.objects.filter(patient=OuterRef("patient"), opened_at__gt=OuterRef("issued_at"))
    return Prescription.objects.filter(~Exists(later_course))


def current_plans_begun(at: datetime) -> QuerySet[Prescription]:
    """Those of them that had taken effect by then, oldest first."""
    return current_plans().filter(effective_at__lte=at).order_by("version")


def plans_that_took_effect(patient: Patient) -> list[Prescription]:
    """Oldest first, with their stages. The last is in force."""
    plans: list[Prescription] = []
    now = timezone.now()
    for plan in plans_with_stages(patient):
        if plan.effective_at <= now and (not plans or plan.effective_at < plans[-1].effective_at):
            plans.append(plan)
    return plans[::-1]


def marks_of(patient: Patient, plans: Sequence[Prescription] | None = None) -> list[Mark]:
    """Plans that took effect and changes of medication, oldest first."""
    marks, before = _medicine_marks(patient), []
    for plan in plans_that_took_effect(patient) if plans is None else plans:
        terms, at = _main_terms(plan), plan.effective_at
        new = tuple(term for term in terms if term not in before)
        marks.append(Mark(at, patient.local_date(at), _("Plan %d") % plan.version, new, is_plan=True))
        before = terms
    return sorted(marks, key=lambda mark: (mark.at, mark.name))


def _main_terms(plan: Prescription) -> list[str]:
    training = plan.training
    minutes = sum(stage.minutes for stage in plan.stages.all() if stage.kind == Stage.Kind.TRAINING)
    terms = [
        _("%(low)d–%(high)d bpm") % {"low": training.low_bpm, "high": training.high_bpm}
        if training and training.low_bpm
        else _("by effort"),
        _("%g min training") % minutes,
        ngettext("%d day a week", "%d days a week", plan.days_per_week) % plan.days_per_week,
        plan.get_exercise_type_display().lower(),
    ]
    return [*terms, _("ceiling %d bpm") % plan.ceiling_bpm] if plan.ceiling_bpm else terms


@Prepared
def _beta_blocker_by_session(patient_id: UUID, since: datetime) -> QuerySet[CadenceLesson, tuple[datetime, bool]]:
    lessons = CadenceLesson.objects.filter(patient=patient_id, withdrawn=False, started_at__gte=since)
    return lessons.values_list("started_at", "beta_blocker")


def _medicine_marks(patient: Patient) -> list[Mark]:
    standing = [entry for entry in patient.medication_changes.all() if not entry.struck_at]
    limiting = {entry.pk for each in listed(standing) if each.limits_rate for entry in each.entries}
    marks = [
        Mark(entry.changed_at, entry.changed_on, str(entry), limits_rate=entry.pk in limiting)
        for entry in standing
        if entry.change != MedicationChange.Change.TAKING
    ]
    entered = [mark.at.date() for mark in marks if mark.limits_rate]
    # A tick on the details page has no date: it shows at the first session that followed it.
    # Files from before enrolment take the details of the day of their upload, so they show no change.
    lessons = _beta_blocker_by_session(patient.pk, datetime.combine(patient.enrolled_on, time.min, patient.zone))
    for (before_at, was_on), (at, is_on) in pairwise(lessons):
        if was_on != is_on and not any(before_at.date() <= day <= at.date() for day in entered):
            name = _("On a beta-blocker") if is_on else _("Off the beta-blocker")
            marks.append(Mark(at, patient.local_date(at), name, limits_rate=True))
    return marks


def trend_marks(patient: Patient) -> list[tuple[datetime, str]]:
    return [(mark.at, mark.name) for mark in marks_of(patient)]
