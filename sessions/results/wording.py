"""Sentences that more than one page or export uses."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.models import Patient
from prescriptions.models import Prescription, Stage
from sessions.models import Session
from sessions.results.copies import told_by_copies
from sessions.results.summary import summary_of

CHANNEL_LABELS = {
    "ecg": gettext_lazy("ECG"),
    "resp": gettext_lazy("breathing"),
    "acc": gettext_lazy("accelerometer"),
    "gyro": gettext_lazy("gyroscope"),
    "hr": gettext_lazy("heart rate"),
    "rr": gettext_lazy("RR intervals"),
    "cadence": gettext_lazy("cadence"),
    "speed": gettext_lazy("speed"),
    "power": gettext_lazy("power"),
    "temperature": gettext_lazy("temperature"),
}


def channels_of(session: Session) -> list[tuple[str, float | None]]:
    """Each channel's name and sample rate."""
    return [(str(CHANNEL_LABELS.get(name, name)), hz) for name, hz in summary_of(session).channels.items()]


def stage_in_words(stage: Stage) -> str:
    aims = [f"{stage.minutes:g} " + _("min")]
    if stage.low_bpm:
        aims.append(f"{stage.low_bpm}–{stage.high_bpm} " + _("bpm"))
    if stage.effort is not None:
        aims.append(_("effort %d of 10") % stage.effort)
    return f"{stage}: {', '.join(aims)}"


def plan_in_words(plan: Prescription) -> str:
    facts = {"type": plan.get_exercise_type_display(), "minutes": plan.total_minutes, "days": plan.days_per_week}
    text = _("%(type)s for %(minutes)g min, %(days)d times a week.") % facts
    sentences = [text, _("Ceiling %d bpm.") % plan.ceiling_bpm] if plan.ceiling_bpm else [text]
    if passes := plan.inputs.get("passes"):
        sentences += [*passes, _("Prescriber's reason: %s") % plan.inputs["override_reason"]]
    return " ".join(sentences)


def conditions(patient: Patient, beta_blocker: bool, paced: bool) -> list[str]:
    """A session remembers the beta-blocker and the pacemaker as they were at the time."""
    present = {
        _("on a beta-blocker"): beta_blocker,
        _("pacemaker"): paced,
        _("ICD"): patient.icd,
        _("atrial fibrillation"): patient.atrial_fibrillation,
    }
    return [name for name, has in present.items() if has]


def cautions(session: Session) -> list[str]:
    """What a reader must know before trusting an analysed session's results."""
    found = []
    if session.withdrawn_at:
        found.append(_("This session was withdrawn, and counts in no trend or total."))
    if session.is_entered_by_staff:
        found.append(_("Staff entered this workout, and no device recorded it."))
    elif session.is_self_reported:
        found.append(_("This workout is self-reported: it was typed in, and no device recorded it."))
    if session.self_reported_s:
        told = _(
            "%.1f min of this session are self-reported: the screen was off, and the patient says they kept going."
        )
        found.append(told % (session.self_reported_s / 60))
    if session.start_doubt:
        found.append(session.start_doubt)
    if session.lead:
        found.append(_("A fuller recording of this workout counts in its place."))
    found += told_by_copies(session)
    if session.status == Session.Status.FAILED:
        found.append(_("The latest analysis failed. These results are from the one before, without later corrections."))
    if session.is_pending:
        found.append(_("This session is being analysed again, so its results may change."))
    if failed := summary_of(session).failed_stages:
        found.append(_("Part of the analysis failed on this recording (%s).") % ", ".join(failed))
    return found
