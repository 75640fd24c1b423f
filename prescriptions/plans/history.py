"""What changed from one version of a plan to the next, and the changes to mark on a trend."""

from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise

from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import Patient
from prescriptions.models import MedicationChange, Prescription
from prescriptions.plans.usual_workload import in_words, usual_workload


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


def trend_marks(patient: Patient) -> list[tuple[datetime, str]]:
    """Plans that took effect and changes of medication, oldest first. A label may hold text that a user typed."""
    marks, next_at = [], timezone.now()
    for version, effective_at in patient.prescriptions.order_by("-version").values_list("version", "effective_at"):
        if effective_at < next_at:
            marks.append((next_at := effective_at, _("Plan %d") % version))
    entered = list(patient.medication_changes.filter(struck_at=None).exclude(change=MedicationChange.Change.TAKING))
    marks += [(change.changed_at, str(change)) for change in entered]
    # A tick on the details page has no date: it shows at the first session that followed it.
    # Files from before enrolment take the details of the day of their upload, so they show no change.
    lessons = patient.cadence_lessons.filter(withdrawn=False, started_at__date__gte=patient.enrolled_on)
    sessions = lessons.values_list("started_at", "beta_blocker")
    for (before_at, was_on), (at, is_on) in pairwise(sessions):
        if was_on != is_on and not any(before_at.date() <= change.changed_at.date() <= at.date() for change in entered):
            marks.append((at, _("On a beta-blocker") if is_on else _("Off the beta-blocker")))
    return sorted(marks)
