"""Relabelling beats, reviewing findings and pinning strips, and what follows from each."""

from dataclasses import replace
from functools import cache

import pytest
from django.urls import reverse

from accounts.errors import Refusal
from accounts.models import Alert
from analytics.results import Finding
from analytics.simulation import Bout, Rhythm
from portal.exports import fhir, tables
from prescriptions.safety import holds, rules
from prescriptions.safety.findings import Context, judge
from prescriptions.safety.limits import Limits
from sessions.charts.beats import beat_groups
from sessions.models import Run, Session
from sessions.results import reviews
from sessions.results.findings import findings_of, rejected_findings
from sessions.results.holter import holter_of, share_in_words
from sessions.results.measures import MEASURES, value_of
from sessions.results.rhythm import rhythm_of
from sessions.review import corrections, rhythm_edits, signoff
from tests import factories
from tests.portal.exports.test_pdf import words as text_of

ECTOPY = Rhythm(wide_per_min=6, runs_at_s=(60,), run_beats=7)
FIBRILLATION = Rhythm(fibrillation_s=((60, 180),))
SUSTAINED = Rhythm(ventricular_tachycardia_s=((60, 100),))


@cache
def _edf(rhythm):
    return factories.simulated_edf(bouts=[Bout("walk", 180, target_bpm=85)], sensors=("ecg",), rhythm=rhythm)


@pytest.fixture
def session_with(patient, plan):
    return lambda rhythm: factories.make_session(patient, _edf(rhythm))


def of_kind(session, kind):
    return [finding for finding in findings_of(session) if finding.kind == kind]


def wide_group(session):
    return next(group for group in beat_groups(session.run) if group.number and group.kinds[0][0] == "V")


def report(as_user, clinician, session):
    return text_of(as_user(clinician).get(reverse("session-report", args=[session.pk])).content)


def test_a_relabelled_group_changes_counts_findings_and_report_until_it_is_undone(
    clinician, session_with, analysed, as_user
):
    session = session_with(ECTOPY)
    wide, group = value_of(session, "premature_wide"), wide_group(session)
    assert wide >= 15
    assert session.wide_burden == pytest.approx(wide / value_of(session, "beat_count"), rel=0.1)
    assert "wide premature beats" in report(as_user, clinician, session)

    for each in [each for each in beat_groups(session.run) if each.number and each.kinds[0][0] == "V"]:
        rhythm_edits.relabel_group(clinician, session, each.examples_s[0], "S", each.count)
    analysed(session)
    assert value_of(session, "premature_wide") <= 2
    assert value_of(session, "premature_narrow") >= group.count
    assert not of_kind(session, "ventricular_tachycardia")
    words = report(as_user, clinician, session)
    assert "wide premature beats" not in words
    assert f"{group.count} beats as supraventricular" in words

    for edit in session.edits.all():
        corrections.undo(clinician, edit)
    analysed(session)
    assert value_of(session, "premature_wide") == wide


def test_one_beat_is_relabelled_and_the_last_label_stands(clinician, session_with, analysed):
    session = session_with(ECTOPY)
    wide, group = value_of(session, "premature_wide"), wide_group(session)
    rhythm_edits.relabel_group(clinician, session, group.examples_s[0], "V", group.count)
    rhythm_edits.relabel_beat(clinician, session, group.examples_s[0] + 0.05, "N")
    analysed(session)
    assert value_of(session, "premature_wide") == wide - 1

    for refused, why in [
        (lambda: rhythm_edits.relabel_beat(clinician, session, group.examples_s[0] + 0.2, "N"), "No beat"),
        (lambda: rhythm_edits.relabel_beat(clinician, session, group.examples_s[0], "X"), "kind of beat"),
        (lambda: rhythm_edits.relabel_group(clinician, session, group.examples_s[0], "N", 999), "groups changed"),
        (lambda: rhythm_edits.reject_finding(clinician, session, "pause-1"), "findings changed"),
    ]:
        with pytest.raises(Refusal, match=why):
            refused()


def test_a_rejected_finding_leaves_every_surface_but_not_the_worklist_or_the_hold(
    clinician, patient, session_with, analysed, as_user
):
    session = session_with(SUSTAINED)
    (run,) = of_kind(session, "ventricular_tachycardia")
    count, row = session.finding_count, patient.alerts.get(key__endswith="ventricular_tachycardia")
    signoff.sign_off(clinician, session, session.run_id)

    asked = {"finding": run.key, "verdict": "reject"}
    url = reverse("session-finding", args=[session.pk])
    said = as_user(clinician).post(url, asked, headers={"Accept": "application/json"}).json()["message"]
    assert "urgent row stays open" in said
    assert "stays on hold" in said
    session.refresh_from_db()
    row.refresh_from_db()
    assert (row.closed_at, row.urgency, row.cause_gone) == (None, Alert.Urgency.URGENT, True)
    assert holds.on_hold(patient)
    assert (session.status, session.signed_at, session.finding_count) == ("done", None, count - 1)
    assert rhythm_of(session).longest_wide_run is None
    assert run.text not in str(tables.sessions_csv(patient)) + str(fhir.bundle(patient))
    assert "Rejected on review (1)" in report(as_user, clinician, session)

    corrections.reanalyse(clinician, session, {})
    analysed(session)
    assert [finding.text for finding in rejected_findings(session)] == [run.text]
    corrections.undo(clinician, session.edits.get())
    session.refresh_from_db()
    assert [finding.text for finding in of_kind(session, "ventricular_tachycardia")] == [run.text]


def test_the_policy_judges_a_finding_by_its_new_name_and_the_burden_follows(clinician, patient, session_with):
    session = session_with(FIBRILLATION)
    (episode,) = of_kind(session, "irregular_rhythm")
    burden = session.fibrillation_burden
    assert burden == pytest.approx(2 / 3, abs=0.12)
    assert not holds.on_hold(patient)

    rhythm_edits.rename_finding(clinician, session, episode.key, "vt")
    (renamed,) = of_kind(session, "ventricular_tachycardia")
    assert renamed.rule is rules.LETHAL_RHYTHM
    assert renamed.text.startswith("Ventricular tachycardia over")
    assert holds.on_hold(patient)
    assert Session.objects.get().fibrillation_burden == value_of(session, "fibrillation_burden") == 0
    assert {stage.fibrillation for stage in holter_of(session).stages} <= {"0%", "–"}

    rhythm_edits.rename_finding(clinician, session, episode.key, "af")
    assert not of_kind(session, "ventricular_tachycardia")
    assert session.fibrillation_burden == pytest.approx(burden, abs=0.02)


def test_a_confirmed_episode_outlives_an_analysis_that_loses_it(clinician, session_with, analysed, as_user):
    session = session_with(ECTOPY)
    (run,) = of_kind(session, "ventricular_tachycardia")
    rhythm_edits.confirm_finding(clinician, session, run.key)
    corrections.mark_noise(clinician, session, 50, 70)
    assert not [each for each in analysed(session)["findings"] if each["kind"] == run.kind]
    assert [each.review for each in of_kind(session, run.kind)] == ["confirmed"]
    assert "does not find it" in as_user(clinician).get(session.get_absolute_url()).text


def test_rejecting_a_run_leaves_the_one_just_after_it(clinician, session_with):
    session = session_with(ECTOPY)
    (run,) = (each for each in session.run.summary["findings"] if each["kind"] == "ventricular_tachycardia")
    session.run.summary["findings"].append(run | {"start_s": run["end_s"] + 0.3, "end_s": run["end_s"] + 1})
    Run.objects.update(summary=session.run.summary)
    session = Session.objects.get()
    first, second = of_kind(session, "ventricular_tachycardia")
    rhythm_edits.reject_finding(clinician, session, first.key)
    assert [each.key for each in of_kind(Session.objects.get(), "ventricular_tachycardia")] == [second.key]


def test_a_rejected_count_is_withheld_with_its_reason(clinician, session_with):
    session = session_with(ECTOPY)
    count = next(each for each in of_kind(session, "premature_beats") if each.wide)
    with pytest.raises(Refusal, match="Relabel"):
        rhythm_edits.rename_finding(clinician, session, count.key, "vt")
    rhythm_edits.reject_finding(clinician, session, count.key)
    for name in ("premature_wide", "wide_burden"):
        figure = MEASURES[name].figure(session)
        assert figure.value is None
        assert "rejected on review" in figure.note
    assert value_of(session, "narrow_burden") is not None


def test_a_pinned_strip_is_in_the_report_with_its_caption_as_typed(clinician, session_with, as_user):
    session = session_with(ECTOPY)
    rhythm_edits.pin_strip(clinician, session, 175, "<b>R on T</b>")
    with pytest.raises(Refusal, match="already"):
        rhythm_edits.pin_strip(clinician, session, 175.2)
    words = report(as_user, clinician, session)
    assert "Pinned on review: <b>R on T</b>" in words
    assert words.index("Rhythm summary") < words.index("Mean heart rate") < words.index("Findings to review")
    corrections.undo(clinician, session.edits.get())
    assert "R on T" not in report(as_user, clinician, session)


def test_a_sign_off_is_refused_if_a_colleague_has_since_reviewed_a_finding(clinician, session_with, as_user):
    session = session_with(ECTOPY)
    shown = {"run": session.run_id, "reviews": reviews.fingerprint(session)}
    rhythm_edits.reject_finding(clinician, session, findings_of(session)[0].key)
    url, by_script = reverse("session-sign-off", args=[session.pk]), {"Accept": "application/json"}
    assert "findings changed" in as_user(clinician).post(url, shown, headers=by_script).text
    shown["reviews"] = reviews.fingerprint(session)
    assert as_user(clinician).post(url, shown, headers=by_script).status_code == 200


RUN = Finding("ventricular_tachycardia", 100, 104, "", True, 170, 12, wide=True)
COUNT = Finding("premature_beats", 10, 70, "", beats=10, wide=True)


@pytest.mark.parametrize(
    ("earlier", "later", "same"),
    [
        (RUN, replace(RUN, start_s=99.5, end_s=104.4), True),
        (RUN, replace(RUN, start_s=101, end_s=102), True),
        (RUN, replace(RUN, end_s=140), False),
        (RUN, replace(RUN, start_s=110, end_s=114), False),
        (RUN, replace(RUN, kind="ventricular_fibrillation"), False),
        (Finding("premature_run", 100, 104, "Run of 12 wide beats at 170 bpm.", True), RUN, True),
        (COUNT, replace(COUNT, start_s=500, end_s=560, beats=12), True),
        (COUNT, replace(COUNT, beats=400), False),
        (COUNT, replace(COUNT, wide=False), False),
    ],
)
def test_a_review_covers_the_same_episode_and_no_greater_one(earlier, later, same):
    assert reviews.is_same(earlier, later) == same


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("vf", rules.LETHAL_RHYTHM),
        ("standstill", rules.LETHAL_RHYTHM),
        ("vt", rules.DANGEROUS_RHYTHM),
        ("svt", rules.OTHER_FINDING),
        ("narrow_run", rules.OTHER_FINDING),
        ("af", rules.OTHER_FINDING),
    ],
)
def test_a_short_wide_run_is_judged_as_what_it_is_renamed_to(name, rule):
    assert judge(reviews.renamed(RUN, name), Context(Limits())) is rule


@pytest.mark.parametrize(
    ("share", "words"),
    [(None, "–"), (0, "0%"), (1e-6, "<0.1%"), (0.1234, "12.3%"), (0.999999, ">99.9%"), (1, "100%")],
)
def test_some_is_never_written_as_none_or_all(share, words):
    assert share_in_words(share, "wide_burden") == words
