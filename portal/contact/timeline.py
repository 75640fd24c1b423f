"""Everything that happened to a patient, latest first. A new kind of record is one `Source`, and costs one query."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache
from itertools import islice
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Exists, F, OuterRef, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.models import Alert, Call, Handout, Message, Patient
from accounts.prepared import Prepared
from accounts.sentences import translated
from portal.contact.messaging import KEY_PREFIX
from portal.templatetags.display import as_read
from prescriptions.models import (
    Assessment,
    Course,
    CourseAssessment,
    Hold,
    Letter,
    MedicationChange,
    Prescription,
    ReadinessCheck,
    Reading,
    SymptomReport,
    TestOrder,
    TreatmentPlan,
)
from sessions.models import Attendance, Session

PAGE_SIZE = 30
TOPICS = {
    "sessions": gettext_lazy("Sessions"),
    "safety": gettext_lazy("Safety"),
    "readings": gettext_lazy("Readings"),
    "plan": gettext_lazy("Plan and medicines"),
    "course": gettext_lazy("Course"),
    "contact": gettext_lazy("Contact"),
}


class Words(NamedTuple):
    what: str
    url: str
    detail: str = ""
    by: object = None  # who did it, where that is on record
    urgency: int = 0  # of a row on the worklist


@dataclass(frozen=True)
class Happening:
    day: date
    at: datetime | None  # None when only the day is known
    words: Words


@dataclass(frozen=True, eq=False)
class Source:
    topic: str
    rows: QuerySet[Any]  # of every patient
    field: str  # when it happened: a moment, or a day
    describe: Callable[[Any], Words]
    exact_field: str = ""  # beside a day, the moment that some rows have
    ends_its_day: bool = False  # where a row with no time stands among those that have one
    owner: str = "patient"  # the way from a row to its patient

    def latest(self, patient_id: UUID, count: int) -> QuerySet[Any]:
        order = [F(name).desc(nulls_last=True) for name in (self.field, self.exact_field, "pk") if name]
        dated = (
            self.rows.filter(**{self.owner: patient_id}).annotate(happened=F(self.field)).filter(happened__isnull=False)
        )
        return dated.order_by(*order)[:count]

    def when(self, row: Any) -> date:
        return (self.exact_field and getattr(row, self.exact_field)) or row.happened


@dataclass(frozen=True)
class Stretch:
    happenings: list[Happening]
    has_older: bool


@Prepared
def _for_first_page(patient_id: UUID, *, source: Source) -> QuerySet[Any]:
    return source.latest(patient_id, PAGE_SIZE + 1)


def stretch_of(patient: Patient, page: int = 1, topic: str = "") -> Stretch:
    """No source gives more rows than could reach this page, and only those shown are put into words."""
    end, zone = page * PAGE_SIZE, patient.zone

    def timed(source: Source) -> Iterator[tuple[datetime, Source, Any]]:
        for row in _for_first_page(patient.pk, source=source) if page == 1 else source.latest(patient.pk, end + 1):
            if source.owner == "patient":
                row.patient = patient
            if not isinstance(when := source.when(row), datetime):
                when = datetime.combine(when, time.max if source.ends_its_day else time.min, zone)
            yield when, source, row

    wanted = [timed(source) for source in _sources() if topic in ("", source.topic)]
    merged = list(islice(heapq.merge(*wanted, key=lambda each: each[0], reverse=True), end - PAGE_SIZE, end + 1))
    happenings = [
        Happening(patient.local_date(at), at if isinstance(source.when(row), datetime) else None, source.describe(row))
        for at, source, row in merged[:PAGE_SIZE]
    ]
    return Stretch(happenings, has_older=len(merged) > PAGE_SIZE)


@cache
def _sources() -> list[Source]:
    """What was withdrawn or struck out did not happen. A message is shown, and so not its row too."""
    rows, missed = Alert.objects.exclude(key__startswith=KEY_PREFIX), (Attendance.Mark.ABSENT, Attendance.Mark.RESTED)
    workouts = Session.objects.standing().listed().prefetch_related(None)
    own_workout = Session.objects.standing().filter(pk=OuterRef("session"), patient=OuterRef("patient"))
    no_workout = Attendance.objects.filter(marked__in=missed).exclude(Exists(own_workout))
    assessments = CourseAssessment.objects.select_related("course", "assessed_by")
    readings = Reading.objects.filter(struck_at=None).select_related("entered_by", "device")
    medicines = MedicationChange.objects.filter(struck_at=None).select_related("entered_by")
    handouts = Handout.objects.select_related("leaflet", "assigned_by")
    return [
        Source("course", Letter.objects.defer("sections"), "signed_at", _letter),
        Source("course", Course.objects.all(), "ended_on", _course_ended, ends_its_day=True),
        Source("course", assessments, "assessed_on", _assessed, owner="course__patient"),
        Source("course", Course.objects.all(), "enrolled_on", _enrolled),
        Source("course", Course.objects.all(), "referred_on", _referred),
        Source("course", Course.objects.all(), "event_on", _event),
        Source("safety", Hold.objects.select_related("cleared_by"), "cleared_at", _hold_cleared),
        Source("safety", rows.filter(closed_by__isnull=False).select_related("closed_by"), "closed_at", _row_closed),
        Source("safety", Hold.objects.select_related("placed_by"), "placed_at", _hold_placed),
        Source("safety", rows, "occurred_at", _row_opened),
        Source("safety", SymptomReport.objects.select_related("reported_by"), "occurred_at", _symptoms),
        Source("safety", ReadinessCheck.objects.select_related("filled_in_by"), "answered_at", _readiness),
        Source("safety", Assessment.objects.select_related("set_by"), "set_at", _risk),
        Source("sessions", workouts, "started_at", _session),
        Source("sessions", no_workout.select_related("centre_class"), "centre_class__started_at", _class_missed),
        Source("readings", readings, "taken_on", _reading, exact_field="taken_at"),
        Source("plan", TreatmentPlan.objects.defer("sections"), "signed_at", _treatment_plan),
        Source("plan", Prescription.objects.select_related("issued_by"), "issued_at", _prescription),
        Source("plan", TestOrder.objects.filter(cancelled_at=None).select_related("ordered_by"), "ordered_at", _order),
        Source("plan", medicines, "changed_at", _medicine),
        Source("contact", Message.objects.select_related("clinician"), "sent_at", _message),
        Source("contact", Call.objects.filter(struck_at=None).select_related("clinician"), "called_at", _call),
        Source("contact", handouts, "read_at", _leaflet_read),
        Source("contact", handouts, "assigned_at", _leaflet_assigned),
    ]


def _tab(route: str, row: Any) -> str:
    return reverse(route, args=[row.patient_id])


def _letter(letter: Letter) -> Words:
    return Words(_("Discharge letter signed"), letter.get_absolute_url(), by=letter.signer_name)


def _course_ended(course: Course) -> Words:
    why = " · ".join(filter(None, (course.get_outcome_display(), course.end_note)))
    return Words(_("Course %d ended") % course.number, course.get_absolute_url(), why)


def _assessed(assessment: CourseAssessment) -> Words:
    return Words(str(assessment), assessment.course.get_absolute_url(), assessment.note, assessment.assessed_by)


def _enrolled(course: Course) -> Words:
    return Words(_("Enrolled in course %d") % course.number, course.get_absolute_url())


def _referred(course: Course) -> Words:
    return Words(_("Referred"), course.get_absolute_url(), by=course.referrer)


def _event(course: Course) -> Words:
    return Words(_("Cardiac event"), course.get_absolute_url(), course.get_event_display())


def _hold_cleared(hold: Hold) -> Words:
    return Words(_("Hold cleared"), _tab("safety", hold), hold.clearance, hold.cleared_by)


def _hold_placed(hold: Hold) -> Words:
    return Words(_("Exercise put on hold"), _tab("safety", hold), translated(hold.reason), hold.placed_by)


def _row_closed(row: Alert) -> Words:
    detail = " · ".join(filter(None, (translated(row.reason), row.get_outcome_display(), row.note)))
    return Words(_("Taken off the worklist"), row.url, detail, row.closed_by)


def _row_opened(row: Alert) -> Words:
    return Words(_("Put on the worklist"), row.url, translated(row.reason), urgency=row.urgency)


def _symptoms(report: SymptomReport) -> Words:
    what = _("Stop button") if report.stopped else _("Symptoms") if report.symptoms else _("Note")
    detail = " · ".join(filter(None, (", ".join(report.labels), report.note)))
    return Words(what, _tab("safety", report), detail, report.reported_by)


def _readiness(check: ReadinessCheck) -> Words:
    return Words(_("Readiness check answered"), _tab("screening", check), check.note, check.filled_in_by)


def _risk(assessment: Assessment) -> Words:
    return Words(_("Risk tier set"), _tab("screening", assessment), assessment.get_risk_display(), assessment.set_by)


def _session(session: Session) -> Words:
    length = _("%.0f min") % (session.active_s / 60) if session.active_s else session.get_status_display()
    return Words(session.title, session.get_absolute_url(), length)


def _class_missed(line: Attendance) -> Words:
    detail = f"{line.centre_class.title} · {line.get_marked_display()}"
    return Words(_("Class at the centre"), line.centre_class.get_absolute_url(), detail)


def _reading(reading: Reading) -> Words:
    detail = " · ".join(filter(None, (as_read(reading), reading.note)))
    return Words(reading.get_kind_display(), _tab("readings", reading), detail, reading.source)


def _treatment_plan(plan: TreatmentPlan) -> Words:
    return Words(_("Treatment plan signed"), plan.get_absolute_url(), by=plan.signer_name)


def _prescription(plan: Prescription) -> Words:
    return Words(_("Prescription %d issued") % plan.version, _tab("plan", plan), plan.reason, plan.issued_by)


def _order(order: TestOrder) -> Words:
    return Words(_("Test ordered"), _tab("readings", order), order.get_kind_display(), order.ordered_by)


def _medicine(change: MedicationChange) -> Words:
    detail = " · ".join(filter(None, (str(change), change.dose, change.note)))
    return Words(_("Medicine"), _tab("medicines", change), detail, change.entered_by)


def _message(message: Message) -> Words:
    what = _("Message to the patient") if message.clinician else _("Message from the patient")
    return Words(what, _tab("messages", message), message.text, message.clinician)


def _call(call: Call) -> Words:
    return Words(call.get_kind_display(), _tab("messages", call), call.text, call.clinician)


def _leaflet_read(handout: Handout) -> Words:
    return Words(_("Leaflet read"), _tab("handouts", handout), handout.leaflet.title)


def _leaflet_assigned(handout: Handout) -> Words:
    return Words(_("Leaflet assigned"), _tab("handouts", handout), handout.leaflet.title, handout.assigned_by)
