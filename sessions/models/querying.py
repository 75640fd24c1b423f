"""Which sessions stand, count, belong to a course or wait for review."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from django.db import models
from django.db.models.functions import Coalesce
from django.db.models.lookups import IsNull

from prescriptions.models import Course
from sessions.models.copy import Copy

if TYPE_CHECKING:
    from sessions.models.session import Session  # noqa: F401


class SessionQuerySet(models.QuerySet["Session"]):
    def standing(self) -> "SessionQuerySet":
        return self.filter(withdrawn_at=None)

    def analysed(self) -> "SessionQuerySet":
        return self.standing().filter(run__isnull=False)

    def once(self) -> "SessionQuerySet":
        """Each workout by the recording that stands for it."""
        return self.exclude(models.Exists(Copy.objects.filter(session=models.OuterRef("pk"))))

    def listed(self) -> "SessionQuerySet":
        """For a list of workouts, latest first. An upload that was an export is none, unless symptoms came with it."""
        workouts = self.once().exclude(origin=self.model.Origin.ARCHIVE, symptoms=[])
        return workouts.prefetch_related("copies__session").order_by("-started_at")

    def noting_copies(self) -> "SessionQuerySet":
        """For `with_copies`."""
        return self.prefetch_related(None).annotate(
            has_copies=models.Exists(Copy.objects.filter(lead=models.OuterRef("pk")))
        )

    def counted(self) -> "SessionQuerySet":
        """Those whose figures belong in trends and totals."""
        return self.analysed().once()

    def of_course(self, course: Course) -> "SessionQuerySet":
        return self.in_courses([course])

    def in_courses(self, courses: Iterable[Course]) -> "SessionQuerySet":
        """Those from a course's enrolment on, each with its `course_id`. One between two courses is in neither."""
        began = models.Q(patient__courses__opened_at=None) | models.Q(
            patient__courses__opened_at__lte=models.F("started_at")
        )
        went_on = models.Q(patient__courses__superseded_at=None) | models.Q(
            patient__courses__superseded_at__gt=models.F("started_at"),
            patient__courses__ended_on__gte=models.F("local_date"),
        )
        enrolled = models.Q(patient__courses__enrolled_on__lte=models.F("local_date"))
        within = self.filter(began, went_on, enrolled, patient__courses__in=courses)
        return within.annotate(course_id=models.F("patient__courses"))

    def of_outer_course(self) -> "SessionQuerySet":
        """As `in_courses`, for a subquery of courses."""
        opened_at = Coalesce(models.OuterRef("opened_at"), models.F("started_at"))
        went_on = IsNull(models.OuterRef("superseded_at"), True) | models.Q(
            started_at__lt=models.OuterRef("superseded_at"), local_date__lte=models.OuterRef("ended_on")
        )
        return self.filter(
            went_on,
            patient=models.OuterRef("patient"),
            local_date__gte=models.OuterRef("enrolled_on"),
            started_at__gte=opened_at,
        )

    def at_centre(self) -> "SessionQuerySet":
        """Supervised workouts, even where the recording that stands for one does not say so."""
        supervised_copy = Copy.objects.filter(lead=models.OuterRef("pk"), session__supervised=True)
        return self.filter(models.Q(supervised=True) | models.Exists(supervised_copy))

    def to_review(self) -> "SessionQuerySet":
        """What an app held from before enrolment is a baseline, and waits for no signature."""
        is_baseline = models.Q(origin__in=self.model.FROM_AN_APP, local_date__lt=models.F("patient__enrolled_on"))
        return self.counted().filter(signed_at=None).exclude(is_baseline)

    def for_export(self) -> "SessionQuerySet":
        """Oldest first, with what a report reads."""
        return (
            self.select_related("run", "prescription", "signed_by", "copy_of")
            .prefetch_related("copies__session")
            .order_by("started_at")
        )
