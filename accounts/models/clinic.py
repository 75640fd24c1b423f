import uuid

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from accounts.units import METRIC, DistanceUnit, Units, WeightUnit


def language_choices() -> list[tuple[str, str]]:
    """A function, so that a new language needs no migration."""
    return list(settings.LANGUAGES)


class Clinic(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(_("Clinic name"), max_length=200)
    time_zone = models.CharField(_("Time zone"), max_length=64, default="UTC")
    phone = models.CharField(_("Phone number for patients"), max_length=40, blank=True)
    hours = models.CharField(_("When that number is answered"), max_length=100, blank=True)
    emergency_number = models.CharField(_("Emergency number"), max_length=20, default="112")
    languages = models.JSONField(default=list, blank=True)  # the codes of those it has turned on, beside English
    simulated = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.name


class User(AbstractBaseUser):
    """Someone who logs in: a member of staff, or a patient. There is no superuser."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    clinic = models.ForeignKey(Clinic, models.PROTECT, related_name="users")
    email = models.EmailField(_("Email address"), unique=True)
    name = models.CharField(_("Name"), max_length=200)
    is_clinician = models.BooleanField(default=False)
    is_administrator = models.BooleanField(default=False)
    is_prescriber = models.BooleanField(default=True)  # counts only in a clinician
    is_active = models.BooleanField(default=True)
    distance_unit = models.CharField(_("Distance"), max_length=2, choices=DistanceUnit, default=METRIC.distance)
    weight_unit = models.CharField(_("Weight"), max_length=2, choices=WeightUnit, default=METRIC.weight)
    # Of staff. A patient's is on their record, as it is needed before they have a login.
    language = models.CharField(_("Language"), max_length=10, choices=language_choices, default="en-gb")

    objects = BaseUserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        constraints = [models.CheckConstraint(name="email_in_lower_case", condition=models.Q(email=Lower("email")))]

    def __str__(self) -> str:
        return self.name

    @property
    def is_staff(self) -> bool:
        return self.is_clinician or self.is_administrator

    @property
    def units(self) -> Units:
        return Units(self.distance_unit, self.weight_unit)

    @property
    def may_prescribe(self) -> bool:
        return self.is_clinician and self.is_prescriber
