"""Each export as an audited download. The caller has already passed the gate."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.http import FileResponse, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from accounts import audit
from accounts.audit import Actor
from accounts.errors import Refusal
from accounts.models import Patient
from analytics.errors import AnalyticsError
from portal.course import documents
from portal.exports import archive, fhir, signals, tables
from prescriptions.course.current import current_course, plan_of
from prescriptions.models import Letter, TreatmentPlan
from sessions.models import Session

PDF, CSV, FHIR, EDF, ZIP = "application/pdf", "text/csv", "application/fhir+json", "application/edf", "application/zip"
# What a route tells the gate. The gate enters a repeated read once a minute; a download is entered every time.
OPENED = "opened the exports"


class NotReady(Refusal):
    status, code = 409, "not_ready"


class Unavailable(Refusal):
    status, code = 503, "unavailable"


def session_report(actor: Actor, session: Session) -> HttpResponseBase:
    from portal.exports.pdf.session import session_pdf  # ReportLab is slow to load

    _require_results(session)
    with _stored_files():
        response = HttpResponse(session_pdf(session), PDF)
    return _send_session(actor, session, "downloaded a session report", "report.pdf", response)


def full_disclosure(actor: Actor, session: Session) -> HttpResponseBase:
    from portal.exports.pdf.disclosure import disclosure_extract

    _require_results(session)
    if session.run and "ecg" not in session.run.waveforms:
        raise NotReady(_("This recording has no ECG."))
    with _stored_files():
        response = FileResponse(disclosure_extract(session).open(), content_type=PDF)
    return _send_session(actor, session, "downloaded a full disclosure", "full-disclosure.pdf", response)


def session_signals(actor: Actor, session: Session) -> HttpResponseBase:
    _require_results(session)
    with _stored_files():
        response = FileResponse(signals.edf_extract(session).open(), content_type=EDF)
    return _send_session(actor, session, "downloaded a session's signals", "signals.edf", response)


def progress_report(actor: Actor, patient: Patient, first_day: date, last_day: date) -> HttpResponseBase:
    from portal.exports.pdf.progress import progress_pdf

    with _stored_files():
        response = HttpResponse(progress_pdf(patient, first_day, last_day), PDF)
    return _send(actor, patient, "downloaded a progress report", f"progress-{first_day}-to-{last_day}.pdf", response)


def treatment_plan(actor: Actor, signed: TreatmentPlan) -> HttpResponseBase:
    from portal.exports.pdf.document import treatment_plan_pdf

    ending = f"treatment-plan-{signed.patient.local_date(signed.signed_at)}.pdf"
    response = HttpResponse(treatment_plan_pdf(signed), PDF)
    return _send(actor, signed.patient, "downloaded a treatment plan", ending, response, signed.pk)


def unsigned_treatment_plan(actor: Actor, patient: Patient) -> HttpResponseBase:
    from portal.exports.pdf.document import unsigned_plan_pdf

    course = current_course(patient)
    sections = documents.treatment_plan(course, plan_of(course), course.ended_on or patient.local_date())
    response = HttpResponse(unsigned_plan_pdf(patient, course, sections), PDF)
    return _send(actor, patient, "downloaded a treatment plan", "treatment-plan-unsigned.pdf", response)


def letter(actor: Actor, signed: Letter) -> HttpResponseBase:
    from portal.exports.pdf.document import letter_pdf

    ending = f"discharge-letter-{signed.patient.local_date(signed.signed_at)}.pdf"
    response = HttpResponse(letter_pdf(signed), PDF)
    return _send(actor, signed.patient, "downloaded a discharge letter", ending, response, signed.pk)


def sessions_csv(actor: Actor, patient: Patient) -> HttpResponseBase:
    with _stored_files():
        response = HttpResponse(tables.sessions_csv(patient), f"{CSV}; charset=utf-8")
    return _send(actor, patient, "downloaded the sessions as CSV", "sessions.csv", response)


def readings_csv(actor: Actor, patient: Patient) -> HttpResponseBase:
    response = HttpResponse(tables.readings_csv(patient), f"{CSV}; charset=utf-8")
    return _send(actor, patient, "downloaded the readings as CSV", "readings.csv", response)


def fhir_bundle(actor: Actor, patient: Patient) -> HttpResponseBase:
    with _stored_files():
        response = HttpResponse(archive.as_json(fhir.bundle(patient)), f"{FHIR}; charset=utf-8")
    return _send(actor, patient, "downloaded the FHIR bundle", "fhir.json", response)


def all_data(actor: Actor, patient: Patient) -> HttpResponseBase:
    with _stored_files():
        response = StreamingHttpResponse(archive.archive(patient), content_type=ZIP)
    return _send(actor, patient, "downloaded all of the data", f"all-data-{patient.local_date()}.zip", response)


def _require_results(session: Session) -> None:
    """While an analysis is due, the stored results lack the newest corrections."""
    if session.is_pending:
        raise NotReady(_("This session is being analysed. Try again in a moment."))
    if not session.run:
        raise NotReady(" ".join([_("This session has no results to export."), session.error]).strip())


@contextmanager
def _stored_files() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:  # most often, a new run has just replaced the one being read
        message = _("A session's files could not be read. Try again; if it fails again, have it analysed again.")
        raise Unavailable(message) from error
    except AnalyticsError as error:
        raise NotReady(str(error)) from error


def _send_session(
    actor: Actor, session: Session, action: str, ending: str, response: HttpResponseBase
) -> HttpResponseBase:
    started = session.started_at.astimezone(session.patient.zone)
    return _send(actor, session.patient, action, f"{started:%Y-%m-%d-%H%M}-{ending}", response, session.pk)


def _send(
    actor: Actor, patient: Patient, action: str, ending: str, response: HttpResponseBase, target: object = ""
) -> HttpResponseBase:
    """A file's name shows in download lists, so it holds no person's name."""
    audit.record(actor, action, patient, target)
    # Dropping letters from a record number could spell another patient's.
    number = patient.record_number
    label = number if slugify(number) == number.lower() else patient.pk.hex[:8]
    response["Content-Disposition"] = content_disposition_header(True, f"steadybeat-{label}-{ending}") or ""
    return response
