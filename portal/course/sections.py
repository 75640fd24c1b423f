"""The parts of the treatment plan and the discharge letter, each filled in from the record."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils.formats import date_format
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts.models import Alert
from accounts.prepared import Prepared
from portal.course.comparison import Cell, side_by_side
from portal.templatetags.display import number
from prescriptions.course.assessing import SELF_HARM_KEY
from prescriptions.course.courses import own_goals
from prescriptions.models import Course, Hold, Prescription, Reading
from prescriptions.models.course import Section
from prescriptions.models.safety import symptom_labels
from prescriptions.plans.concerns import concerns
from prescriptions.readings.medicine_list import medicines_on
from prescriptions.safety import holds, keys
from prescriptions.templatetags.plans import folded
from sessions.alerting import key_prefix
from sessions.models import Session
from sessions.progress.attendance import attendance_of
from sessions.progress.course_results import Result
from sessions.results import wording

MISSING = "–"


def day_text(day: date | None) -> str:
    return date_format(day, "j M Y") if day else ""


def _facts(pairs: Iterable[tuple[object, object]]) -> list[list[str]]:
    return [[str(name), str(value)] for name, value in pairs if value]


def event(course: Course) -> Section:
    patient = course.patient
    facts: list[tuple[object, object]] = [
        (_("Event"), course.get_event_display()),
        (_("Date of the event"), day_text(course.event_on) or _("Not recorded")),
        (_("Referred on"), day_text(course.referred_on)),
        (_("Referred by"), course.referrer),
        (_("Enrolled"), day_text(course.enrolled_on)),
        (_("Ended"), day_text(course.ended_on)),
        (_("Outcome"), course.get_outcome_display()),
        (_("Note"), course.end_note),
    ]
    if course.is_current:  # the details are today's
        tier = patient.assessments.first()
        facts += [
            (_("Diagnosis"), patient.diagnosis != course.event and patient.get_diagnosis_display()),
            (_("Also"), capfirst(", ".join(wording.conditions(patient, False, patient.pacemaker)))),
            (_("Risk tier"), tier and _("%(tier)s, set on %(day)s") % {"tier": tier, "day": _on(course, tier.set_at)}),
        ]
    return {"title": _("Event and course"), "facts": _facts(facts)}


def _on(course: Course, moment: datetime) -> str:
    return day_text(course.patient.local_date(moment))


def goals(course: Course) -> Section:
    rows = [[goal["words"], _("Met") if goal["met"] else _("Not yet met")] for goal in own_goals(course)]
    title = _("The patient's own goals")
    if not rows:
        return {"title": title, "paragraphs": [_("None is recorded.")]}
    return {"title": title, "table": [[_("Goal"), _("Progress")], *rows]}


def other_care(course: Course) -> Section:
    facts = _facts((area.label, course.other_care.get(area) or _("Nothing is recorded.")) for area in Course.Area)
    return {"title": _("Care beside exercise"), "facts": facts}


def prescription(course: Course, plan: Prescription | None, title: str, with_concerns: bool = True) -> Section:
    if plan is None:
        return {"title": title, "paragraphs": [_("None was issued in this course.")]}
    stages = [f"{times} × " * (times > 1) + wording.stage_in_words(one) for one, times in folded(plan.stages.all())]
    version = {"version": plan.version, "day": _on(course, plan.effective_at)}
    facts = [
        (_("Version"), _("%(version)d, in force from %(day)s") % version),
        (_("Aerobic"), "\n".join([wording.plan_in_words(plan), *stages])),
        (_("Strength"), "\n".join(f"{row.exercise}: {row.sets} × {row.reps}" for row in plan.strength_sets.all())),
        (_("Working towards"), _("%d MET-min a week") % plan.weekly_met_minutes),
        (_("Length of course"), ngettext("%d session", "%d sessions", plan.course_sessions) % plan.course_sessions),
        (_("Progression"), plan.progression),
        (_("Instructions"), plan.instructions),
    ]
    warnings = []
    if not course.is_current:
        warnings = [_("A new event has followed, so this prescription no longer applies.")]
    elif with_concerns:
        warnings = [_("Plan needs review. %s") % words for words in concerns(plan, course.patient).values()]
    return {"title": title, "facts": _facts(facts), "paragraphs": warnings}


def medicines(course: Course, day: date) -> Section:
    rows = [
        [
            each.label,
            each.dose or MISSING,
            day_text(each.started_on) or MISSING,
            _("Yes") if each.limits_rate else _("No"),
        ]
        for each in medicines_on(course.patient, day)
    ]
    title = _("Medicines on %s") % day_text(day)
    if not rows:
        return {"title": title, "paragraphs": [_("None is recorded.")]}
    return {"title": title, "table": [[_("Medicine"), _("Dose"), _("Since"), _("Limits heart rate")], *rows]}


def attendance(course: Course, plan: Prescription | None) -> Section:
    done = attendance_of(course)
    count = (
        _("%(done)d of %(planned)d planned") % {"done": done.sessions, "planned": plan.course_sessions} if plan else ""
    )
    places = {"centre": done.at_centre, "home": done.sessions - done.at_centre}
    facts = [
        (_("Sessions"), count or str(done.sessions)),
        (_("Where"), done.sessions and _("%(centre)d at the centre, %(home)d at home") % places),
        (_("Time exercised"), done.sessions and _("%s min") % number(done.minutes)),
        (_("First session"), day_text(done.first_on)),
        (_("Last session"), day_text(done.last_on)),
    ]
    return {"title": _("Attendance"), "facts": _facts(facts)}


def results(first: dict[str, Result], last: dict[str, Result], last_heading: str) -> Section:
    rows = side_by_side(first, last)
    measured = [row for row in rows if row.first or row.last]
    section: Section = {"title": _("Assessments")}
    if measured:
        columns = (
            [_("Measure"), *(row.label for row in measured)],
            _dated(_("Entry"), [row.first for row in measured]),
            _dated(last_heading, [row.last for row in measured]),
            [_("Change"), *(row.change for row in measured)],
        )
        section["table"] = [list(line) for line in zip(*columns, strict=True)]
    if missing := [row.label for row in rows if not (row.first or row.last)]:
        section["note"] = _("Not measured: %s.") % "; ".join(missing)
    return section


def _dated(heading: str, cells: list[Cell | None]) -> list[str]:
    """The commonest day stands once, in the heading."""
    days = Counter(cell.day for cell in cells if cell)
    usual = max(days, key=days.__getitem__, default=None)
    texts = (cell and (cell.text if cell.day == usual else f"{cell.text} ({day_text(cell.day)})") for cell in cells)
    return [f"{heading}, {day_text(usual)}" if usual else heading, *(text or MISSING for text in texts)]


@Prepared
def _withdrawn(patient_id: UUID) -> QuerySet[Session]:
    return Session.objects.filter(patient=patient_id).exclude(withdrawn_at=None).only("patient")


def adverse_events(course: Course) -> Section:
    """What the safety policy called urgent, any further cardiac event, and a count of every reported symptom."""
    patient = course.patient
    begins = course.opened_at or datetime.combine(course.enrolled_on, time.min, patient.zone)
    ends = datetime.combine((course.ended_on or patient.local_date()) + timedelta(days=1), time.min, patient.zone)
    within = Q(occurred_at__gte=begins, occurred_at__lt=min(ends, course.superseded_at or ends))
    # A withdrawn recording may be someone else's, but what the patient felt still happened.
    withdrawn = _withdrawn(patient.pk)
    of_withdrawn = Q(*(("key__startswith", key_prefix(session)) for session in withdrawn), _connector=Q.OR)
    is_kept = Q(key__contains=f":{keys.SYMPTOMS}") | ~of_withdrawn if of_withdrawn else Q()
    # Its last assessment may be entered after the course has ended.
    of_assessment = Q(key__startswith=SELF_HARM_KEY, url=course.get_absolute_url())
    urgent = (within | of_assessment) & Q(urgency=Alert.Urgency.URGENT) & is_kept
    rows = [
        (patient.local_date(row.occurred_at), row.reason, _outcome(row))
        for row in patient.alerts.filter(urgent).order_by("occurred_at")
    ]
    rows += [
        (patient.local_date(past.occurred_at), past.reason, _("Found in old data"))
        for past in patient.past_events.filter(urgent).order_by("occurred_at")
    ]
    rows += [(event.taken_on, event.get_kind_display(), event.note) for event in _further_events(course)]
    reports = patient.symptom_reports.filter(within)
    counts = Counter(symptom for symptoms in reports.values_list("symptoms", flat=True) for symptom in symptoms)
    reported = "; ".join(f"{symptom_labels([name])[0]} × {count}" for name, count in sorted(counts.items()))
    section: Section = {"title": _("Adverse events"), "paragraphs": []}
    if rows:
        table = [[day_text(day), what, outcome] for day, what, outcome in sorted(rows, key=lambda row: row[0])]
        section["table"] = [[_("Date"), _("What happened"), _("Outcome")], *table]
        section["note"] = _("A finding in a recording is an automatic prompt to look, and no diagnosis.")
    else:
        section["paragraphs"].append(_("No urgent event is on record."))
    if reported:
        section["paragraphs"].append(_("Symptoms reported: %s.") % reported)
    # A hold that waits for the plan is ended by signing it.
    held = (
        holds.in_force(patient).exclude(kind=Hold.Kind.PLAN_REVIEW) if not course.ended_on else holds.in_force(patient)
    )
    if course.is_current:
        section["paragraphs"] += [_("Exercise is on hold: %s") % hold.reason for hold in held]
    return section


def _outcome(row: Alert) -> str:
    """Without the team's note, which was not written for others to read."""
    if row.closed_at is None:
        return _("Still open")
    return row.get_outcome_display() if row.outcome not in ("", Alert.Outcome.OTHER) else _("Reviewed")


def _further_events(course: Course) -> list[Reading]:
    kinds = (Reading.Kind.EVENT, Reading.Kind.ARREST)
    events = course.patient.readings.filter(kind__in=kinds, value=1, struck_at=None).reverse()
    events = events.filter(taken_on__range=(course.enrolled_on, course.ended_on or date.max))
    if course.opened_at:
        events = events.filter(entered_at__gt=course.opened_at)
    if course.superseded_at:
        events = events.filter(entered_at__lte=course.superseded_at)
    # An arrest that is dated the day of enrolment is the history that was taken then.
    return list(events.exclude(kind=Reading.Kind.ARREST, taken_on=course.enrolled_on))
