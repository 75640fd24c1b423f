import uuid

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Patient, User
from sessions.models.session import Session


class Activity(models.TextChoices):
    STILL = "still", _("Still")
    WALK = "walk", _("Walking")
    RUN = "run", _("Running")
    UPSTAIRS = "upstairs", _("Upstairs")
    DOWNSTAIRS = "downstairs", _("Downstairs")
    CYCLE = "cycle", _("Cycling")
    OTHER = "other", _("Other movement")


class BeatKind(models.TextChoices):
    NORMAL = "N", _("Normal")
    NARROW = "S", _("Supraventricular")
    WIDE = "V", _("Ventricular")
    UNKNOWN = "Q", _("Cannot tell")


class FindingName(models.TextChoices):
    """What a clinician may rename a finding to."""

    VF = "vf", _("Ventricular fibrillation")
    VT = "vt", _("Ventricular tachycardia")
    WIDE_RUN = "wide_run", _("Ventricular run")
    SVT = "svt", _("Supraventricular tachycardia")
    NARROW_RUN = "narrow_run", _("Supraventricular run")
    AF = "af", _("Atrial fibrillation")
    STANDSTILL = "standstill", _("Standstill")
    PAUSE = "pause", _("Pause")
    BRADYCARDIA = "bradycardia", _("Bradycardia")
    COUPLETS = "couplets", _("Ventricular couplets")
    BIGEMINY = "bigeminy", _("Ventricular bigeminy")
    TRIGEMINY = "trigeminy", _("Ventricular trigeminy")


class Edit(models.Model):
    """A clinician's correction, which holds through every analysis of the session until it is undone."""

    class Kind(models.TextChoices):
        ADD_BEAT = "add_beat", _("Added a beat")
        REMOVE_BEAT = "remove_beat", _("Removed a beat")
        NOISE = "noise", _("Marked noise")
        EXERCISE_END = "exercise_end", _("Moved the end of effort")
        STAGE_START = "stage_start", _("Moved the start of a stage")
        ACTIVITY = "activity", _("Corrected the activity")
        RELABEL_BEAT = "relabel_beat", _("Relabelled a beat")
        RELABEL_GROUP = "relabel_group", _("Relabelled a group")
        CONFIRM_FINDING = "confirm_finding", _("Confirmed a finding")
        RENAME_FINDING = "rename_finding", _("Renamed a finding")
        REJECT_FINDING = "reject_finding", _("Rejected a finding")
        PIN_STRIP = "pin_strip", _("Pinned a strip")

    # These change what is reported, and no input of the analysis.
    AFTER_ANALYSIS = (Kind.CONFIRM_FINDING, Kind.RENAME_FINDING, Kind.REJECT_FINDING, Kind.PIN_STRIP)
    BULKY_FIELDS = ("gait_example", "beats_s")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="edits")
    session = models.ForeignKey(Session, models.CASCADE, related_name="edits")
    kind = models.CharField(max_length=20, choices=Kind)
    start_s = models.FloatField()
    end_s = models.FloatField(null=True)
    label = models.CharField(max_length=20, blank=True)  # the activity, stage from 0, kind of beat or new name
    note = models.CharField(max_length=200, blank=True)  # a pinned strip's caption
    beats_s = models.JSONField(null=True)  # of a relabelled group
    beat_count = models.PositiveIntegerField(null=True)
    finding = models.JSONField(null=True)  # a copy of the `Finding` that was reviewed
    gait_example = models.JSONField(null=True)  # what an activity correction taught the patient's own model
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)
    undone_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    undone_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["made_at"]
        constraints = [
            models.CheckConstraint(name="edit_starts_in_the_recording", condition=models.Q(start_s__gte=0)),
            models.CheckConstraint(name="edit_ends_after_its_start", condition=models.Q(end_s__gt=models.F("start_s"))),
        ]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def subject(self) -> str:
        """What the edit names, in words."""
        match self.kind:
            case self.Kind.STAGE_START:
                return _("Stage %d") % (int(self.label) + 1)
            case self.Kind.ACTIVITY:
                return str(Activity(self.label).label)
            case self.Kind.RELABEL_BEAT:
                return _("as %s") % BeatKind(self.label).label.lower()
            case self.Kind.RELABEL_GROUP:
                facts = {"count": self.beat_count, "kind": BeatKind(self.label).label.lower()}
                return _("%(count)d beats as %(kind)s") % facts
            case self.Kind.RENAME_FINDING:
                return _("to %s") % FindingName(self.label).label.lower()
        return self.finding["text"].partition(":")[0].rstrip(".") if self.finding else self.note
