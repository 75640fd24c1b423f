"""A course of rehabilitation, its assessments, and the documents that are signed in it."""

import uuid
from datetime import date
from typing import NotRequired, TypedDict

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Patient, User
from prescriptions.models.plan import Prescription
from prescriptions.models.readings import Reading


class OwnGoal(TypedDict):
    words: str  # the patient's own
    met: bool


class Section(TypedDict):
    """A part of a document, in the words that its signer saw."""

    title: str
    paragraphs: NotRequired[list[str]]
    facts: NotRequired[list[list[str]]]  # a name and its value
    table: NotRequired[list[list[str]]]  # the first row is the headings
    note: NotRequired[str]


class CourseQuerySet(models.QuerySet["Course"]):
    def current(self) -> "CourseQuerySet":
        """Each patient's latest, which may have ended."""
        return self.filter(superseded_at=None)

    def running(self) -> "CourseQuerySet":
        return self.current().filter(ended_on=None)


class Course(models.Model):
    """The rehabilitation that follows one event. The patient's enrolment and discharge are those of their latest."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="courses")
    number = models.PositiveSmallIntegerField(default=1)
    event = models.CharField(max_length=20, choices=Patient.Diagnosis)
    event_on = models.DateField(null=True)
    referred_on = models.DateField(null=True)
    referrer = models.CharField(max_length=200, blank=True)
    enrolled_on = models.DateField()
    ended_on = models.DateField(null=True)
    outcome = models.CharField(max_length=20, choices=Patient.Outcome, blank=True)
    end_note = models.CharField(max_length=300, blank=True)
    # A later course takes over at a moment, so that the session in which the event came stays with the earlier one.
    opened_at = models.DateTimeField(null=True)  # None for the first
    superseded_at = models.DateTimeField(null=True)  # None for the latest
    goals: "models.JSONField[list[OwnGoal], list[OwnGoal]]" = models.JSONField(default=list)
    other_care: "models.JSONField[dict[str, str], dict[str, str]]" = models.JSONField(default=dict)  # by `Area`

    objects = CourseQuerySet.as_manager()

    class Area(models.TextChoices):
        ACTIVITY = "activity", _("Daily activity")
        NUTRITION = "nutrition", _("Nutrition and weight")
        RISK_FACTORS = "risk_factors", _("Risk factors")
        MOOD = "mood", _("Mood")

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["patient", "number"], name="one_course_a_number"),
            models.UniqueConstraint(
                fields=["patient"], condition=models.Q(superseded_at=None), name="one_current_course"
            ),
        ]

    def __str__(self) -> str:
        return str(_("Course %d") % self.number)

    def get_absolute_url(self) -> str:
        return reverse("course-page", args=[self.pk])

    @property
    def is_current(self) -> bool:
        return self.superseded_at is None

    @property
    def is_completed(self) -> bool:
        return self.outcome == Patient.Outcome.COMPLETED

    @property
    def waiting_since(self) -> date:
        return self.referred_on or self.enrolled_on

    def week_on(self, day: date) -> int:
        """From 1. It stops counting when the course ends."""
        return max(0, (min(day, self.ended_on or day) - self.enrolled_on).days) // 7 + 1


class CourseAssessment(models.Model):
    """The assessment at entry or exit. Its results are ordinary readings, so that each is entered once."""

    class Stage(models.TextChoices):
        ENTRY = "entry", _("First assessment")
        EXIT = "exit", _("Last assessment")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    course = models.ForeignKey(Course, models.CASCADE, related_name="assessments")
    stage = models.CharField(max_length=5, choices=Stage)
    assessed_on = models.DateField()
    assessed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField(default=timezone.now)
    readings = models.ManyToManyField(Reading, related_name="course_assessments")  # those entered with it
    self_harm = models.BooleanField(null=True)  # None if it was not asked
    note = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ["stage"]
        constraints = [models.UniqueConstraint(fields=["course", "stage"], name="one_assessment_a_stage")]

    def __str__(self) -> str:
        return self.get_stage_display()


class TreatmentPlan(models.Model):
    """The treatment plan as it stood when a prescription was issued or signed. It is never changed."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="treatment_plans")
    course = models.ForeignKey(Course, models.CASCADE, related_name="treatment_plans")
    prescription = models.ForeignKey(Prescription, models.CASCADE, related_name="+")
    sections: "models.JSONField[list[Section], list[Section]]" = models.JSONField()
    signed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    signer_name = models.CharField(max_length=200)  # as it was then
    signed_at = models.DateTimeField()

    class Meta:
        ordering = ["-signed_at"]

    def __str__(self) -> str:
        return str(self.pk)

    def get_absolute_url(self) -> str:
        return reverse("treatment-plan-signed", args=[self.pk])


class Letter(models.Model):
    """A discharge letter. A signed one is never changed: a correction is a later letter, and both are kept."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="letters")
    course = models.ForeignKey(Course, models.CASCADE, related_name="letters")
    recipient = models.TextField(blank=True)
    summary = models.TextField()
    advice = models.TextField(blank=True)  # for keeping on; the patient's summary shows it
    sections: "models.JSONField[list[Section], list[Section]]" = models.JSONField(default=list)  # once it is signed
    signed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    signer_name = models.CharField(max_length=200, blank=True)  # as it was then
    signed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-signed_at"]
        constraints = [
            models.UniqueConstraint(fields=["course"], condition=models.Q(signed_at=None), name="one_draft_a_course")
        ]

    def __str__(self) -> str:
        return str(self.pk)

    def get_absolute_url(self) -> str:
        return reverse("letter-signed", args=[self.pk])

    @property
    def is_outdated(self) -> bool:
        """Whether the course went on after it was signed."""
        return self.course.ended_on is None or self.patient.local_date(self.signed_at) < self.course.ended_on
