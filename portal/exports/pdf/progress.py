"""The report of a stretch of the programme."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from accounts.models import Patient
from portal.dashboards import progress
from portal.exports.pdf import charts, page, strips, text
from portal.exports.pdf.session import finding_text
from portal.exports.pdf.text import amount, day, dotted, paragraph
from portal.templatetags.display import clock, number, signed
from prescriptions.course.current import plans_of, predates
from prescriptions.models import Prescription
from prescriptions.plans import review
from prescriptions.screening import readiness
from prescriptions.templatetags.plans import folded
from sessions.models import Session
from sessions.models.session import STOP_AT_ONCE
from sessions.progress import adherence, trends
from sessions.progress.trends import Training, Trend
from sessions.results import wording
from sessions.results.findings import SessionFinding, findings_of
from sessions.results.measure import Figure
from sessions.results.measures import MEASURES, value_of
from sessions.results.six_minute_walk import six_minute_walks

MOST_STRIPS = 8
MOST_FINDINGS = 30
LISTED = ("active_s", "mean_hr", "peak_hr", "completion_percent", "recovery_60s_bpm", "mean_mets", "usable_share")


def progress_pdf(patient: Patient, first_day: date, last_day: date) -> bytes:
    days = (first_day, last_day)
    sessions = list(patient.sessions.standing().for_export().filter(local_date__range=days))
    workouts = [each for each in sessions if not each.lead and not each.is_archive]
    findings = [finding for session in sessions if session.run for finding in findings_of(session)]
    end = min(timezone.now(), datetime.combine(last_day, time.max, patient.zone))
    plan, every_trend = patient.prescriptions.in_force(end), progress.all_trends(patient, *days)
    story = [
        *_warnings(patient, plan),
        _context(patient, plan, workouts),
        page.tiles(_totals(patient, plan, every_trend, *days)),
        *page.section(_("Change from baseline"), *_changes_from_baseline(every_trend), *_latest_walk(patient, *days)),
        *page.section(_("Symptoms and findings"), *_events(sessions, findings)),
        *page.section(_("Trends"), *_charts(patient, every_trend, *days), room=50 * mm),
        *_strips(sessions, findings),
        *page.section(_("Readings"), *_readings(patient, *days)),
        *page.section(_("Sessions"), *_sessions(workouts), room=30 * mm),
    ]
    subtitle = _("%(first)s to %(last)s") % {"first": day(first_day), "last": day(last_day)}
    return page.render(patient, _("Progress report"), subtitle, story)


def _warnings(patient: Patient, plan: Prescription | None) -> list[Flowable]:
    if patient.discharged_on:
        return []
    held = [_("Exercise is now on hold until a clinician clears it.")] * readiness.on_hold(patient)
    concerns = review.concerns(plan, patient) if plan and plan == patient.prescriptions.in_force() else {}
    return [page.notice(words) for words in [*held, *(_("Plan needs review. %s") % each for each in concerns.values())]]


def _context(patient: Patient, plan: Prescription | None, sessions: Sequence[Session]) -> Flowable:
    assessment = patient.assessments.first()
    about = [
        _("%d years") % patient.age,
        patient.get_diagnosis_display(),
        *wording.conditions(patient, patient.beta_blocker, patient.pacemaker),
        assessment and _("risk tier set as %s") % assessment.get_risk_display().lower(),
    ]
    programme = [
        _("Enrolled %s") % day(patient.enrolled_on),
        patient.discharged_on and _("discharged %s") % day(patient.discharged_on),
        patient.discharged_on and patient.get_outcome_display(),
        _("in the care of %s") % patient.clinician.name,
    ]
    prescribed = [_("None was in force at the end of this period")]
    if plan:
        status = review.standing(plan, patient)
        signing = {"version": plan.version, "name": status.signed_by, "day": day(patient.local_date(status.signed_at))}
        prescribed = [
            _("Version %(version)d, last signed by %(name)s on %(day)s") % signing,
            wording.plan_in_words(plan),
            *([] if patient.discharged_on else status.concerns.values()),
            *(f"{times} × " * (times > 1) + wording.stage_in_words(each) for each, times in folded(plan.stages.all())),
            *(f"{row.exercise}: {row.sets} × {row.reps}" for row in plan.strength_sets.all()),
        ]
    counts = {"signed": sum(bool(session.signed_at) for session in sessions), "all": len(sessions)}
    return page.facts(
        [
            (_("Patient today"), dotted(about)),
            (_("Programme"), dotted(programme)),
            (_("Prescription"), "\n".join(prescribed)),
            (_("Review"), sessions and _("Recordings signed off: %(signed)d of %(all)d") % counts),
        ]
    )


def _totals(
    patient: Patient,
    plan: Prescription | None,
    every_trend: Sequence[Trend],
    first_day: date,
    last_day: date,
) -> list[Figure]:
    training = trends.training_rows([patient], first_day - timedelta(days=adherence.ADHERENCE_DAYS))
    within = [row for row in training if first_day <= row.local_date <= last_day]
    volume = next(trend for trend in every_trend if trend.key == "volume")
    weekly = _("Mean of the finished weeks") + (_("; the aim is %d") % volume.aims[-1].value if volume.aims else "")
    if volume.weekly_mean is None:
        weekly = _("It needs a finished week with a known intensity.")
    if count := volume.weeks_on_hold:
        weekly = dotted(
            [weekly, ngettext("%d week with a hold left out", "%d weeks with a hold left out", count) % count]
        )
    return [
        Figure(_("Exercise sessions"), len(within), "", _("Of 5 min or more; tests are not counted")),
        Figure(_("Time recorded"), sum(row.active_s for row in within) / 60, _("min"), _("In those sessions")),
        _adherence(patient, plan, training, last_day),
        Figure(volume.title, volume.weekly_mean, volume.unit, weekly),
    ]


def _adherence(patient: Patient, plan: Prescription | None, training: Sequence[Training], last_day: date) -> Figure:
    share, note = None, _("It needs a prescription that has been in force for a week.")
    course = patient.courses.filter(enrolled_on__lte=last_day).last()
    if plan and course and not predates(plan, course):
        until = min(last_day + timedelta(days=1), course.ended_on or patient.local_date())
        held = adherence.holds_of(patient)
        period = adherence.course_period(patient, plans_of(course).order_by("version"), held, course.enrolled_on, until)
        if (share := period.percent(row.local_date for row in training)) is not None:
            note = _("Of the days prescribed in up to 4 weeks before %s") % day(until)
        elif period.on_hold:
            note = _("Too few days to judge")
        if count := len(period.on_hold):
            note = dotted([note, ngettext("%d day on hold left out", "%d days on hold left out", count) % count])
    return Figure(_("Adherence"), share, "%", note)


def _changes_from_baseline(every_trend: Sequence[Trend]) -> list[Flowable]:
    rows = []
    for trend in (trend for trend in every_trend if not trend.weekly):
        line, shown = trend.current_line, (trend.unit, trend.decimals)
        if not line or trend.change is None:
            reason = capfirst(dotted([line[0].line, _("only one value")])) if line else trend.when_empty
            rows.append([trend.title, "–", amount(trend.latest, *shown), "–", paragraph(reason, text.QUIET)])
            continue
        change = f"{signed(trend.change, trend.decimals)} {_('points') if trend.unit == '%' else trend.unit}"
        days = _("%(first)s and %(last)s") % {"first": day(line[0].day), "last": day(line[-1].day)}
        note = paragraph(capfirst(dotted([line[0].line, days, trend.verdict])), text.QUIET)
        rows.append([trend.title, amount(line[0].value, *shown), amount(trend.latest, *shown), change, note])
    columns = {_("Measure"): 4.3, _("Baseline"): 2, _("Latest"): 2, _("Change"): 2.3, _("What is compared"): 7.4}
    remark = _("The baseline is the period's first value that was measured in the same way as the latest.")
    return [page.table(columns, rows, numeric=(1, 2, 3)), paragraph(remark, text.NOTE)]


def _latest_walk(patient: Patient, first_day: date, last_day: date) -> list[Flowable]:
    walks = [walk for walk in six_minute_walks(patient) if first_day <= walk.day <= last_day]
    if not walks:
        return []
    walk = walks[-1]
    compared = {"share": amount(walk.percent_of_predicted, "%"), "predicted": amount(walk.predicted_m, _("m"))}
    words = _("%(share)s of the predicted %(predicted)s (Enright and Sherrill).") % compared
    lead = _("Six-minute walk of %s:") % day(walk.day)
    return [paragraph(f"{lead} {words if walk.predicted_m else walk.reason}", text.NOTE)]


def _started(session: Session) -> str:
    started = session.started_at.astimezone(session.patient.zone)
    return f"{day(session.local_date)}, {f'{started:%H:%M}' if session.has_clock else _('arrived')}"


def _events(sessions: Sequence[Session], findings: Sequence[SessionFinding]) -> list[Flowable]:
    listed = strips.most_telling(findings[::-1], MOST_FINDINGS)[::-1]
    rows = []
    for session in sessions:
        start = [_started(session), session.title]
        if session.symptoms:
            style = text.varied(text.CELL, text.URGENT if STOP_AT_ONCE.intersection(session.symptoms) else text.INK)
            rows.append([*start, "", paragraph(", ".join(session.symptom_labels), style, lead=_("Reported:"))])
        rows += [[*start, clock(each.start_s), finding_text(each)] for each in listed if each.session is session]
    with_beats = sum(bool(each.run and each.mean_hr and value_of(each, "beat_count")) for each in sessions)
    checked = _("Rhythm could be checked in the usable parts of %(some)d of the %(all)d recordings.")
    checked %= {"some": with_beats, "all": len(sessions)}
    if not rows:
        return [paragraph(f"{_('No symptoms were reported, and nothing was flagged.')} {checked}")] if sessions else []
    remark = f"{_('Findings are prompts to look, not diagnoses.')} {checked}"
    if len(findings) > len(listed):
        remark += " " + _("%d more are in the session reports.") % (len(findings) - len(listed))
    columns = {_("Session"): 3.3, _("Kind"): 3, _("At, min:s"): 1.5, _("Symptom or finding"): 10.2}
    return [page.table(columns, rows), paragraph(remark, text.NOTE)]


def _charts(patient: Patient, every_trend: Sequence[Trend], first_day: date, last_day: date) -> list[Flowable]:
    changes: dict[date, list[str]] = {}
    for changed_on, label in progress.changes(patient):
        if first_day <= changed_on <= last_day:
            changes.setdefault(changed_on, []).append(label)
    cells: list[Any] = [
        charts.trend_chart(trend, first_day, last_day, list(changes)) for trend in every_trend if trend.lines
    ]
    cells += [""] * (len(cells) % 2)
    marks = [f"({n}) {day(when)}: {', '.join(labels)}" for n, (when, labels) in enumerate(changes.items(), start=1)]
    blocks = [paragraph("; ".join(marks) + ".", lead=_("Changes of plan and medication:"))] if marks else []
    rows = [cells[first : first + 2] for first in range(0, len(cells), 2)]
    return [*blocks, page.layout(rows, [page.WIDTH / 2] * 2, padding=4)] if rows else blocks


def _strips(sessions: Sequence[Session], findings: Sequence[SessionFinding]) -> list[Flowable]:
    """Of findings that are alike, the newest are shown."""
    with_ecg = [session for session in sessions if session.run and "ecg" in session.run.waveforms]
    candidates = [finding for finding in findings if finding.session in with_ecg]
    shown = strips.most_telling(candidates[::-1], MOST_STRIPS)[::-1]
    drawn = [strips.behind(finding, _started(finding.session)) for finding in shown]
    usable = [session for session in with_ecg if session.mean_hr]
    for session in ([each for each in usable if each.kind == Session.Kind.EXERCISE] or usable)[-1:]:
        assert session.run
        drawn.append(strips.representative(session.run, _started(session)))
    return strips.strip_section(drawn, len(candidates) - len(shown))


def _readings(patient: Patient, first_day: date, last_day: date) -> list[Flowable]:
    readings = patient.readings.filter(struck_at=None, taken_on__range=(first_day, last_day)).reverse()
    rows = [
        [day(reading.taken_on), reading.get_kind_display(), reading, reading.source, reading.note]
        for reading in readings.select_related("entered_by", "device")
    ]
    columns = {_("Date"): 2.4, _("Reading"): 5, _("Value"): 2.7, _("Entered by"): 3.4, _("Note"): 4.5}
    return [page.table(columns, rows, numeric=[2])] if rows else []


def _sessions(sessions: Sequence[Session]) -> list[Flowable]:
    if not sessions:
        return [paragraph(_("There was no session in this period."))]
    rows = [
        [
            _started(session),
            session.title,
            *(number(MEASURES[name].listed(session).value, MEASURES[name].decimals) for name in LISTED),
            _state(session),
        ]
        for session in sessions
    ]
    columns = {
        _("Started"): 3.6,
        _("Kind"): 3.2,
        _("Length, min"): 1.6,
        _("Mean HR, bpm"): 1.4,
        _("Peak HR, bpm"): 1.4,
    }
    columns |= {
        _("In range, %"): 1.5,
        _("Recovery, bpm"): 1.7,
        _("Mean METs"): 1.15,
        _("Usable, %"): 1.35,
        _("Review"): 2.1,
    }
    remark = _(
        "Recovery is at 60 s. A dash means that the session cannot support the figure; its own report gives the "
        "reason, and each figure's source. Withdrawn sessions are left out."
    )
    if not all(session.has_clock for session in sessions):
        remark += " " + _("“Arrived” is the day of upload of a file that has no date.")
    return [page.table(columns, rows, numeric=range(2, 9)), paragraph(remark, text.NOTE)]


def _state(session: Session) -> str:
    if session.status != Session.Status.DONE:
        return session.get_status_display()
    return _("Signed") if session.signed_at else _("Unsigned")
