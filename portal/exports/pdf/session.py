"""The report of one session."""

from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from portal.exports.pdf import charts, page, rhythm, strips, text
from portal.exports.pdf.text import amount, dotted, paragraph
from portal.templatetags.display import clock, moment, number
from prescriptions.models.safety import in_a_sentence
from sessions.models import Edit, Session
from sessions.models.session import STOP_AT_ONCE
from sessions.results import wording
from sessions.results.findings import SessionFinding, findings_of
from sessions.results.headline import key_figures
from sessions.results.measure import Figure
from sessions.results.measures import figures_of, value_of
from sessions.results.moments import moments_of
from sessions.results.recovery import END_SOURCES, recovery_cutoffs, recovery_of
from sessions.results.stages import stage_rows
from sessions.results.strength import strength_rows
from sessions.results.summary import summary_of
from sessions.review.forms import METHOD_LABELS

MOST_STRIPS = 16
MOST_MARKED_STRIPS = 6
MOST_EDITS = 30


def session_pdf(session: Session) -> bytes:
    known, findings = figures_of(session), findings_of(session)
    heading = [*key_figures(session, known), known["active_s"]]
    provenance = _provenance(session)
    story = [
        *_warnings(session),
        _context(session),
        *page.section(_("Rhythm summary"), *rhythm.summary(session)),
        page.tiles(heading),
        *page.section(
            _("Findings to review"), *_findings(session, findings, known["usable_share"]), *rhythm.rejected(session)
        ),
        *page.section(_("Symptoms and event marks"), *rhythm.marked(session)),
        *page.section(_("Course of the session"), *charts.session_charts(session, findings), room=58 * mm),
        *page.section(_("Stages"), *_stages(session)),
        *_strips(session, findings),
        *page.section(_("Recovery"), *_recovery(session)),
        *page.section(_("Other measurements"), _measurements(known, heading), room=30 * mm),
        *page.section(_("Strength sets"), *_strength(session)),
        *page.section(_("Recording and analysis"), provenance, room=min(60 * mm, page.height(provenance))),
    ]
    subtitle = f"{session.title}, {moment(session.started_at, session.patient.time_zone)}"
    mark = _("Withdrawn") if session.withdrawn_at else ""
    return page.render(session.patient, _("Session report"), subtitle, story, mark)


def _warnings(session: Session) -> list[Flowable]:
    notices = [page.notice(caution) for caution in wording.cautions(session)]
    if STOP_AT_ONCE.intersection(session.symptoms):
        notices.append(page.notice(_("The patient reported: %s.") % in_a_sentence(session.symptom_labels), True))
    if not session.has_clock:
        notices.append(page.notice(_("The file has no date. The time above is when it arrived.")))
    return notices


def _context(session: Session) -> Flowable:
    patient, plan, person = session.patient, session.prescription, session.person or {}
    conditions = wording.conditions(patient, person.get("beta_blocker", False), person.get("paced", False))
    age = _("%d years") % patient.age_on(session.local_date)
    reported = [
        _("Symptoms: %s") % session.symptoms_text,
        session.effort is not None and _("effort %d of 10") % session.effort,
    ]
    workload = [
        session.treadmill_kmh
        and _("Treadmill at %(speed)g km/h, %(grade)g%% grade")
        % {"speed": session.treadmill_kmh, "grade": session.grade_percent or 0},
        session.cycle_watts and _("Cycle at %g W") % session.cycle_watts,
    ]
    review = _("Not signed off by a clinician")
    if session.signed_at:
        signing = {"name": session.signed_by, "when": moment(session.signed_at, patient.time_zone)}
        review = _("Signed off by %(name)s, %(when)s") % signing
    planned = plan and dotted([_("Version %d") % plan.version, wording.plan_in_words(plan)])
    return page.facts(
        [
            (_("Patient"), dotted([age, patient.get_diagnosis_display(), *conditions])),
            (_("Prescription"), planned or _("None was in force")),
            (_("Workload"), dotted(workload)),
            (_("From the patient"), dotted(reported)),
            (_("Patient's note"), session.patient_note),
            (_("Review"), review),
            (_("Comment"), session.comment),
            (_("Withdrawn because"), session.withdrawn_at and session.withdrawn_reason),
        ]
    )


def _findings(session: Session, findings: list[SessionFinding], usable: Figure) -> list[Flowable]:
    summary = summary_of(session)
    limits = {
        "hr": _("A device's heart rate cannot show pauses, premature beats or irregular rhythm."),
        "rr": _("Rhythm was judged from the device's RR intervals, not from an ECG."),
    }
    remarks = [limits.get(summary.sources.heart_rate, "")]
    if usable.flagged:
        remarks.append(_("Only %d%% of the recording was usable. The rest was not checked.") % (usable.value or 0))
    if value_of(session, "mean_hr") is None and not findings:
        return [paragraph(_("With no heart rate, nothing could be looked for."))]
    if not findings:
        none = (
            _("None stands after review.")
            if session.finding_reviews
            else _("None in the usable part of this recording.")
        )
        return [paragraph(" ".join([none, *remarks]))]
    rows = [[each.number, clock(each.start_s), finding_text(each)] for each in findings]
    return [
        page.table({_("No."): 1, _("At, min:s"): 2, _("Finding"): 17}, rows),
        paragraph(
            " ".join([_("Prompts to look, not diagnoses, unless confirmed or named on review."), *remarks]), text.NOTE
        ),
    ]


def finding_text(finding: SessionFinding) -> Flowable:
    if finding.urgent:
        return paragraph(finding.text, text.varied(text.CELL, text.URGENT), lead=_("Urgent."))
    return paragraph(finding.text, text.CELL)


def _stages(session: Session) -> list[Flowable]:
    stages, rows = stage_rows(session), []
    for stage in stages:
        ranged = stage.low_bpm is not None
        scored = ranged and stage.mean_bpm is not None
        rows.append(
            [
                stage.name,
                f"{clock(stage.start_s)}–{clock(stage.end_s)}",
                f"{number(stage.low_bpm)}–{number(stage.high_bpm)}" if ranged else _("By effort"),
                number(stage.mean_bpm),
                amount(stage.done_percent, "%"),
                amount(stage.percent, "%"),
                *(number(part if scored else None, 1) for part in (stage.below_min, stage.within_min, stage.above_min)),
                number(stage.unmeasured_min, 1),
            ]
        )
    columns = {_("Stage"): 3.1, _("Time, min:s"): 3.4, _("Range, bpm"): 2.6, _("Mean, bpm"): 2.5}
    columns |= {_("Time done"): 2, _("Time in range"): 2.3}
    columns |= {_("Below, min"): 2.5, _("In range, min"): 2.9, _("Above, min"): 2.5, _("Not measured, min"): 3.9}
    reasons = [paragraph(stage.reason, text.NOTE, lead=f"{stage.name}:") for stage in stages if stage.reason]
    return [page.table(columns, rows, numeric=range(2, 10)), *reasons] if rows else []


def _strips(session: Session, findings: list[SessionFinding]) -> list[Flowable]:
    assert session.run
    if "ecg" not in session.run.waveforms:
        return page.section(_("ECG strips"), paragraph(_("This recording has no ECG.")), room=0)
    shown, moments = strips.most_telling(findings, MOST_STRIPS), moments_of(session)
    felt = sorted((each for each in moments if each.kind != "pin"), key=lambda each: each.kind != "symptom")
    drawn = [strips.pinned(session.run, moment) for moment in moments if moment.kind == "pin"]
    if whole := strips.whole(session.run):
        return strips.strip_section([*drawn, *whole], 0)
    for finding in shown:
        title = _("Finding %d") % finding.number
        drawn += [strips.behind(finding, title), *strips.ending(finding, title)]
    drawn += [strips.around(session.run, moment) for moment in felt[:MOST_MARKED_STRIPS]]
    return strips.strip_section([*drawn, strips.representative(session.run)], len(findings) - len(shown))


def _recovery(session: Session) -> list[Flowable]:
    summary, lines = summary_of(session), []
    if recovery := recovery_of(session):
        ended = f"{clock(recovery.exercise_end_s)}, {END_SOURCES[recovery.end_source]}"
        rate = recovery.peak_bpm and _("heart rate %s bpm") % number(recovery.peak_bpm)
        verdicts = [
            _("%(verdict)s. %(posture)s: abnormal is %(cutoff)s.")
            % {
                "verdict": _("Abnormal") if row.abnormal else _("Above the cut-off"),
                "posture": session.get_recovery_posture_display(),
                "cutoff": row.cutoff,
            }
            for row in recovery_cutoffs(session)
        ]
        unjudged = _("None applied: they hold only after a symptom-limited test whose recovery posture is known.")
        lines += [(_("End of effort"), dotted([ended, rate])), (_("Cut-offs"), "\n".join(verdicts) or unjudged)]
    if test := summary.step_test:
        order = session.test_order
        protocol = order and order.step_height_cm and (order.step_height_cm, order.ascents_per_min)
        stepping = [
            amount(test.duration_s, _("s")),
            test.stopped_early and _("stopped early"),
            protocol and _("ordered as a %g cm step at %g ascents a minute") % protocol,
        ]
        counts = _("%s, in 60–90, 120–150 and 180–210 s after") % ", ".join(map(number, test.recovery_beats))
        lines += [(_("Time stepping"), dotted(stepping)), (_("Beats counted"), counts)]
    return [page.facts(lines)] if lines else []


def _measurements(known: dict[str, Figure], heading: list[Figure]) -> Flowable:
    above = {figure.label for figure in heading}
    rows = [
        [figure.label, amount(figure.value, figure.unit, figure.decimals), paragraph(text.noted(figure), text.QUIET)]
        for figure in known.values()
        if figure.label not in above
    ]
    return page.table({_("Measure"): 4.4, _("Value"): 2.6, _("Source, or why there is no value"): 11}, rows, [1])


def _strength(session: Session) -> list[Flowable]:
    rows = []
    for row in strength_rows(session):
        found = [
            _("%(reps)d reps at %(time)s") % {"reps": each.reps, "time": clock(each.start_s)}
            if each.reps
            else clock(each.start_s)
            for each in row.found[:40]
        ]
        found += ["…"] * (len(row.found) > len(found))
        planned = ", ".join(f"{each.sets} × {each.reps}" for each in row.planned) or _("Not prescribed")
        rows.append([row.name or _("Unnamed movement"), planned, ", ".join(found) or row.why_none])
    return [page.table({_("Exercise"): 4.4, _("Prescribed"): 2.8, _("Found"): 10.8}, rows)] if rows else []


def _provenance(session: Session) -> Flowable:
    assert session.run
    run, summary, zone = session.run, summary_of(session), session.patient.time_zone
    channels = [f"{name} ({round(hz, 1):g} Hz)" if hz else name for name, hz in wording.channels_of(session)]
    methods = [str(METHOD_LABELS.get(name, name)) for name in run.methods.values() if name != "default"]
    analysis = [_("Version %d") % run.version, moment(run.created_at, zone), *(methods or [_("default methods")])]
    edits = list(session.edits.filter(undone_at=None).select_related("made_by").defer(*Edit.BULKY_FIELDS))
    corrections = [dotted([clock(edit.start_s), edit, edit.subject, edit.made_by]) for edit in edits[:MOST_EDITS]]
    corrections += [_("%d more are listed in the portal.") % (len(edits) - MOST_EDITS)] * (len(edits) > MOST_EDITS)
    return page.facts(
        [
            (_("Files"), ", ".join(file.name for file in session.files.all())),
            (_("Received"), dotted([moment(session.received_at, zone), session.device])),
            (_("Start time"), session.get_start_source_display()),
            (_("Channels"), ", ".join(channels)),
            (_("Sensor position"), summary.channels.get("acc") and session.get_placement_display()),
            (_("Notices"), "\n".join(summary.notices)),
            (_("Analysis"), dotted(analysis)),
            (_("Corrections"), "\n".join(corrections) or _("None")),
            (_("Session"), session.pk),
        ]
    )
