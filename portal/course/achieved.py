"""What a patient achieved in a course, in plain words. Mood scores are for a conversation, and are left out."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from accounts import units
from accounts.languages import in_english
from portal.course.documents import as_plain_text
from prescriptions.course.courses import event_without_course
from prescriptions.course.current import plan_of
from prescriptions.course.letters import signed_letter
from prescriptions.models import Course, Letter, Reading
from prescriptions.plans.concerns import concerns
from prescriptions.safety import holds
from sessions.progress.attendance import Attendance, attendance_of
from sessions.progress.course_results import Results, results_of

Kind = Reading.Kind


@dataclass(frozen=True)
class Achieved:
    course: Course
    attendance: Attendance
    minutes: int
    weeks: int
    changes: list[str]
    goals_met: list[str]
    letter: Letter | None
    advice: str


def achieved_in(course: Course) -> Achieved:
    attendance, letter = attendance_of(course), signed_letter(course)
    return Achieved(
        course,
        attendance,
        round(attendance.minutes),
        max(1, round(((course.ended_on or course.enrolled_on) - course.enrolled_on).days / 7)),
        _changes(results_of(course)),
        [goal["words"] for goal in course.goals if goal["met"]],
        letter,
        letter.advice if letter and _advice_stands(course, letter) else "",
    )


@in_english()
def _advice_stands(course: Course, letter: Letter) -> bool:
    """Not after a new event, a readmission, a hold, or any change to the plan's grounds that its signer did not see."""
    patient = course.patient
    if not course.is_current or letter.is_outdated or holds.on_hold(patient):
        return False
    if (event := event_without_course(course)) and letter.signed_at and event.entered_at > letter.signed_at:
        return False
    plan, signed = plan_of(course), as_plain_text(letter.sections)
    return not plan or all(words in signed for words in concerns(plan, patient).values())


def _changes(results: Results) -> list[str]:
    sentences = []
    if pair := results.pair(Kind.SIX_MINUTE_WALK):
        walked = _("In six minutes you walked %(first)d metres at the start, and %(last)d metres at the end.")
        sentences.append(walked % {"first": round(pair[0].value), "last": round(pair[1].value)})
    if (pair := results.pair(Kind.CAPACITY)) and pair[1].value > pair[0].value:
        sentences.append(_("You could work harder in your last exercise test than in your first."))
    if pair := results.pair(Kind.BLOOD_PRESSURE):
        first, last = (_("%(upper)d over %(lower)d") % {"upper": one.value, "lower": one.diastolic} for one in pair)
        pressure = _("Your blood pressure was %(first)s at the start, and %(last)s at the end.")
        sentences.append(pressure % {"first": first, "last": last})
    if pair := results.pair(Kind.WEIGHT):
        first, last = (units.weight_text(one.value) for one in pair)
        sentences.append(
            _("You weighed %(first)s at the start, and %(last)s at the end.") % {"first": first, "last": last}
        )
    if (pair := results.pair(Kind.SMOKING)) and pair[0].value and not pair[1].value:
        sentences.append(_("You stopped smoking."))
    return sentences
