"""What patients are told. Emergency advice has this one wording, on every page and in every answer."""

from typing import TYPE_CHECKING, TypeAlias

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Clinic

if TYPE_CHECKING:
    from django.utils.functional import _StrPromise

Words: TypeAlias = "str | _StrPromise"

STOP = _("Stop and sit down.")
ON_HOLD = _("Do not exercise until your care team says that you can.")
CALL_TODAY = _("Call your care team today.")
REPEAT = _("Sit quietly for 5 minutes, and measure again.")
NOT_NOW = _("Do not exercise now. You can once a new reading is back in range, or tomorrow if you feel well.")
PLAN_FIRST = _("Do not exercise until your care team has checked your plan.")
ANSWERS_FIRST = _("Do not exercise until your care team has checked your answers.")
REST_TODAY = _("Take it easy today. Call your care team if it goes on or comes back.")
SLOW_DOWN = _("Keep your heart rate under your limit.")
SLOW_DOWN_SOONER = _("Next time, slow down before it gets that high.")
TALK_FIRST = _("Talk to your care team before you exercise again.")
UNWELL_EARLIER = _(
    "You reported symptoms earlier, and your care team has not looked at them yet. It is safest to talk to them before "
    "you exercise again."
)
FLUID = _("Your body may be holding extra fluid.")
NOTED = _("Your note is on your care team's list. They may not read it today.")
WILL_LOOK = _("Your care team will look at this. Call them today if it still happens.")
NOT_WATCHED = _("Nobody is watching this live. Do not wait for your care team to call.")


def emergency_advice(clinic: Clinic | None = None) -> str:
    """The clinic is not known to a page that nobody has logged in to."""
    return gettext(
        "Call %(number)s now if you blacked out or your defibrillator gave a shock. Call too if chest pain, faintness "
        "or breathlessness is severe, comes at rest, or lasts after 5 minutes of sitting down. Do not drive yourself."
    ) % {"number": clinic.emergency_number if clinic else gettext("your emergency number")}


def clinic_contact(clinic: Clinic) -> str:
    """Empty if the clinic has given no number."""
    if not clinic.phone:
        return ""
    if clinic.hours:
        return gettext("Your care team is on %(phone)s, %(hours)s.") % {"phone": clinic.phone, "hours": clinic.hours}
    return gettext("Your care team is on %s.") % clinic.phone
