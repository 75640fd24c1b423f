"""An email before the chosen exercise time, and the same times as a calendar feed. Neither holds health data."""

import uuid
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.dispatch import Signal, receiver
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.languages import speaking_to
from accounts.mail import is_outdated, queue_mail
from accounts.models import Mail, Patient, User
from accounts.turns import Turn
from prescriptions.models import Hold, Prescription
from prescriptions.models.encouragement import Reminder
from prescriptions.safety import holds
from prescriptions.screening import readiness

NOTICE = timedelta(hours=1)
FEED_DAYS = 56
FEED_EVENT_LENGTH = timedelta(minutes=45)
KEY_PREFIX = "reminder:"

# Answered True if the `patient`'s Home asks for exercise on the `day`. It rests on sessions, which lie above this app.
home_invites = Signal()


@transaction.atomic
def choose_times(user: User, patient: Patient, weekdays: list[int], exercise_at: time, by_email: bool) -> None:
    chosen = {"weekdays": sorted(weekdays), "exercise_at": exercise_at, "by_email": by_email}
    Reminder.objects.update_or_create(patient=patient, defaults=chosen)
    audit.record(user, "chose their exercise times", patient)


@transaction.atomic
def stop_mail(reminder: Reminder) -> None:
    if Reminder.objects.filter(pk=reminder.pk, by_email=True).update(by_email=False):
        audit.record(None, "stopped reminders by the link in one", reminder.patient)


@transaction.atomic
def renew_feed(user: User, patient: Patient) -> None:
    Reminder.objects.filter(patient=patient).update(feed_secret=uuid.uuid4())
    audit.record(user, "replaced their calendar link", patient)


def _times(reminder: Reminder, first_day: date, days: int) -> list[tuple[date, datetime]]:
    """Each chosen day with its moment in UTC, so that sums are right across a change of the clocks."""
    chosen = (first_day + timedelta(days=ahead) for ahead in range(days))
    return [
        (day, datetime.combine(day, reminder.exercise_at, reminder.patient.zone).astimezone(UTC))
        for day in chosen
        if day.weekday() in reminder.weekdays
    ]


def _should_exercise(patient: Patient) -> bool:
    in_programme = not patient.discharged_on and patient.prescriptions.in_force()
    return bool(in_programme) and not readiness.on_hold(patient)


def _is_invited(patient: Patient, day: date) -> bool:
    return any(answer for _receiver, answer in home_invites.send(Patient, patient=patient, day=day))


def _coming_up(now: datetime) -> Iterator[Reminder]:
    """Those whose time is within the hour by their own clock, and who have not been told."""
    wanted = Reminder.objects.filter(by_email=True, patient__discharged_on=None, patient__user__is_active=True)
    has_plan = Exists(Prescription.objects.filter(patient=OuterRef("patient"), effective_at__lte=now))
    is_held = Exists(Hold.objects.filter(holds.IN_FORCE, patient=OuterRef("patient")))
    for zone in Patient.objects.filter(discharged_on=None).values_list("time_zone", flat=True).distinct():
        # Around a change of the clocks, by either of them.
        offsets = [(now + 3 * side * NOTICE).astimezone(ZoneInfo(zone)).utcoffset() or timedelta() for side in (-1, 1)]
        first, last = now + min(offsets), now + NOTICE + max(offsets)
        for day in sorted({first.date(), last.date()}):
            times = (first.time() if day == first.date() else time.min, last.time() if day == last.date() else time.max)
            was_told = Exists(Mail.objects.filter(user=OuterRef("patient__user"), key=_key(day)))
            on_the_day = wanted.filter(weekdays__icontains=str(day.weekday()))
            then = on_the_day.filter(patient__time_zone=zone, exercise_at__range=times)
            yield from (
                then.filter(has_plan, ~is_held, ~was_told).select_related("patient__user").order_by("exercise_at")
            )


def _key(day: date) -> str:
    return f"{KEY_PREFIX}{day}"


def queue_due(turn: Turn | None = None) -> None:
    now = timezone.now()
    for reminder in (turn or Turn()).over(_coming_up(now)):
        patient = reminder.patient
        for day, at in _times(reminder, patient.local_date(now), days=2):
            if at - NOTICE <= now < at and patient.user:
                _remind(patient.user, reminder, day, at - now)


@receiver(is_outdated)
def _is_unwanted(mail: Mail, **_others: object) -> bool:
    """Judged as it is sent, since it may wait in the outbox while the patient exercises or is put on hold."""
    if not mail.key.startswith(KEY_PREFIX):
        return False
    day = date.fromisoformat(mail.key.removeprefix(KEY_PREFIX))
    reminder = Reminder.objects.filter(patient__user=mail.user, by_email=True).select_related("patient").first()
    return not (reminder and day.weekday() in reminder.weekdays and _is_invited(reminder.patient, day))


def _remind(user: User, reminder: Reminder, day: date, useful_for: timedelta) -> None:
    stop_url = settings.SITE_URL + reverse("reminders-stop", args=[reminder.stop_secret])
    context = {"time": reminder.exercise_at, "site_url": settings.SITE_URL, "stop_url": stop_url}
    headers = {"List-Unsubscribe": f"<{stop_url}>", "List-Unsubscribe-Post": "List-Unsubscribe=One-Click"}
    with speaking_to(reminder.patient):
        body = render_to_string("prescriptions/reminder_mail.txt", context)
        queue_mail(user, _key(day), _("Your exercise time is coming up"), body, useful_for, headers)


def feed(reminder: Reminder) -> bytes:
    """The coming weeks as iCalendar. It has no event while the patient should not exercise."""
    from icalendar import Alarm, Calendar, Event, Timezone  # slow to import, and rarely needed

    calendar = Calendar(
        {"prodid": "-//Steadybeat//Exercise times//EN", "version": "2.0", "x-wr-calname": _("Exercise")}
    )
    # A calendar must hold some component, so one with no event still has this.
    calendar.add_component(Timezone.from_tzid("UTC"))
    days = FEED_DAYS if _should_exercise(reminder.patient) else 0
    first_day = reminder.patient.local_date()
    if days and not _is_invited(reminder.patient, first_day):
        first_day += timedelta(days=1)
    for day, at in _times(reminder, first_day, days):
        event = Event({"uid": str(uuid.uuid5(reminder.feed_secret, str(day))), "summary": _("Exercise")})
        for name, moment in (("dtstamp", timezone.now()), ("dtstart", at), ("dtend", at + FEED_EVENT_LENGTH)):
            event.add(name, moment)
        alarm = Alarm({"action": "DISPLAY", "description": _("Exercise")})
        alarm.add("trigger", -NOTICE)
        event.add_component(alarm)
        calendar.add_component(event)
    return calendar.to_ical()
