"""The pages of a patient's record, grouped by the clinician's job. A new page is one line in `GROUPS`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True, eq=False)  # comparing labels would translate them
class Page:
    label: "StrOrPromise"
    route: str  # takes the patient's id
    also: str = ""  # it is also the current page on routes whose names begin with one of these words


@dataclass(frozen=True)
class Group:
    """A tab, which opens its first page. One with no pages is not shown."""

    label: "StrOrPromise"
    pages: list[Page]


# fmt: off
GROUPS = [
    Group(_("Overview"), [
        Page(_("Overview"), "patient", also="session upload type-workout acknowledge"),
    ]),
    Group(_("Progress"), [
        Page(_("Progress"), "progress"),
    ]),
    Group(_("Plan"), [
        Page(_("Prescription"), "plan", also="plan- prescri"),
        Page(_("Cadence"), "cadence"),
        Page(_("Goals"), "goals"),
    ]),
    Group(_("Health"), [
        Page(_("Screening"), "screening", also="screening- readiness"),
        Page(_("Safety"), "safety", also="hold-"),
        Page(_("Medicines"), "medicines", also="reading-medication reading-strike-medication"),
        Page(_("Tests and readings"), "readings", also="reading- test-"),
    ]),
    Group(_("Course"), [
        Page(_("Course and assessments"), "course", also="course-"),
        Page(_("Treatment plan"), "treatment-plan", also="treatment-plan-"),
        Page(_("Discharge letter"), "letter", also="letter-"),
    ]),
    Group(_("Contact"), [
        Page(_("Messages and calls"), "messages", also="call-"),
        Page(_("Leaflets"), "handouts"),
        Page(_("Timeline"), "timeline"),
    ]),
    Group(_("Record"), [
        Page(_("Devices and login"), "devices", also="patient-invite patient-remove import connect-"),
        Page(_("Details"), "patient-edit", also="patient-discharge patient-readmit"),
        Page(_("Exports"), "exports"),
        Page(_("History"), "patient-history"),
        Page(_("Audit trail"), "patient-audit"),
    ]),
]
# fmt: on


def page_of(route: str) -> Page | None:
    """The page under which a route is shown. A page's own route wins over another's `also`."""
    pages = [page for group in GROUPS for page in group.pages]
    own = (page for page in pages if page.route == route)
    related = (page for page in pages if route.startswith(tuple(page.also.split())))
    return next(own, None) or next(related, None)
