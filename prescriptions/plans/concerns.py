"""How the patient differs from the one whom a plan was written for. Only a new version settles a concern."""

from datetime import datetime
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.models import Patient
from accounts.once import once_a_page
from accounts.prepared import Prepared
from prescriptions.models import Assessment, Course, MedicationChange, Prescription, Reading
from prescriptions.plans.ceiling import ceiling_under
from prescriptions.plans.choices import PlanChoices, conditions_of, predicted_maximum_bpm
from prescriptions.readings.medicine_list import Change, Group, rate_limiting_entries
from prescriptions.readings.medicines import group_of, same_name
from prescriptions.screening.risk import is_grave, screening_of

_RECORDED_SINCE = {
    "beta_blocker": gettext_lazy("A beta-blocker was recorded after this plan was issued."),
    "pacemaker": gettext_lazy("A pacemaker was recorded after this plan was issued."),
    "icd": gettext_lazy("An ICD was recorded after this plan was issued."),
    "atrial_fibrillation": gettext_lazy("Atrial fibrillation was recorded after this plan was issued."),
    "transplant": gettext_lazy("A transplant was recorded after this plan was issued."),
    "heart_failure": gettext_lazy("Heart failure was recorded after this plan was issued."),
}


@once_a_page
def concerns(plan: Prescription, patient: Patient) -> dict[str, str]:
    """Why the plan may no longer be safe, by cause, gravest first. An entry counts whatever its date."""
    found = {}
    for result in grave_results(plan, patient):
        what = result.get_kind_display() + (f" {result}" if result.kind in Reading.SCALES else "")
        day = date_format(result.taken_on, "j M Y")
        found[f"reading:{result.pk}"] = _("%(what)s on %(day)s.") % {"what": what, "day": day}
    if is_of_earlier_course(plan, patient):
        found["course"] = _("This plan is from an earlier course.")
    if risk_became_high(plan, patient):  # if the tier is lowered, signed for and raised again, that is a new cause
        found[f"risk:{plan.signatures.count()}"] = _("The risk is high, and this plan was issued at a lower tier.")
    found |= _ceiling(plan, patient) | _conditions(plan, patient)
    return found | _medication(plan, patient) | _struck_medication(plan, patient)


@Prepared
def _results_since(patient_id: UUID, at: datetime) -> QuerySet[Reading]:
    return Reading.objects.filter(patient=patient_id, struck_at=None, entered_at__gt=at, kind__in=Reading.OF_RISK)


def grave_results(plan: Prescription, patient: Patient) -> list[Reading]:
    """Those that the plan's prescriber did not see."""
    return [reading for reading in _results_since(patient.pk, plan.worked_out_at) if is_grave(reading)]


@Prepared
def _opened_since(patient_id: UUID, at: datetime) -> QuerySet[Course, int]:
    return Course.objects.filter(patient=patient_id, opened_at__gt=at).values_list("number", flat=True)


def is_of_earlier_course(plan: Prescription, patient: Patient) -> bool:
    is_since_enrolment = patient.local_date(plan.issued_at) > patient.enrolled_on  # which saves most pages a query
    return not is_since_enrolment and bool(_opened_since(patient.pk, plan.issued_at))


def has_new_event(plan: Prescription, patient: Patient) -> bool:
    issued_on = patient.local_date(plan.issued_at)
    return is_of_earlier_course(plan, patient) or any(
        result.kind == Reading.Kind.EVENT or (result.kind == Reading.Kind.ARREST and result.taken_on >= issued_on)
        for result in grave_results(plan, patient)
    )


def unplanned_event(patient: Patient) -> Reading | None:
    """With no plan in force, the latest event that no prescriber has seen. An arrest before enrolment is history."""
    is_event = Q(kind=Reading.Kind.EVENT) | Q(kind=Reading.Kind.ARREST, taken_on__gt=patient.enrolled_on)
    events = patient.readings.filter(is_event, struck_at=None, value=1).order_by("-entered_at")
    coming = patient.prescriptions.order_by("-version").first()
    return (events.filter(entered_at__gt=coming.worked_out_at) if coming else events).first()


def risk_became_high(plan: Prescription, patient: Patient) -> bool:
    if screening_of(patient).risk != Assessment.Risk.HIGH:
        return False
    return (plan.inputs.get("risk") or screening_of(patient, plan.worked_out_at).risk) != Assessment.Risk.HIGH


def _conditions(plan: Prescription, patient: Patient) -> dict[str, str]:
    now = conditions_of(patient)
    then = {"heart_failure": now["heart_failure"], **plan.inputs.get("patient", {})}  # which early plans did not store
    found = {name: str(_RECORDED_SINCE[name]) for name, has in now.items() if has and not then.get(name)}
    if then.get("beta_blocker") and not patient.beta_blocker:
        found["no_beta_blocker"] = _("The beta-blocker was stopped after this plan was issued.")
    return found


def _medication(plan: Prescription, patient: Patient) -> dict[str, str]:
    entries = rate_limiting_entries(patient)
    unseen = [entry for entry in entries if not (_allowed_for(entry, plan) or _only_notes_dose(entry, entries))]
    if not unseen:
        return {}
    change = max(unseen, key=lambda entry: entry.entered_at)
    day = date_format(change.changed_on, "j M Y")
    return {f"medication:{change.pk}": _("%(change)s on %(day)s.") % {"change": change, "day": day}}


def _struck_medication(plan: Prescription, patient: Patient) -> dict[str, str]:
    """A stop or a new dose that the prescriber relied on, and that turned out to be a mistake."""
    struck = (
        entry for entry in patient.medication_changes.all() if entry.struck_at and entry.struck_at > plan.worked_out_at
    )
    return {
        f"struck:{entry.pk}": _("“%s” was struck out after this plan was issued.") % entry
        for entry in struck
        if entry.entered_at <= plan.worked_out_at
        and entry.change not in (Change.STARTED, Change.TAKING)
        and group_of(entry.medicine, entry.group) != Group.OTHER
    }


def _only_notes_dose(entry: MedicationChange, entries: list[MedicationChange]) -> bool:
    alike = [other for other in entries if same_name(other.medicine) == same_name(entry.medicine)]
    before = alike[: alike.index(entry)]
    if entry.change != Change.TAKING or not before:
        return False
    return before[-1].change != Change.STOPPED and before[-1].entered_at <= entry.entered_at


def _allowed_for(change: MedicationChange, plan: Prescription) -> bool:
    if change.changed_at > plan.issued_at and change.change != Change.TAKING:
        return False
    names_known_drug = (
        group_of(change.medicine, change.group) == Group.BETA_BLOCKER
        and change.change in (Change.STARTED, Change.TAKING)
        and plan.inputs.get("patient", {}).get("beta_blocker", False)
    )
    # Plans that stored no risk tier are from before medicines were recognised by name.
    was_recognised = change.group != Group.OTHER or "risk" in plan.inputs
    return names_known_drug or (change.entered_at <= plan.worked_out_at and was_recognised)


def _ceiling(plan: Prescription, patient: Patient) -> dict[str, str]:
    if plan.ceiling_bpm is None:
        return {}
    ceiling = ceiling_under(plan, patient)
    if ceiling.bpm < plan.ceiling_bpm:
        message = _("Its ceiling of %(signed)d bpm is too high. %(bpm)d bpm applies meanwhile (%(source)s).")
        words = message % {"signed": plan.ceiling_bpm, "bpm": ceiling.bpm, "source": ceiling.source}
        return {f"ceiling:{ceiling.bpm}": words}
    return _unexplained_range(plan, patient)


def _unexplained_range(plan: Prescription, patient: Patient) -> dict[str, str]:
    """A training range past the predicted maximum, in a plan from before that needed a reason."""
    if "risk" in plan.inputs or "patient" not in plan.inputs or plan.inputs.get("max_bpm"):
        return {}
    maximum_bpm = predicted_maximum_bpm(patient, PlanChoices.of(plan).resting_bpm, plan.inputs["patient"]["age"])
    if plan.training and (plan.training.high_bpm or 0) > maximum_bpm:
        return {"maximum": _("Its training range passes the predicted maximum of %g bpm.") % maximum_bpm}
    return {}
