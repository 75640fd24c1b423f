import uuid
from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.db import models
from django.db.models.functions import Upper
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models.clinic import Clinic, User, language_choices
from analytics.person import Person

RESTING_BPM_RANGE, WEIGHT_KG_RANGE = (25, 150), (10, 400)


class Placement(models.TextChoices):
    CHEST = "chest", _("Chest")
    WAIST = "waist", _("Waist")
    POCKET = "pocket", _("Trouser pocket")
    WRIST = "wrist", _("Wrist")
    ARM = "arm", _("Upper arm")
    ANKLE = "ankle", _("Ankle")
    EAR = "ear", _("Ear")


class Patient(models.Model):
    class Sex(models.TextChoices):
        FEMALE = "female", _("Female")
        MALE = "male", _("Male")
        OTHER = "other", _("Other or not stated")

    class Diagnosis(models.TextChoices):
        INFARCTION = "infarction", _("Myocardial infarction")
        PCI = "pci", _("Coronary stent or angioplasty")
        CABG = "cabg", _("Bypass surgery")
        ANGINA = "angina", _("Stable angina")
        HEART_FAILURE = "heart_failure", _("Heart failure")
        VALVE = "valve", _("Valve repair or replacement")
        TRANSPLANT = "transplant", _("Heart transplant")
        OTHER = "other", _("Other")

    class Outcome(models.TextChoices):
        COMPLETED = "completed", _("Completed the programme")
        LEFT = "left", _("Left early")
        MEDICAL = "medical", _("Stopped for a medical reason")
        TRANSFERRED = "transferred", _("Transferred")
        DIED = "died", _("Died")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    clinic = models.ForeignKey(Clinic, models.PROTECT, related_name="patients")
    clinician = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("Responsible clinician"))
    user = models.OneToOneField(User, models.SET_NULL, null=True, blank=True, related_name="patient")
    name = models.CharField(_("Name"), max_length=200)
    record_number = models.CharField(_("Record number"), max_length=64)
    birth_date = models.DateField(_("Date of birth"))
    sex = models.CharField(_("Sex"), max_length=10, choices=Sex)
    phone = models.CharField(_("Phone number"), max_length=40, blank=True)
    emergency_contact = models.CharField(_("Emergency contact"), max_length=200, blank=True)
    emergency_phone = models.CharField(_("Emergency contact's phone number"), max_length=40, blank=True)
    height_cm = models.FloatField(_("Height"), null=True, blank=True)
    weight_kg = models.FloatField(_("Weight"), null=True, blank=True)
    time_zone = models.CharField(_("Time zone"), max_length=64)
    language = models.CharField(_("Language"), max_length=10, choices=language_choices, default="en-gb")
    diagnosis = models.CharField(_("Diagnosis"), max_length=20, choices=Diagnosis)
    history = models.TextField(_("Clinical notes"), blank=True, max_length=4000)
    resting_bpm = models.PositiveSmallIntegerField(_("Resting heart rate"), null=True, blank=True)
    beta_blocker = models.BooleanField(_("Takes a beta-blocker"), default=False)
    pacemaker = models.BooleanField(_("Has a pacemaker"), default=False)
    icd = models.BooleanField(_("Has an implanted defibrillator (ICD)"), default=False)
    atrial_fibrillation = models.BooleanField(_("Has atrial fibrillation"), default=False)
    placement = models.CharField(_("Usual sensor position"), max_length=10, choices=Placement, default=Placement.CHEST)
    enrolled_on = models.DateField()
    discharged_on = models.DateField(_("Date of discharge"), null=True, blank=True)
    outcome = models.CharField(_("Reason for discharge"), max_length=20, choices=Outcome, blank=True)
    simulated = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint("clinic", Upper("record_number"), name="one_patient_a_record_number")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("patient", args=[self.pk])

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def local_date(self, when: datetime | None = None) -> date:
        """The date in the patient's own zone, by default today's."""
        return (when or timezone.now()).astimezone(self.zone).date()

    def age_on(self, day: date) -> int:
        born = self.birth_date
        return max(0, day.year - born.year - ((day.month, day.day) < (born.month, born.day)))

    @property
    def age(self) -> int:
        return self.age_on(self.local_date())

    def as_person(self, day: date) -> Person:
        return Person(
            age=self.age_on(day),
            sex=self.sex,
            height_cm=self.height_cm,
            weight_kg=self.weight_kg,
            resting_bpm=self.resting_bpm,
            beta_blocker=self.beta_blocker,
            paced=self.pacemaker,
        )
