import uuid
from collections.abc import Iterable

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Device, Patient, User
from accounts.models.patient import Placement
from prescriptions.models import Prescription, TestOrder
from prescriptions.models.safety import Symptom as Symptom
from prescriptions.models.safety import symptom_labels
from prescriptions.safety.symptoms import GRAVE
from sessions.models.querying import SessionQuerySet

STOP_AT_ONCE = GRAVE
SHORTEST_TRAINING_S = 5 * 60


class Session(models.Model):
    """One workout or test: what was said about it, its place in the queue, and the figures that lists read."""

    class Kind(models.TextChoices):
        EXERCISE = "exercise", _("Exercise")
        STEP_TEST = "step_test", _("Step test")
        SIX_MINUTE_WALK = "six_minute_walk", _("Six-minute walk")
        REST = "rest", _("Resting recording")
        MAXIMAL_TEST = "maximal_test", _("Symptom-limited test")

    class Status(models.TextChoices):
        RECORDING = "recording", _("Recording")
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Analysing")
        DONE = "done", _("Analysed")
        FAILED = "failed", _("Failed")

    class StartSource(models.TextChoices):
        STATED = "stated", _("Given with the upload")
        FILE = "file", _("From the file")
        FILE_WITHOUT_ZONE = "file_without_zone", _("From the file, which names no time zone")
        RECEIVED = "received", _("The file has no date, so this is when it arrived")

    class Origin(models.TextChoices):
        RECORDED = "recorded", _("Uploaded or streamed")
        BRIDGE = "bridge", _("From a phone's health app")
        EXPORT = "export", _("From an export")
        TYPED = "typed", _("Self-reported")
        ARCHIVE = "archive", _("An export, and not one workout")  # its files have gone to an import

    FROM_AN_APP = (Origin.BRIDGE, Origin.EXPORT)

    class Activity(models.TextChoices):
        WALK = "walk", _("Walking")
        CYCLE = "cycle", _("Cycling")
        RUN = "run", _("Running")
        SWIM = "swim", _("Swimming")
        STRENGTH = "strength", _("Strength exercises")
        CLASS = "class", _("Exercise class")
        OTHER = "other", _("Other exercise")

    class Posture(models.TextChoices):
        WALKING = "walking", _("Walking cool-down")
        LYING = "lying", _("Lying down")

    class OwnerDoubt(models.TextChoices):
        SAME_BYTES = "same_bytes", _("The same file was uploaded for another patient.")
        BIRTH_DATE = "birth_date", _("The file has another date of birth.")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="sessions")
    device = models.ForeignKey(Device, models.SET_NULL, null=True, related_name="sessions")
    received_at = models.DateTimeField(default=timezone.now)
    client_id = models.CharField(max_length=100, blank=True)
    content_sha256 = models.CharField(max_length=64, blank=True)  # of all its files; blank while streaming
    size_bytes = models.BigIntegerField(default=0)
    owner_doubt = models.CharField(max_length=10, choices=OwnerDoubt, blank=True)
    owner_confirmed = models.BooleanField(default=False)

    kind = models.CharField(max_length=20, choices=Kind, default=Kind.EXERCISE)
    started_at = models.DateTimeField()
    start_source = models.CharField(max_length=20, choices=StartSource)
    start_doubt = models.TextField(blank=True)  # why the file's date may be wrong, until a person gives the start
    origin = models.CharField(max_length=10, choices=Origin, default=Origin.RECORDED)
    activity = models.CharField(max_length=10, choices=Activity, blank=True)  # of a typed workout
    local_date = models.DateField()  # in the patient's zone
    file_zone = models.CharField(max_length=64, blank=True)  # for a file that names none; blank is the patient's
    placement = models.CharField(max_length=10, choices=Placement)
    effort = models.PositiveSmallIntegerField(null=True, blank=True)
    symptoms = models.JSONField(default=list, blank=True)  # all that its `SymptomReport`s name, for lists to read
    symptoms_asked = models.BooleanField(default=False)  # so that an empty list can mean "none"
    supervised = models.BooleanField(default=False)
    patient_note = models.TextField(blank=True)
    self_reported_s = models.PositiveIntegerField(default=0)  # guided time with the screen off, on the patient's word
    treadmill_kmh = models.FloatField(null=True, blank=True)
    grade_percent = models.FloatField(null=True, blank=True)
    cycle_watts = models.FloatField(null=True, blank=True)
    workload_is_usual = models.BooleanField(default=False)  # those three are the plan's, and were confirmed
    known_distance_m = models.FloatField(null=True, blank=True)  # typed; it calibrates step length
    recovery_posture = models.CharField(max_length=10, choices=Posture, blank=True)
    read_hints = models.JSONField(default=dict)  # `ReadHints` fields
    methods = models.JSONField(default=dict)
    # The patient as they were, kept at the first analysis so that later medication or weight cannot rewrite it.
    person = models.JSONField(null=True)
    prescription = models.ForeignKey(Prescription, models.RESTRICT, null=True, related_name="sessions")
    # The ceiling that applied, settled with the prescription. None if it was scored without one, or not yet.
    ceiling_bpm = models.PositiveSmallIntegerField(null=True)
    ceiling_is_backstop = models.BooleanField(default=False)
    test_order = models.ForeignKey(TestOrder, models.SET_NULL, null=True, related_name="sessions")

    status = models.CharField(max_length=10, choices=Status)
    error = models.TextField(blank=True)
    question = models.JSONField(null=True)  # {"field", "choices"} when an answer would let the file be read
    attempts = models.PositiveSmallIntegerField(default=0)
    claim = models.UUIDField(null=True)
    queued_at = models.DateTimeField(null=True)
    queued_in_bulk = models.BooleanField(default=False)  # by a change of medicines, and not for its own sake
    touched_at = models.DateTimeField(default=timezone.now)  # the last message, heartbeat or chunk
    run = models.OneToOneField("Run", models.SET_NULL, null=True, related_name="+")

    duration_s = models.FloatField(null=True)
    timer_off_s = models.FloatField(default=0)  # of the duration, the time for which the device was paused
    usable_share = models.FloatField(null=True)
    mean_hr = models.FloatField(null=True)
    peak_hr = models.FloatField(null=True)
    resting_hr = models.FloatField(null=True)
    above_ceiling_s = models.FloatField(null=True)
    recovery_60s_bpm = models.FloatField(null=True)
    recovery_120s_bpm = models.FloatField(null=True)
    recovery_followed_by = models.CharField(max_length=10, blank=True)
    fitness_index = models.FloatField(null=True)
    completion_percent = models.FloatField(null=True)  # of the prescribed training time
    mets_source = models.CharField(max_length=200, blank=True)
    mean_mets = models.FloatField(null=True)
    peak_mets = models.FloatField(null=True)
    met_minutes = models.FloatField(null=True)
    kcal = models.FloatField(null=True)
    steps = models.PositiveIntegerField(null=True)
    distance_m = models.FloatField(null=True)
    uncalibrated_distance_m = models.FloatField(null=True)
    fibrillation_burden = models.FloatField(null=True)
    wide_burden = models.FloatField(null=True)
    narrow_burden = models.FloatField(null=True)
    likely = models.JSONField(default=dict)  # [low, high] of those columns that have a likely range
    finding_count = models.PositiveIntegerField(default=0)
    finding_reviews = models.JSONField(default=list)  # copied from its edits; see `sessions.results.reviews`

    signed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    signed_at = models.DateTimeField(null=True)
    comment = models.TextField(blank=True)  # the patient sees it
    comment_is_final = models.BooleanField(default=False)  # it has been under a signature
    comment_signed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # until the text says so
    withdrawn_at = models.DateTimeField(null=True)
    withdrawn_reason = models.CharField(max_length=500, blank=True)

    objects = SessionQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["patient", "content_sha256"], condition=~models.Q(content_sha256=""), name="same_bytes_once"
            ),
            models.UniqueConstraint(
                fields=["patient", "client_id"], condition=~models.Q(client_id=""), name="same_client_id_once"
            ),
            models.CheckConstraint(name="effort_to_ten", condition=models.Q(effort__lte=10)),
        ]
        indexes = [
            models.Index(fields=["patient", "-started_at"]),
            models.Index(fields=["patient", "local_date"]),
            # It holds all that decides whether a session counts, so a course's nth is found without reading a row.
            models.Index(
                fields=[
                    "patient",
                    "kind",
                    "local_date",
                    "started_at",
                    "duration_s",
                    "timer_off_s",
                    "withdrawn_at",
                    "run",
                    "id",
                ],
                name="counted_sessions",
            ),
            models.Index(fields=["content_sha256"]),
            # Adherence is read from this alone. Its condition is that of `counted` and of `trends.TRAINING`.
            models.Index(
                fields=["patient", "local_date", "id"],
                condition=models.Q(
                    withdrawn_at=None,
                    run__isnull=False,
                    kind="exercise",
                    duration_s__gte=models.F("timer_off_s") + SHORTEST_TRAINING_S,
                ),
                name="training_days",
            ),
            models.Index(fields=["-started_at"], condition=models.Q(signed_at=None), name="unreviewed_sessions"),
            # Without `touched_at`, or each chunk would write to every index of this table.
            models.Index(
                fields=["status"],
                condition=models.Q(status__in=["recording", "queued", "running"]),
                name="unfinished_sessions",
            ),
        ]

    def __str__(self) -> str:
        return str(self.pk)

    def get_absolute_url(self) -> str:
        return reverse("session", args=[self.pk])

    def url_at(self, time_s: float) -> str:
        """The session page, opened on the strip at that second."""
        return f"{self.get_absolute_url()}?t={time_s:.1f}"

    @property
    def comment_is_closed(self) -> bool:
        """Whether it can only be added to."""
        return self.comment_is_final or self.signed_at is not None

    @property
    def is_pending(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)

    @property
    def has_results(self) -> bool:
        """Whether its figures are current, and may be sent."""
        return self.status == self.Status.DONE and not self.withdrawn_at

    @property
    def active_s(self) -> float | None:
        return None if self.duration_s is None else self.duration_s - self.timer_off_s

    @property
    def has_clock(self) -> bool:
        """False when the file had no date, so that `started_at` is only when it arrived."""
        return self.start_source != self.StartSource.RECEIVED

    @property
    def is_baseline(self) -> bool:
        """What `to_review` leaves out."""
        return self.origin in self.FROM_AN_APP and self.local_date < self.patient.enrolled_on

    @property
    def is_clinic_test(self) -> bool:
        """A symptom-limited test, which may pass the ceiling. A device's word alone does not make it one."""
        return self.kind == self.Kind.MAXIMAL_TEST and (self.supervised or self.device_id is None)

    @property
    def is_archive(self) -> bool:
        return self.origin == self.Origin.ARCHIVE

    @property
    def is_self_reported(self) -> bool:
        return self.origin == self.Origin.TYPED

    @property
    def is_entered_by_staff(self) -> bool:
        """Typed in by those who supervised it."""
        return self.is_self_reported and self.supervised

    @property
    def title(self) -> str:
        """What it was, for a list or a heading."""
        if self.is_entered_by_staff:
            return _("%s (at the centre)") % self.get_activity_display()
        if self.is_self_reported:
            return _("%s (self-reported)") % self.get_activity_display()
        return str(self.Kind(self.kind).label)  # `get_kind_display` would translate every kind

    @property
    def lead(self) -> "Session | None":
        """The richer recording by which this workout is shown and counted, if it is not this one."""
        return self.copy_of.lead if hasattr(self, "copy_of") else None

    @property
    def recordings(self) -> list["Session"]:
        """Itself, and then the copies that it stands for."""
        if not getattr(self, "has_copies", True):
            return [self]
        return [self, *(copy.session for copy in self.copies.all())]

    @property
    def workout_has_symptoms(self) -> bool:
        return any(each.symptoms for each in self.recordings)

    @property
    def workout_has_comment(self) -> bool:
        return any(each.comment for each in self.recordings)

    @property
    def workout_finding_count(self) -> int:
        """Two recordings may show the same event, so they are not added."""
        return max(each.finding_count for each in self.recordings)

    @property
    def symptom_labels(self) -> list[str]:
        return symptom_labels(self.symptoms)

    @property
    def symptoms_text(self) -> str:
        return ", ".join(self.symptom_labels) or str(_("None") if self.symptoms_asked else _("Not asked"))


def with_copies(sessions: Iterable[Session]) -> list[Session]:
    """Fetches the copies of those that `noting_copies` found to have any. Few have, and a prefetch for all is slow."""
    sessions = list(sessions)
    models.prefetch_related_objects([each for each in sessions if getattr(each, "has_copies", True)], "copies__session")
    return sessions


class UploadedFile(models.Model):
    """Bytes as they arrived. Everything else can be rebuilt from them."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    session = models.ForeignKey(Session, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    size_bytes = models.BigIntegerField()
    path = models.CharField(max_length=500)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.sha256
