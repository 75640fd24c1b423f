"""Whether a reading can be true, and what it tells the safety policy."""

from datetime import date, datetime, time, timedelta
from uuid import UUID

from django.db.models import Q
from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.details import details_changed
from accounts.languages import in_english
from accounts.models import Patient
from accounts.units import weight_text
from prescriptions.models import Reading
from prescriptions.safety import holds, vitals
from prescriptions.safety.acting import Event, Verdict, act
from prescriptions.safety.limits import limits_of, news_lasts
from prescriptions.safety.rules import Rule

Kind = Reading.Kind
RATES = (Kind.PULSE, Kind.RESTING_RATE)
LEAST_DIASTOLIC = 20
SAME_SITTING = timedelta(minutes=10)
# How far a weight may be from the nearest one on record before it is questioned.
LATELY, LIKELY_CHANGE_LATELY, LIKELY_CHANGE = timedelta(days=30), 0.1, 0.2


def impossibility(kind: str, value: float, diastolic: int | None = None) -> str:
    """Why no person can have this reading; empty if one can."""
    unit, least, most = Reading.SCALES.get(kind, ("", 0, 1))
    if not least <= value <= most:
        message = _("This is %(value)g %(unit)s, but must be from %(least)d to %(most)d. Check the unit.")
        return message % {"value": value, "unit": unit, "least": least, "most": most}
    if kind == Kind.BLOOD_PRESSURE and not (diastolic and LEAST_DIASTOLIC <= diastolic < value):
        return _("Enter a diastolic pressure below the systolic.")
    return ""


def question_about(patient: Patient, kind: str, value: float, day: date, itself: UUID | None = None) -> str:
    """Only a weight is ever held back: an unlikely pressure, pulse or oxygen is a dangerous one, and must be heard."""
    if kind != Kind.WEIGHT:
        return ""
    weights = patient.readings.filter(kind=Kind.WEIGHT, struck_at=None).exclude(pk__in=[itself] if itself else [])
    neighbours = filter(None, (weights.filter(taken_on__lte=day).first(), weights.filter(taken_on__gt=day).last()))
    nearest = min(neighbours, key=lambda weight: abs(weight.taken_on - day), default=None)
    is_recent = nearest is not None and abs(nearest.taken_on - day) <= LATELY
    known_kg = nearest.value if nearest and is_recent else patient.weight_kg
    if not known_kg or abs(value - known_kg) <= known_kg * (LIKELY_CHANGE_LATELY if is_recent else LIKELY_CHANGE):
        return ""
    message = _("%(new)s is far from the %(known)s on record. Check the number and its unit.")
    return message % {"new": weight_text(value), "known": weight_text(known_kg)}


def moment_of(reading: Reading) -> datetime:
    """A reading with no time of day is taken to be as recent as it can be."""
    day_ends = datetime.combine(reading.taken_on, time.max, reading.patient.zone)
    return min(reading.taken_at or day_ends, reading.entered_at)


def is_history(reading: Reading) -> bool:
    return timezone.now() - moment_of(reading) > news_lasts(reading.patient.clinic_id)


def _lightest_before(weight: Reading, without: Reading | None = None) -> Reading | None:
    since = weight.taken_on - timedelta(days=limits_of(weight.patient.clinic_id).gain_days)
    weights = weight.patient.readings.filter(kind=Kind.WEIGHT, struck_at=None, taken_on__range=(since, weight.taken_on))
    later = Q(pk=weight.pk) | Q(taken_at__gt=moment_of(weight))
    return weights.exclude(later | Q(pk=(without or weight).pk)).order_by("value").first()


def _gain_rule(weight: Reading, without: Reading | None = None) -> Rule | None:
    if (lightest := _lightest_before(weight, without)) is None:
        return None
    return vitals.weight_rule(weight.patient, weight.value - lightest.value, limits_of(weight.patient.clinic_id))


def _gains_revealed_by(weight: Reading) -> list[Reading]:
    """Later weights that arrived first, and passed for steady until this one came."""
    until = weight.taken_on + timedelta(days=limits_of(weight.patient.clinic_id).gain_days)
    near = weight.patient.readings.filter(kind=Kind.WEIGHT, struck_at=None, taken_on__range=(weight.taken_on, until))
    later = (each for each in near.filter(value__gt=weight.value).reverse() if moment_of(each) > moment_of(weight))
    return [each for each in later if _gain_rule(each) and not _gain_rule(each, without=weight)]


@receiver(details_changed)
def tell_of_missed_gain(patient: Patient, **_others: object) -> None:
    """For heart failure that is recorded after the weights. A row that was open since a weight came has told of it."""
    if patient.discharged_on or not vitals.has_heart_failure(patient):
        return
    since = patient.local_date(timezone.now() - news_lasts(patient.clinic_id))
    lately = patient.readings.filter(kind=Kind.WEIGHT, struck_at=None, taken_on__gte=since)
    if gained := next((weight for weight in lately if _gain_rule(weight) and not is_history(weight)), None):
        open_since = Q(closed_at=None) | Q(closed_at__gte=gained.entered_at)
        if not patient.alerts.filter(open_since, key__startswith=f"reading:{Kind.WEIGHT}:").exists():
            _tell_of(gained, None)


def rule_for(reading: Reading, pulse_bpm: float | None = None) -> Rule | None:
    """None for a reading in range, or of a kind that the table does not name."""
    patient, limits = reading.patient, limits_of(reading.patient.clinic_id)
    if reading.kind == Kind.BLOOD_PRESSURE:
        return vitals.pressure_rule(reading.value, reading.diastolic or 0, pulse_bpm or _pulse_near(reading), limits)
    if reading.kind == Kind.OXYGEN:
        return vitals.oxygen_rule(reading.value, limits)
    if reading.kind in (Kind.PHQ9, Kind.GAD7):
        return vitals.mood_rule(reading.kind, reading.value, limits)
    if reading.kind in RATES:
        return vitals.resting_rate_rule(patient, reading.value, moment_of(reading), limits)
    return _gain_rule(reading) if reading.kind == Kind.WEIGHT else None


def _beside(reading: Reading, *kinds: str) -> Reading | None:
    """The nearest reading of these kinds from the same sitting, which a device may send on its own."""
    at = moment_of(reading)
    near = Q(taken_at__range=(at - SAME_SITTING, at + SAME_SITTING))
    sitting = reading.patient.readings.filter(near, kind__in=kinds, struck_at=None)
    return min(sitting, key=lambda other: abs(moment_of(other) - at), default=None)


def _pulse_near(pressure: Reading) -> float | None:
    pulse = _beside(pressure, *RATES)
    return pulse.value if pulse else None


def _measure_of(reading: Reading) -> str:
    return Kind.PULSE if reading.kind in RATES else reading.kind


def event_of(reading: Reading, rule: Rule, reason: str, key: str = "") -> Event:
    """Repeats of a reading that is out of range share its row while that is open."""
    measure = _measure_of(reading)
    joins = "" if key else f"reading:{measure}:"
    url = reverse("readings", args=[reading.patient_id])
    return Event(rule, key or f"{joins}{reading.pk}", reason, url, moment_of(reading), joins=joins, measure=measure)


def tell_policy(reading: Reading, pulse_bpm: float | None = None) -> Verdict | None:
    """`pulse_bpm` is that taken with a pressure."""
    verdict = _tell_of(reading, pulse_bpm)
    for later in _gains_revealed_by(reading) if reading.kind == Kind.WEIGHT else ():
        verdict = _tell_of(later, None)
    if reading.kind == Kind.EJECTION:
        tell_of_missed_gain(reading.patient)
    return verdict


def take_back(struck: Reading) -> None:
    """What a mistaken reading deferred goes ahead, and what it passed for safe is judged again."""
    patient, measure = struck.patient, _measure_of(struck)
    vitals.note_struck_out(struck)
    vitals.forget_normal(patient, measure, moment_of(struck))
    if holds.deferrals(patient).filter(measure=measure).exists():
        for other in patient.readings.filter(taken_on=patient.local_date(), struck_at=None).reverse():
            if _measure_of(other) == measure and rule_for(other) is None:
                vitals.note_normal(patient, measure, moment_of(other))
    if struck.kind == Kind.EJECTION:
        tell_of_missed_gain(patient)


def _tell_of(reading: Reading, pulse_bpm: float | None) -> Verdict | None:
    patient, rule = reading.patient, rule_for(reading, pulse_bpm)
    # A pulse that comes after its pressure can make that one graver.
    may_weigh = reading.kind in RATES and (rule or reading.value > limits_of(patient.clinic_id).shock_bpm)
    pressure = _beside(reading, Kind.BLOOD_PRESSURE) if may_weigh else None
    if pressure and (together := rule_for(pressure, reading.value)) and together.holds:
        verdict = act(patient, event_of(pressure, together, _in_words(pressure, reading.value)))
        # Whoever closed the pressure's row did not see this pulse.
        if not patient.alerts.filter(key=verdict.row_key, closed_by__isnull=False).exists():
            return verdict
    if rule:
        return act(patient, event_of(reading, rule, _in_words(reading, pulse_bpm)))
    vitals.note_normal(patient, _measure_of(reading), moment_of(reading))
    return None


@in_english()
def _in_words(reading: Reading, pulse_bpm: float | None) -> str:
    if reading.kind == Kind.WEIGHT and (lightest := _lightest_before(reading)):
        gain = {"gain": reading.value - lightest.value, "day": date_format(lightest.taken_on, "j M"), "now": reading}
        return _("Heart failure: weight is up %(gain).1f kg since %(day)s, to %(now)s.") % gain
    text = f"{reading.get_kind_display()} {reading}"
    if reading.kind == Kind.BLOOD_PRESSURE and pulse_bpm:
        return _("%(pressure)s, with a pulse of %(bpm).0f.") % {"pressure": text, "bpm": pulse_bpm}
    return _("%s at rest.") % text if reading.kind == Kind.PULSE else f"{text}."
