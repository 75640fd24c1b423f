"""Every figure in the policy, with its default and the bounds within which a clinic may move it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import timedelta
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts import audit
from accounts.errors import FieldRefusal
from accounts.models import Thresholds, User
from accounts.once import once_a_page
from prescriptions.safety.advice import Words

RATE, RHYTHM, READINGS = _("Heart rate in exercise"), _("Rhythm"), _("Readings at rest")
MOOD, GUIDING, TEAM, TRENDS = _("Mood"), _("Guided exercise"), _("The care team"), _("Trends")
BPM, MMHG, SECONDS, MINUTES, DAYS = _("bpm"), _("mmHg"), _("s"), _("min"), _("days")


class Setting(NamedTuple):
    default: int
    least: int
    most: int
    unit: Words
    group: Words
    label: Words


def _set(default: int, least: int, most: int, unit: Words, group: Words, label: Words) -> int:
    return field(default=default, metadata={"setting": Setting(default, least, most, unit, group, label)})


@dataclass(frozen=True)
class Limits:
    told_ceiling_s: int = _set(10, 5, 30, SECONDS, RATE, _("Time over the ceiling that the patient is told of"))
    ceiling_s: int = _set(30, 5, 300, SECONDS, RATE, _("Time over the ceiling that opens a row"))
    urgent_ceiling_s: int = _set(300, 30, 900, SECONDS, RATE, _("Time over the ceiling that is urgent"))
    surge_bpm: int = _set(20, 5, 30, BPM, RATE, _("Far over the ceiling is"))
    surge_s: int = _set(10, 5, 60, SECONDS, RATE, _("Time far over the ceiling that is urgent"))
    backstop_bpm: int = _set(160, 110, 180, BPM, RATE, _("Backstop, where no plan gives a ceiling"))
    backstop_fibrillation_bpm: int = _set(150, 110, 170, BPM, RATE, _("Backstop in atrial fibrillation"))
    backstop_s: int = _set(60, 10, 180, SECONDS, RATE, _("Time over the backstop that is urgent"))

    sustained_s: int = _set(30, 10, 30, SECONDS, RHYTHM, _("Ventricular tachycardia is sustained from"))
    wide_run_bpm: int = _set(100, 80, 120, BPM, RHYTHM, _("A wide run is urgent from"))
    pause_s: int = _set(3, 2, 4, SECONDS, RHYTHM, _("A pause is urgent from"))
    sudden_bpm: int = _set(150, 120, 180, BPM, RHYTHM, _("A sudden rhythm is urgent from"))
    sudden_s: int = _set(30, 10, 60, SECONDS, RHYTHM, _("… if it lasts"))
    slow_bpm: int = _set(30, 25, 40, BPM, RHYTHM, _("A slow rhythm is urgent under"))
    premature_percent: int = _set(10, 1, 20, "%", RHYTHM, _("Single premature beats are routine under"))
    known_days: int = _set(30, 0, 90, DAYS, RHYTHM, _("Ectopy that was reviewed opens no new row for"))

    rest_high_bpm: int = _set(120, 100, 130, BPM, READINGS, _("A resting rate is high over"))
    rest_urgent_bpm: int = _set(150, 130, 170, BPM, READINGS, _("A resting rate is urgent over"))
    rest_low_bpm: int = _set(40, 35, 50, BPM, READINGS, _("A resting rate is low under"))
    symptom_hours: int = _set(2, 1, 24, _("hours"), READINGS, _("A symptom goes with a resting rate within"))
    high_systolic: int = _set(180, 150, 190, MMHG, READINGS, _("Systolic pressure is high over"))
    urgent_systolic: int = _set(200, 180, 220, MMHG, READINGS, _("Systolic pressure is urgent from"))
    high_diastolic: int = _set(110, 95, 115, MMHG, READINGS, _("Diastolic pressure is high over"))
    urgent_diastolic: int = _set(120, 110, 130, MMHG, READINGS, _("Diastolic pressure is urgent from"))
    low_systolic: int = _set(90, 80, 100, MMHG, READINGS, _("Systolic pressure is low under"))
    urgent_low_systolic: int = _set(80, 70, 90, MMHG, READINGS, _("Systolic pressure is urgent under"))
    shock_bpm: int = _set(120, 100, 130, BPM, READINGS, _("A low pressure is urgent with a pulse over"))
    low_oxygen: int = _set(90, 88, 94, "%", READINGS, _("Oxygen is low under"))
    urgent_oxygen: int = _set(85, 80, 90, "%", READINGS, _("Oxygen is urgent under"))
    gain_kg: int = _set(2, 1, 3, "kg", READINGS, _("In heart failure, a gain matters over"))
    gain_days: int = _set(3, 2, 7, DAYS, READINGS, _("… within"))

    depression_score: int = _set(10, 5, 20, _("points"), MOOD, _("A depression score (PHQ-9) opens a row from"))
    anxiety_score: int = _set(10, 5, 15, _("points"), MOOD, _("An anxiety score (GAD-7) opens a row from"))

    guide_low_bpm: int = _set(40, 35, 50, BPM, GUIDING, _("The beat stops at a rate under"))
    guide_fall_bpm: int = _set(30, 20, 40, BPM, GUIDING, _("The beat stops at a fall of"))
    guide_fall_s: int = _set(30, 15, 60, SECONDS, GUIDING, _("… within"))
    guide_still_low_s: int = _set(60, 30, 180, SECONDS, GUIDING, _("A session ends if the rate is still low after"))
    guide_over_s: int = _set(60, 15, 120, SECONDS, GUIDING, _("The beat stops after a time over the ceiling of"))
    guide_resume_bpm: int = _set(10, 5, 20, BPM, GUIDING, _("The beat may return under the ceiling by"))
    guide_unwatched_s: int = _set(60, 15, 120, SECONDS, GUIDING, _("The beat slows once the strap has failed for"))
    guide_rest_s: int = _set(180, 60, 300, SECONDS, GUIDING, _("A session ends if still over the ceiling after"))

    escalate_min: int = _set(30, 5, 240, MINUTES, TEAM, _("An urgent row goes to the whole team after"))
    taken_min: int = _set(240, 30, 1440, MINUTES, TEAM, _("… or, once someone has taken it up, after"))
    old_days: int = _set(7, 3, 30, DAYS, TEAM, _("Data is history if it arrives later than"))

    quiet_days: int = _set(7, 2, 90, DAYS, TRENDS, _("Time with no usable session"))
    recovery_fall_bpm: int = _set(6, 1, 50, BPM, TRENDS, _("Fall in HR recovery"))
    fitness_fall: int = _set(5, 1, 50, _("points"), TRENDS, _("Fall in the step-test index"))


SETTINGS: dict[str, Setting] = {limit.name: limit.metadata["setting"] for limit in fields(Limits)}
# These have columns of their own in `Thresholds`, where clinics' scripts find them.
COLUMNS = ("ceiling_s", "urgent_ceiling_s", "quiet_days", "recovery_fall_bpm", "fitness_fall")
# In each pair the first may not pass the second.
IN_ORDER = (
    ("ceiling_s", "urgent_ceiling_s"),
    ("backstop_fibrillation_bpm", "backstop_bpm"),
    ("high_systolic", "urgent_systolic"),
    ("high_diastolic", "urgent_diastolic"),
    ("urgent_low_systolic", "low_systolic"),
    ("urgent_oxygen", "low_oxygen"),
    ("slow_bpm", "rest_low_bpm"),
)


@once_a_page
def limits_of(clinic_id: UUID) -> Limits:
    stored = Thresholds.of(clinic_id)
    chosen: dict[str, Any] = {name: value for name, value in stored.others.items() if name in SETTINGS}
    return Limits(**chosen | {name: getattr(stored, name) for name in COLUMNS})


def news_lasts(clinic_id: UUID) -> timedelta:
    """What is older than this is history."""
    return timedelta(days=limits_of(clinic_id).old_days)


@transaction.atomic
def set_limits(administrator: User, chosen: Mapping[str, int]) -> None:
    """Only what changes is checked, so that a threshold which a clinic already has can stay."""
    current = vars(limits_of(administrator.clinic_id))
    changes = {name: value for name, value in chosen.items() if value != current[name]}
    for name, value in changes.items():
        setting = SETTINGS[name]
        if not setting.least <= value <= setting.most:
            raise FieldRefusal(gettext("Enter a number from %d to %d.") % (setting.least, setting.most), name)
    wanted = current | changes
    for lower, higher in IN_ORDER:
        if wanted[lower] > wanted[higher] and changes.keys() & {lower, higher}:
            message = gettext("This must not be more than “%(other)s”, which is %(value)d.")
            raise FieldRefusal(message % {"other": SETTINGS[higher].label, "value": wanted[higher]}, lower)
    moved = {name: value for name, value in wanted.items() if name not in COLUMNS and value != SETTINGS[name].default}
    columns = {name: wanted[name] for name in COLUMNS}
    Thresholds.objects.update_or_create(clinic_id=administrator.clinic_id, defaults={**columns, "others": moved})
    for name, value in changes.items():
        audit.record(
            administrator, "changed a limit of the safety policy", target=f"{name}: {current[name]} to {value}"
        )
