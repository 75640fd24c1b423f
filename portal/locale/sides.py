"""Which sentences a patient can meet, by where they stand in the source.

A line is a folder and its files, as shell patterns. `file.py::A,B` takes only those top-level names, and a leading
`!` takes a pattern out again. tests/portal/locale/test_leaks.py finds what a patient's page shows from elsewhere.
"""

import fnmatch
import re
from collections.abc import Iterable, Iterator
from functools import cache

from django.conf import settings

from portal.locale.extraction import Message, Use

PATIENTS_SIDE = """
    templates/                  4* 5* base.html error.html form_page.html */my_* */my/* account/* allauth/* forms/* mfa/*
    templates/accounts/         *_mail.txt devices.html invitation*.html sign_on_unavailable.html token_list.html
    templates/contact/          leaflet.html message.html *_mail.txt
    templates/includes/         differences.html log_out.html paging.html
    templates/portal/           account.html achievements.html exports_readme.txt
    templates/prescriptions/    plan_in_words.html reminder*
    templates/safety/           call_clinic.html emergency.html not_sent.html unwell.html
    templates/sessions/         amend.html typed.html upload* guide/* imports/*
    templates/sessions/review/  examples.html figure_list.html progress.html signals.html summary.html timeline.html
    templates/sessions/review/  toast.html files.html
    accounts/                   addresses.py fields.py invitations.py middleware.py stale.py tokens.py units.py
    accounts/                   forms.py::JoinForm,LanguageForm views/devices.py views/joining.py views/own_login.py
    accounts/models/            patient.py::Placement
    portal/                     dashboards/achievements.py templatetags/display.py templatetags/patient_pages.py
    portal/                     contact/forms.py::MessageForm,PatientMessageForm views/leaflets.py::my_leaflet views/goals.py
    portal/course/              achieved.py documents.py::_advice
    portal/                     contact/leaflets.py contact/messaging.py views/messaging.py exports/downloads.py::_stored_files
    prescriptions/              forms/encouragement.py forms/parts.py locking.py motivation/*
    prescriptions/forms/        safety.py::SymptomsForm,HomeReadingsForm screening.py::QUESTIONS,one_of,ReadinessForm
    prescriptions/              models/screening.py::ReadinessCheck plans/usual_workload.py views/screening.py::_ask
    prescriptions/models/       orders.py plan.py readings.py::Reading safety.py::Symptom
    prescriptions/              plans/examples.py readings/checking.py::impossibility,question_about readings/home.py
    prescriptions/              safety/advice.py safety/guiding.py screening/readiness.py::record_readiness
    prescriptions/views/        groups.py reminders.py self_reports.py
    sessions/                   analysis/queue.py charts/lanes.py guided/guiding.py guided/words.py middleware.py
    sessions/                   models/imports.py models/session.py progress/daily_steps.py
    sessions/                   models/edit.py::Activity review/forms.py::ClockField,TeachForm guided/serializers.py
    sessions/views/             review.py::teach session.py::FILES_UNREAD
    sessions/recordings/        details.py forms.py imports/* intake.py typed* validators.py
    sessions/results/           evidence.py lengths.py measure.py measures.py patient_text.py
    sessions/views/             examples.py imports.py phones.py saying.py typed.py uploads.py
    analytics/                  *
    analytics/                  !guidance/cadence.py !guidance/[ps]* !guidance/targets.py !simulation/* !options.py !person.py
    analytics/                  !__init__.py::__getattr__ !formats/writers.py
    analytics/heart/            !danger.py !ectopy.py !findings.py !lost_beats.py
"""


def _patterns(taken_out: bool) -> Iterator[str]:
    for folder, *entries in (line.split() for line in PATIENTS_SIDE.strip().splitlines()):
        for entry in entries:
            file, _, names = entry.removeprefix("!").partition("::")
            if entry.startswith("!") == taken_out:
                yield from (f"{folder}{file}::{name}" for name in (names or "*").split(","))


@cache
def _matcher(taken_out: bool) -> re.Pattern[str]:
    return re.compile("|".join(map(fnmatch.translate, _patterns(taken_out))))


def is_patients(place: str) -> bool:
    named = _with_name(place)
    return bool(_matcher(False).match(named)) and not _matcher(True).match(named)


def needed_in(language: str, uses: Iterable[Use]) -> set[Message]:
    is_for_staff = language in settings.STAFF_LANGUAGES
    return {use.message for use in uses if is_for_staff or is_patients(use.place)}


def unmatched(places: Iterable[str]) -> list[str]:
    """Patterns that take in no sentence, as when a file has been renamed."""
    named = [_with_name(place) for place in places]
    return [pattern for pattern in _patterns(False) if not fnmatch.filter(named, pattern)]


def _with_name(place: str) -> str:
    return place if "::" in place else f"{place}::"
