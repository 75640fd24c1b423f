"""What the rhythm tools are sent: shapes, the RR scatter plot, full disclosure and marked moments."""

import re
from datetime import timedelta
from functools import cache

import numpy as np
import pytest
from django.urls import reverse

from analytics.simulation import Bout, Noise, Rhythm
from analytics.spans import inside
from portal.exports.pdf.session import session_pdf
from prescriptions.safety import symptoms
from sessions.analysis import arrays
from sessions.charts import beats, disclosure, lanes
from sessions.progress.trends import session_trends
from sessions.results.findings import findings_of, shaded_spans
from sessions.results.measures import value_of
from sessions.results.moments import moments_of
from sessions.results.summary import summary_of
from sessions.review import rhythm_edits
from tests import factories
from tests.portal.exports.test_pdf import words


@cache
def _edf():
    faults = {"rhythm": Rhythm(wide_per_min=6, pauses_at_s=(100,)), "noise": Noise(lead_off_s=((130, 150),))}
    return factories.simulated_edf(bouts=[Bout("walk", 200, target_bpm=85)], sensors=("ecg",), **faults)


@pytest.fixture
def session(patient, plan):
    return factories.make_session(patient, _edf())


def test_the_groups_hold_every_beat_and_keep_wide_ones_apart(session):
    groups = beats.beat_groups(session.run)
    assert sum(group.count for group in groups) == value_of(session, "beat_count")
    assert "V" not in dict(groups[0].kinds)
    assert sum(dict(group.kinds).get("V", 0) for group in groups) == value_of(session, "premature_wide") > 5
    assert groups[0].overlay.count("M") == len(groups[0].examples_s) <= arrays.EXAMPLES_A_GROUP


def test_a_thinned_scatter_plot_keeps_the_pause_and_spans_no_unusable_time(session, monkeypatch):
    monkeypatch.setattr(beats, "MOST_POINTS", 40)
    scatter = beats.rr_scatter(session.run)
    assert len(scatter["t"]) <= 40 < scatter["pairs"]
    longest = np.argmax(scatter["after_ms"])
    assert scatter["after_ms"][longest] == pytest.approx(3400, abs=100)
    assert scatter["t"][longest] == pytest.approx(100, abs=1.5)


def test_full_disclosure_reads_a_minute_at_a_time_and_marks_each_wide_beat(session, monkeypatch):
    lengths_s, read = [], disclosure.read_window

    def spy(run, name, start_s, end_s, *more):
        lengths_s.append(end_s - start_s)
        return read(run, name, start_s, end_s, *more)

    monkeypatch.setattr(disclosure, "read_window", spy)
    whole = disclosure.Disclosure(session)
    lines = [whole.line(number) for number in range(whole.count)]
    assert [line.start_s for line in lines] == [0, 60, 120, 180]
    assert max(lengths_s) == 60
    assert sum(letter.text == "V" for line in lines for letter in line.letters) == value_of(session, "premature_wide")
    assert lines[1].findings and lines[2].unusable and "V" in lines[0].paths


def test_symptoms_are_placed_on_the_ecg_only_when_their_time_is_known(session, patient, clinician, as_user):
    def pdf(route):
        return words(as_user(clinician).get(reverse(route, args=[session.pk])).getvalue())

    assert "Racing" not in pdf("session-disclosure-pdf")
    symptoms.report(None, patient, ["fatigue"], via="session", at=session.started_at, session_id=session.pk)
    symptoms.report(None, patient, ["palpitations"], via="device", at=session.started_at + timedelta(seconds=102))
    symptoms.report(None, patient, ["joint_pain"], via="device", at=session.started_at + timedelta(seconds=900))

    assert [(each.time_s, each.text) for each in moments_of(session)] == [(102, "Racing or uneven heartbeat")]
    assert "Racing" in pdf("session-disclosure-pdf")
    assert "Symptom at 1:42" in pdf("session-report")
    assert "Racing" in as_user(clinician).get(reverse("session-disclosure", args=[session.pk]), {"at": 9999}).text
    rhythm_edits.pin_strip(clinician, session, 10, "For colleagues")
    assert not lanes.describe(session, for_clinician=False)["moments"]


def test_a_burden_has_a_trend_once_there_has_been_some(session, patient):
    today = patient.local_date()
    trends = {trend.key: trend for trend in session_trends(patient, today - timedelta(days=7), today)}
    assert trends["wide"].latest == pytest.approx(100 * value_of(session, "wide_burden"))
    assert "fibrillation" not in trends


def test_a_recording_without_an_ecg_says_so(watch_session, clinician, as_user):
    session, client = watch_session(), as_user(clinician)
    assert client.get(reverse("session-disclosure", args=[session.pk])).status_code == 404
    assert "has no ECG" in client.get(reverse("session-disclosure-pdf", args=[session.pk]), follow=True).text
    assert value_of(session, "fibrillation_burden") is None


def test_fibrillation_is_not_greyed_as_noise_unless_rejected_and_its_end_is_in_the_report(patient, clinician):
    rhythm = Rhythm(ventricular_fibrillation_s=((30, 60),))
    session = factories.make_session(
        patient, factories.simulated_edf(bouts=[Bout("rest", 90)], sensors=("ecg",), rhythm=rhythm)
    )
    middle_s = np.array([45])
    assert inside(middle_s, summary_of(session).unusable_s) and not inside(middle_s, shaded_spans(session))
    assert "It ends at" in words(session_pdf(session))
    for finding in findings_of(session):
        rhythm_edits.reject_finding(clinician, session, finding.key)
    assert inside(middle_s, shaded_spans(session))


def test_a_short_strip_is_printed_whole(patient):
    session = factories.make_session(patient, factories.simulated_edf(bouts=[Bout("rest", 30)], sensors=("ecg",)))
    assert re.findall(r"Whole recording: From (\S+)\.", words(session_pdf(session))) == ["0:00", "0:14", "0:28"]
