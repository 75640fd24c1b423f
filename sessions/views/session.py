"""The session page, for a clinician or its patient, and the data behind its charts."""

from functools import partial
from typing import Any, TypedDict
from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from accounts.access import Who, user_of
from accounts.once import one_page
from accounts.prepared import Prepared, as_prefetched
from analytics.analysis import VERSION
from prescriptions.models import Prescription, Stage, StrengthSet
from prescriptions.plans import examples
from sessions import alerting
from sessions.access import open_session
from sessions.charts import lanes, windows
from sessions.models import Copy, Edit, Run, Session, UploadedFile
from sessions.models.edit import Activity, BeatKind, FindingName
from sessions.models.session import STOP_AT_ONCE
from sessions.results import (
    comparison,
    evidence,
    findings,
    headline,
    holter,
    measures,
    moments,
    recovery,
    reviews,
    stages,
    strength,
    unmeasured,
    wording,
)
from sessions.results.summary import has_totals_only, summary_of
from sessions.results.wanted import wanted_for
from sessions.review import signoff
from sessions.review.conclusion import conclusion_of
from sessions.review.forms import METHOD_LABELS, CommentForm, MethodsForm, WindowForm, first_error
from sessions.review.kind_word import symptom_advice
from sessions.review.outstanding import still_to_settle
from sessions.views.own_session import in_plain_words

VIEWED, VIEWED_SIGNALS = "viewed a session", "viewed a session's signals"
RUNS_LISTED, SESSIONS_OFFERED = 20, 100
FILES_UNREAD = gettext_lazy("The session's files could not be read. Reload the page, or have it analysed again.")


def json_error(message: str, status: int = 400) -> JsonResponse:
    return JsonResponse({"error": {"message": message}}, status=status)


class State(TypedDict):
    status: str
    run: UUID | None
    url: str


def state_of(session: Session) -> State:
    return {"status": session.status, "run": session.run_id, "url": reverse("session-state", args=[session.pk])}


@Prepared
def _copies(session_id: UUID) -> QuerySet[Copy]:
    return Copy.objects.filter(lead=session_id)


@Prepared
def _plan(plan_id: UUID) -> QuerySet[Prescription]:
    return Prescription.objects.filter(pk=plan_id)


@Prepared
def _stages(plan_id: UUID) -> QuerySet[Stage]:
    return Stage.objects.filter(prescription=plan_id)


@Prepared
def _strength_sets(plan_id: UUID) -> QuerySet[StrengthSet]:
    return StrengthSet.objects.filter(prescription=plan_id)


@Prepared
def _files(session_id: UUID) -> QuerySet[UploadedFile]:
    return UploadedFile.objects.filter(session=session_id)


@Prepared
def _edits(session_id: UUID) -> QuerySet[Edit]:
    edits = Edit.objects.filter(session=session_id).select_related("made_by", "undone_by")
    return edits.defer(*Edit.BULKY_FIELDS).order_by("-made_at")


@Prepared
def _runs(session_id: UUID) -> QuerySet[Run]:
    return Run.objects.filter(session=session_id).order_by("-created_at")[:RUNS_LISTED]


def _prefetch(session: Session) -> None:
    as_prefetched(session, "copies", _copies(session.pk))
    if session.prescription_id and (plan := _plan.first(session.prescription_id)):
        session.prescription = plan
        as_prefetched(plan, "stages", _stages(plan.pk))
        as_prefetched(plan, "strength_sets", _strength_sets(plan.pk))


@require_safe
@one_page()
def session_page(request: HttpRequest, session_id: UUID) -> HttpResponse:
    user = user_of(request)
    session = open_session(user, session_id, VIEWED, Who.CLINICIAN_OR_PATIENT)
    if session.is_archive and hasattr(session, "became") and not (session.symptoms or session.patient_note):
        return redirect(session.became)
    _prefetch(session)
    context = _basics(session)
    if user.is_clinician:
        context |= _review(session) if session.run else {}
        return render(request, "sessions/review/page.html", context)
    context["symptom_advice"] = symptom_advice(session)
    context["told"] = in_plain_words(session) if session.run and not session.withdrawn_at else None
    return render(request, "sessions/review/summary.html", context)


@require_safe
def signals_page(request: HttpRequest, session_id: UUID) -> HttpResponse:
    """The detail behind a patient's summary. A clinician has all of it on the session page."""
    user = user_of(request)
    session = open_session(user, session_id, VIEWED_SIGNALS, Who.CLINICIAN_OR_PATIENT)
    if user.is_clinician or not session.run or session.withdrawn_at:
        return redirect(session)
    context = _basics(session) | {
        "figures": measures.figures_on_page(session),
        "exercise_names": _exercise_names(session),
        "timeline": lanes.describe(session, for_clinician=False),
        "examples": examples.serving(session.patient).filter(created_by=user).defer("learned").order_by("name"),
    }
    return render(request, "sessions/review/signals.html", context)


@require_safe
def state(request: HttpRequest, session_id: UUID) -> HttpResponse:
    return JsonResponse(state_of(open_session(user_of(request), session_id, VIEWED, Who.CLINICIAN_OR_PATIENT)))


@require_safe
@gzip_page
def window(request: HttpRequest, session_id: UUID) -> HttpResponse:
    user = user_of(request)
    session = open_session(user, session_id, VIEWED_SIGNALS, Who.CLINICIAN_OR_PATIENT)
    # A withdrawn session may be someone else's recording.
    if not session.run or (session.withdrawn_at and not user.is_clinician):
        raise Http404
    form = WindowForm(request.GET)
    if not form.is_valid():
        return json_error(first_error(form))
    asked = form.cleaned_data
    view = (set(asked["names"].split(",")), asked["start"], asked["end"], asked["buckets"], user.is_clinician)
    try:
        found = windows.read(session.run, *view)
    except FileNotFoundError:  # most often, a new run has just replaced this one
        try:
            found = windows.read(Run.objects.filter(session=session).latest("created_at"), *view)
        except FileNotFoundError:
            return json_error(str(FILES_UNREAD))
    if "shaded" in view[0]:
        spans = findings.shaded_spans(session) if user.is_clinician else summary_of(session).unusable_s
        found["shaded"] = [span for span in spans if span[1] > asked["start"] and span[0] < asked["end"]]
    return JsonResponse(found, json_dumps_params={"separators": (",", ":")})


@require_safe
def compare(request: HttpRequest, session_id: UUID) -> HttpResponse:
    user = user_of(request)
    session = open_session(user, session_id, VIEWED)
    if not session.run:
        return redirect(session)
    other = _chosen_partner(request, session) or comparison.default_partner(session)
    context = _basics(session)
    if other:
        other = open_session(user, other.pk, VIEWED)
        pair = sorted((session, other), key=lambda each: each.started_at)
        timelines = [lanes.describe(each, for_clinician=False) for each in pair]
        offered = comparison.candidates(session).only("started_at", "kind", "duration_s", "timer_off_s", "patient")
        rows = comparison.rows(*pair)
        context |= {
            "other": other,
            "choices": dict.fromkeys([*offered[:SESSIONS_OFFERED], other]),
            "pair": pair,
            "rows": rows,
            "changes": comparison.real_changes(rows),
            "cautions": comparison.cautions(*pair),
            "timelines": timelines if all(timelines) else None,
        }
    return render(request, "sessions/review/compare.html", context)


def _chosen_partner(request: HttpRequest, session: Session) -> Session | None:
    if not (chosen := request.GET.get("with")):
        return None
    try:
        return comparison.candidates(session).get(pk=UUID(chosen))
    except (ValueError, Session.DoesNotExist) as error:
        raise Http404 from error


def _basics(session: Session) -> dict[str, Any]:
    return {
        "session": session,
        "patient": session.patient,
        "summary": session.run and summary_of(session),
        "totals_only": has_totals_only(session),
        "state": state_of(session),
        "wanted": wanted_for(session),
        "copies": [(copy, _gravest_first(copy)) for copy in session.recordings[1:]],
        "urgent_rule": partial(alerting.urgent_rule, session),
        "stop_at_once": bool(STOP_AT_ONCE.intersection(session.symptoms)),
    }


def _gravest_first(session: Session) -> list[findings.SessionFinding]:
    return sorted(findings.findings_of(session), key=lambda finding: -finding.rule.urgency) if session.run else []


def _review(session: Session) -> dict[str, Any]:
    known, recovered = measures.figures_on_page(session), recovery.recovery_of(session)
    alerts = list(signoff.open_alerts(session))
    as_prefetched(session, "files", _files(session.pk))
    edits = _edits(session.pk)
    for edit in edits:
        edit.session = session
    return {
        "conclusion": conclusion_of(session, known, alerts),
        "not_measured": unmeasured.not_measured(session, known),
        "reasons": unmeasured.labels_by_note(session, known, measured=False),
        "sources": unmeasured.labels_by_note(session, known, measured=True),
        "figures": known,
        "key_figures": headline.key_figures(session, known),
        "finding_groups": findings.finding_groups(session),
        "rejected": findings.rejected_findings(session),
        "newly_found": reviews.newly_found(session),
        "reviews_seen": reviews.fingerprint(session),
        "to_settle": still_to_settle(session),
        "finding_names": FindingName.choices,
        "beat_kinds": BeatKind.choices,
        "holter": holter.holter_of(session),
        "moments": moments.moments_of(session),
        "stages": stages.stage_rows(session),
        "sections": measures.by_section(known),
        "breathing_caution": known["mean_respiration_rate"].value and evidence.breathing_caution(session),
        "channels": wording.channels_of(session),
        "recovery": recovered,
        "end_source": recovered and recovery.END_SOURCES[recovered.end_source],
        "cutoffs": recovery.recovery_cutoffs(session),
        "strength": strength.strength_rows(session),
        "exercise_names": _exercise_names(session),
        "timeline": lanes.describe(session, for_clinician=True),
        "alerts": alerts,
        "edits": edits,
        "activities": Activity.choices,
        "comment_form": CommentForm(None, session),
        "methods_form": MethodsForm(initial=session.methods),
        "runs": [_run_line(run) for run in _runs(session.pk)],
        "current_version": VERSION,
    }


def _exercise_names(session: Session) -> list[str]:
    """To suggest when teaching: a set is matched to the prescription by its name."""
    planned = [row.exercise for row in session.prescription.strength_sets.all()] if session.prescription else ()
    return sorted({*planned, *examples.serving(session.patient).values_list("name", flat=True)})


def _run_line(run: Run) -> dict[str, Any]:
    chosen = [str(METHOD_LABELS.get(name, name)) for name in run.methods.values() if name != "default"]
    return {"run": run, "summary": summary_of(run), "methods": ", ".join(chosen) or _("Default methods")}
