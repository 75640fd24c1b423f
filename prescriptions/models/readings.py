import uuid
from datetime import date

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Device, Patient, User
from accounts.models.patient import RESTING_BPM_RANGE, WEIGHT_KG_RANGE


class Entry(models.Model):
    """Something entered by hand. A mistake is struck out, never changed or deleted."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    entered_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField(default=timezone.now)
    note = models.CharField(max_length=300, blank=True)
    struck_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True


class Reading(Entry):
    class Kind(models.TextChoices):
        BLOOD_PRESSURE = "blood_pressure", _("Blood pressure")
        WEIGHT = "weight_kg", _("Weight")
        RESTING_RATE = "resting_bpm", _("Resting heart rate")
        PULSE = "pulse_bpm", _("Pulse")  # on the day; the resting rate is the one that targets are worked from
        OXYGEN = "oxygen_percent", _("Oxygen saturation")
        SIX_MINUTE_WALK = "walk_m", _("Six-minute walk")
        EJECTION = "ejection_percent", _("Ejection fraction")
        CAPACITY = "capacity_mets", _("Exercise capacity")
        MAXIMUM_RATE = "measured_max_bpm", _("Measured maximum heart rate")
        ISCHAEMIC_RATE = "ischaemic_bpm", _("Ischaemic threshold")
        ICD_RATE = "icd_therapy_bpm", _("ICD's lowest therapy rate")
        SYMPTOM_LOAD = "symptom_mets", _("Workload at which symptoms began")
        ARRHYTHMIA = "ventricular_arrhythmia", _("Complex ventricular arrhythmia")
        ISCHAEMIA = "marked_ischaemia", _("Marked ischaemia")
        ARREST = "cardiac_arrest", _("Cardiac arrest")
        EXERCISE_RESPONSE = "abnormal_exercise_response", _("Abnormal pressure or rate on exercise")
        COMPLICATED = "complicated_event", _("Complicated infarction or procedure")
        LATER_ISCHAEMIA = "ischaemia_since_event", _("Ischaemia since the event")
        DEPRESSION = "depression", _("Clinical depression")
        EVENT = "cardiac_event", _("New cardiac event")
        CHOLESTEROL = "cholesterol_mmol_l", _("Total cholesterol")
        LDL = "ldl_mmol_l", _("LDL cholesterol")
        HDL = "hdl_mmol_l", _("HDL cholesterol")
        TRIGLYCERIDES = "triglycerides_mmol_l", _("Triglycerides")
        SMOKING = "smoking", _("Smokes")
        PHQ9 = "phq9", _("Depression score (PHQ-9)")
        GAD7 = "gad7", _("Anxiety score (GAD-7)")

    FINDINGS = (
        Kind.ARRHYTHMIA,
        Kind.ISCHAEMIA,
        Kind.ARREST,
        Kind.EXERCISE_RESPONSE,
        Kind.COMPLICATED,
        Kind.LATER_ISCHAEMIA,
        Kind.DEPRESSION,
        Kind.EVENT,
    )
    LIPIDS = (Kind.CHOLESTEROL, Kind.LDL, Kind.HDL, Kind.TRIGLYCERIDES)
    OF_RISK = (Kind.EJECTION, Kind.SYMPTOM_LOAD, *FINDINGS)

    # Each measurement's unit, and the least and most that it can be. The other kinds are findings: 1 yes, 0 no.
    SCALES: dict[str, tuple[str, int, int]] = {
        Kind.BLOOD_PRESSURE: ("mmHg", 50, 300),
        Kind.WEIGHT: ("kg", *WEIGHT_KG_RANGE),
        Kind.RESTING_RATE: ("bpm", *RESTING_BPM_RANGE),
        Kind.PULSE: ("bpm", 20, 250),
        Kind.OXYGEN: ("%", 50, 100),
        Kind.SIX_MINUTE_WALK: ("m", 1, 1200),
        Kind.EJECTION: ("%", 5, 90),
        Kind.CAPACITY: ("METs", 1, 25),
        Kind.MAXIMUM_RATE: ("bpm", 60, 230),
        Kind.ISCHAEMIC_RATE: ("bpm", 50, 220),
        Kind.ICD_RATE: ("bpm", 90, 260),
        Kind.SYMPTOM_LOAD: ("METs", 1, 25),
        Kind.CHOLESTEROL: ("mmol/L", 1, 30),
        Kind.LDL: ("mmol/L", 0, 20),
        Kind.HDL: ("mmol/L", 0, 5),
        Kind.TRIGLYCERIDES: ("mmol/L", 0, 40),
        Kind.PHQ9: ("points", 0, 27),
        Kind.GAD7: ("points", 0, 21),
    }

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="readings")
    kind = models.CharField(max_length=30, choices=Kind)
    entered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # type: ignore[assignment]
    device = models.ForeignKey(Device, models.SET_NULL, null=True, related_name="+")
    taken_on = models.DateField()
    taken_at = models.DateTimeField(null=True)  # None when only the day is known
    questioned = models.BooleanField(default=False)  # it stays struck out until someone confirms it
    value = models.FloatField()  # systolic, for a blood pressure
    diastolic = models.PositiveSmallIntegerField(null=True)
    person = models.JSONField(null=True)  # the patient as they were, so that a later change cannot rewrite it

    class Meta:
        ordering = ["-taken_on", models.F("taken_at").desc(nulls_last=True), "-entered_at"]
        constraints = [
            models.CheckConstraint(name="diastolic_is_lower", condition=models.Q(diastolic__lt=models.F("value")))
        ]

    def __str__(self) -> str:
        if self.kind not in self.SCALES:
            return str(_("Yes") if self.value else _("No"))
        return f"{self.value:g}{f'/{self.diastolic}' if self.diastolic else ''} {self.SCALES[self.kind][0]}"

    @property
    def source(self) -> str:
        """Who or what entered it."""
        return str(self.entered_by or self.device or _("A device"))


class MedicationChange(Entry):
    """One line of the history from which `readings/medicine_list.py` reads the list of medicines."""

    class Group(models.TextChoices):
        BETA_BLOCKER = "beta_blocker", _("Beta-blocker")
        RATE_LIMITING = "rate_limiting", _("Another medicine that limits heart rate")
        OTHER = "other", _("No effect on heart rate")

    class Change(models.TextChoices):
        STARTED = "started", _("Started")
        RAISED = "raised", _("Dose raised")
        LOWERED = "lowered", _("Dose lowered")
        STOPPED = "stopped", _("Stopped")
        TAKING = "taking", _("Already taking")  # no change: it began earlier, on a day that need not be known

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="medication_changes")
    entered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # type: ignore[assignment]
    changed_at = models.DateTimeField()
    medicine = models.CharField(max_length=80)  # empty for a beta-blocker that was ticked and not named
    dose = models.CharField(max_length=80, blank=True, default="")
    group = models.CharField(max_length=20, choices=Group)
    change = models.CharField(max_length=10, choices=Change)

    class Meta:
        ordering = ["-changed_at", "-entered_at"]

    def __str__(self) -> str:
        return f"{self.label}: {self.get_change_display().lower()}"

    @property
    def label(self) -> str:
        return self.medicine or str(self.Group.BETA_BLOCKER.label)

    @property
    def changed_on(self) -> date:
        return self.patient.local_date(self.changed_at)
