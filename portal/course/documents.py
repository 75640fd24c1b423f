"""What the treatment plan and the discharge letter say. They are stored, and so in English and metric units."""

import hashlib
import json
from datetime import date, datetime

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts import units
from accounts.languages import in_english
from accounts.models import User
from portal.course import sections
from portal.course.sections import day_text
from prescriptions.course.current import current_course, plan_of
from prescriptions.course.letters import LetterText
from prescriptions.models import Course, Prescription, TreatmentPlan
from prescriptions.models.course import Section
from prescriptions.plans.concerns import concerns
from prescriptions.safety import holds
from sessions.progress.attendance import attendance_of
from sessions.progress.course_results import results_of


def fingerprint(*shown: object) -> str:
    """A page sends it back with a signature, so that nobody signs what they have not seen."""
    return hashlib.sha256(json.dumps(shown, sort_keys=True, default=str).encode()).hexdigest()


@in_english()
@units.override(units.METRIC)
def treatment_plan(course: Course, plan: Prescription | None, day: date, with_concerns: bool = True) -> list[Section]:
    """The page shows any concerns in a notice of its own, and so leaves them out."""
    event, goals, *rest = beside_the_prescription(course, day, plan)
    return [event, goals, sections.prescription(course, plan, _("Exercise prescription"), with_concerns), *rest]


@in_english()
@units.override(units.METRIC)
def beside_the_prescription(course: Course, day: date, plan: Prescription | None = None) -> list[Section]:
    results = results_of(course)
    return [
        sections.event(course),
        sections.goals(course),
        sections.other_care(course),
        sections.medicines(course, day),
        sections.results(results.entry, results.latest, _("Latest")),
        sections.attendance(course, plan),
        sections.adverse_events(course),
    ]


def keep_treatment_plan(plan: Prescription, by: User, at: datetime) -> TreatmentPlan:
    """For each issue or signature of a prescription. Those alone start the 30 days: this keeps no clock."""
    patient = plan.patient
    course = current_course(patient)
    stands = treatment_plan(course, plan, patient.local_date(at))
    return patient.treatment_plans.create(
        course=course, prescription=plan, sections=stands, signed_by=by, signer_name=by.name, signed_at=at
    )


@in_english()
@units.override(units.METRIC)
def letter_from_record(course: Course) -> list[Section]:
    results, plan = results_of(course), plan_of(course)
    return [
        sections.event(course),
        sections.attendance(course, plan),
        sections.results(results.entry, results.exit, _("Exit")),
        sections.goals(course),
        sections.medicines(course, course.ended_on or course.patient.local_date()),
        sections.adverse_events(course),
        sections.prescription(course, plan, _("Last exercise prescription")),
    ]


@in_english()
def drafted_text(course: Course) -> LetterText:
    """A first draft. It states facts, and leaves judgement to whoever signs."""
    plan, count = plan_of(course), attendance_of(course).sessions
    facts = {"name": course.patient.name, "first": day_text(course.enrolled_on), "last": day_text(course.ended_on)}
    if course.is_completed:
        sentences = [
            _("%(name)s enrolled in cardiac rehabilitation on %(first)s, and completed it on %(last)s.") % facts
        ]
    else:
        stopped = _("%(name)s enrolled in cardiac rehabilitation on %(first)s. The course stopped on %(last)s.")
        sentences = [stopped % facts, _("Reason: %s.") % course.get_outcome_display().lower()]
    sentences.append(_("The reason for referral was: %s.") % course.get_event_display().lower())
    sentences.append(ngettext("%d session is on record.", "%d sessions are on record.", count) % count)
    return LetterText(course.referrer, " ".join(sentences), _advice(course, plan))


def _advice(course: Course, plan: Prescription | None) -> str:
    """Only a plan that still fits, of a course that was completed, is offered for keeping on with."""
    patient = course.patient
    if not (plan and course.is_current and course.is_completed):
        return ""
    if holds.on_hold(patient) or concerns(plan, patient):
        return ""
    keep = ngettext(
        "Keep exercising on %(days)d day a week, for about %(minutes)d minutes.",
        "Keep exercising on %(days)d days a week, for about %(minutes)d minutes each time.",
        plan.days_per_week,
    )
    sentences = [keep % {"days": plan.days_per_week, "minutes": round(plan.total_minutes)}]
    if (training := plan.training) and training.low_bpm:
        rates = {"low": training.low_bpm, "high": training.high_bpm}
        sentences.append(
            _("Once you have warmed up, keep your heart rate at %(low)d to %(high)d beats a minute.") % rates
        )
    sentences.append(_("Ask your doctor before you do more, or if your medicines change."))
    return " ".join(sentences)


def as_plain_text(parts: list[Section]) -> str:
    def lines(section: Section) -> list[str]:
        return [
            section["title"],
            *(f"{name}: {value}" for name, value in section.get("facts", ())),
            *(" | ".join(row) for row in section.get("table", ())),
            *section.get("paragraphs", ()),
            *filter(None, [section.get("note")]),
        ]

    return "\n\n".join("\n".join(lines(section)) for section in parts)
