import io
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from django.utils import timezone
from pypdf import PdfReader
from reportlab.lib.units import mm

from portal.dashboards import by_adherence, roster
from portal.dashboards.overview import overview_of
from portal.exports.pdf import strips, text
from portal.exports.pdf.plot import round_ticks, unbroken
from portal.exports.pdf.progress import progress_pdf
from portal.exports.pdf.session import session_pdf
from prescriptions.course import courses
from sessions.analysis.arrays import Window
from sessions.analysis.run import process
from sessions.review import corrections, signoff
from tests import factories


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def words(pdf):
    return " ".join(pages(pdf))


def last_month(patient):
    return progress_pdf(patient, patient.local_date() - timedelta(days=30), patient.local_date())


def drawn_lines(pdf):
    """Every open line's points, in mm on the paper."""
    lines = []

    def visit(operator, operands, matrix, _text_matrix):
        if operator == b"m":
            lines.append([])
        if operator in (b"m", b"l"):
            lines[-1].append(np.array([*map(float, operands), 1]) @ np.reshape(matrix, (3, 2)) / mm)

    for page in PdfReader(io.BytesIO(pdf)).pages:
        page.extract_text(visitor_operand_before=visit)
    return [np.array(line) for line in lines]


@pytest.mark.parametrize("name", ["Żółć Nguyễn O'Brien", "Ιωάννης Παπαδάκης", "Ирина Ґалаґан", "<b>A</b> &amp; <img/>"])
def test_a_name_is_printed_as_it_was_typed(patient, name):
    patient.name = name
    assert name in pages(last_month(patient))[0]


def test_an_accent_typed_apart_is_joined_to_its_letter():
    assert text.printable("Ame\u0301lie") == "Amélie"


@pytest.mark.parametrize(("name", "shown"), [("王 Wei", "[U+738B] Wei"), ("דן", "[U+05D3][U+05DF]")])
def test_a_script_that_cannot_be_drawn_is_spelt_out_with_a_warning(patient, name, shown):
    patient.name = name
    pdf = last_month(patient)
    assert shown in words(pdf)
    assert "cannot print some letters" in words(pdf)
    assert name in PdfReader(io.BytesIO(pdf)).metadata.title


def test_every_page_names_the_patient_and_says_what_is_simulated_or_withdrawn(clinician, ecg_session):
    signoff.withdraw(clinician, ecg_session, "Wrong patient")
    ecg_session.patient.simulated = True
    printed = pages(session_pdf(ecg_session))
    assert len(printed) > 1
    for number, page in enumerate(printed, start=1):
        identity = ["Test Patient", "Record number R-1", text.day(ecg_session.patient.birth_date)]
        assert all(part in page for part in [*identity, "WITHDRAWN", "SIMULATED", f"Page {number} of {len(printed)}"])


def test_a_finding_has_its_strip_in_both_reports(patient, ecg_session):
    (finding,) = ecg_session.run.summary["findings"]
    for report in (words(session_pdf(ecg_session)), words(last_month(patient))):
        assert report.count(finding["text"]) == 2
        assert report.count("25 mm/s, 10 mm/mV") == 2  # and the representative one
        assert f"{1000 * (finding['end_s'] - finding['start_s']):.0f}" in report


def test_a_strip_is_true_to_scale_on_the_paper(ecg_session, monkeypatch):
    square_wave_mv = np.resize(np.repeat([0.0, 1.0], 125), 2000)  # 1 Hz

    def window(run, name, start_s, end_s, buckets):
        return Window(start_s, 1 / 250, square_wave_mv, thinned=False)

    monkeypatch.setattr(strips, "read_window", window)
    lines = drawn_lines(session_pdf(ecg_session))
    trace = max(lines, key=len)
    rises_mm = trace[1:, 0][np.diff(trace[:, 1]) > 1]
    assert np.diff(rises_mm) == pytest.approx([25] * 6, abs=0.01)
    assert np.ptp(trace[:, 1]) == pytest.approx(10, abs=0.01)
    mark = next(line for line in lines if len(line) == 6 and np.ptp(line[:, 0]) < 5)
    assert np.ptp(mark[:, 1]) == pytest.approx(10, abs=0.01)
    uprights = {round(line[0, 0], 2) for line in lines if np.allclose(np.ptp(line, axis=0), [0, 20], atol=0.01)}
    assert np.diff(sorted(uprights)) == pytest.approx([1] * 180, abs=0.02)


def test_an_uncalibrated_ecg_is_never_labelled_mv(ecg_session):
    ecg_session.run.waveforms["ecg"]["unit"] = "au"
    report = words(session_pdf(ecg_session))
    assert "amplitude not calibrated" in report
    assert "mV" not in report


@pytest.mark.parametrize(("spread_mv", "gain"), [(0.3, 10), (3.9, 10), (6, 5), (12, 2.5)])
def test_the_gain_is_halved_only_to_fit_the_whole_trace(spread_mv, gain):
    chosen, height_mm, heights_mm = strips.scaled(np.array([300, 300 + spread_mv]), calibrated=True)
    assert (chosen, np.ptp(heights_mm)) == (gain, pytest.approx(gain * spread_mv))
    assert 0 <= heights_mm.min() < heights_mm.max() <= height_mm


def test_a_huge_artefact_leaves_the_grid_and_does_not_flatten_the_beats():
    gain, _height_mm, heights_mm = strips.scaled(np.array([0, 1, 0, 90.0]), calibrated=True)
    assert (gain, np.isnan(heights_mm).tolist()) == (5, [False, False, False, True])


def test_many_of_one_kind_do_not_crowd_out_another():
    kinds = [("pause", False), *[("premature_run", True)] * 4, ("pause", True), ("beats_lost", False)]
    findings = [SimpleNamespace(kind=kind, urgent=urgent, place=at) for at, (kind, urgent) in enumerate(kinds)]
    assert [finding.place for finding in strips.most_telling(findings, 4)] == [1, 2, 5, 6]


def test_the_representative_strip_avoids_noise_that_the_reviewer_marked(clinician, ecg_session):
    first_s = strips.representative(ecg_session.run).start_s
    corrections.mark_noise(clinician, ecg_session, first_s + 1, first_s + 5)
    process(ecg_session.pk)
    ecg_session.refresh_from_db()
    assert not first_s + 1 - strips.ROW_S < strips.representative(ecg_session.run).start_s < first_s + 5
    assert "Marked noise · Clinician" in words(session_pdf(ecg_session))


def test_a_figure_has_its_unit_and_source_and_a_missing_one_its_reason(watch_session):
    report = words(session_pdf(watch_session))
    assert "Mean heart rate 100 bpm From the device's heart rate" in report
    assert f"Steps – {watch_session.run.summary['absent']['steps']}" in report
    assert "This recording has no ECG." in report


def test_the_report_says_whether_it_was_signed(clinician, watch_session):
    assert "Not signed off" in words(session_pdf(watch_session))
    signoff.sign_off(clinician, watch_session, watch_session.run_id)
    watch_session.refresh_from_db()
    assert "Signed off by Clinician" in words(session_pdf(watch_session))


def test_the_longest_note_runs_on_to_the_next_page(watch_session):
    watch_session.patient_note = "a\n" * 200 + "W" * 1500 + " <a href='x'>end"
    assert "<a href='x'>end" in words(session_pdf(watch_session))


def test_progress_compares_the_ends_of_the_period_without_withdrawn_sessions(patient):
    for days_ago, bpm in {40: 90, 20: 70, 15: 72, 10: 66, 5: 64, 2: 99}.items():
        withdrawn_at = timezone.now() if bpm == 99 else None
        factories.make_summary(patient, days_ago, resting_hr=bpm, withdrawn_at=withdrawn_at)
    report = words(last_month(patient))
    assert "Resting heart rate 70 bpm 64 bpm −6 bpm" in report
    assert "Exercise sessions 4" in report


def test_a_line_breaks_at_a_gap():
    assert unbroken([0, 1, 2, 3, 4], [5, None, 6, 7, np.nan]) == [[(0, 5)], [(2, 6), (3, 7)]]


def test_ticks_are_round_and_cover_the_values():
    assert round_ticks(-3, 47, most=5) == [-10, 0, 10, 20, 30, 40, 50]


def test_adherence_counts_from_the_first_plan_in_force_as_the_patient_list_does(patient):
    factories.make_prescription(patient, effective_at=factories.days_back(7))  # replaced before it began
    factories.make_prescription(patient, effective_at=factories.days_back(14))
    for days_ago in (2, 9, 11):
        factories.make_summary(patient, days_ago)
    assert roster.standings([patient])[0].adherence_percent == 50
    assert "Adherence 50%" in words(last_month(patient))


def test_a_second_course_asks_for_no_exercise_until_it_has_a_plan(patient, clinician, as_user, monkeypatch):
    def everywhere():
        [counted] = by_adherence.percents(clinician.clinic.patients.all()).values()
        return {counted, roster.standings([patient])[0].adherence_percent, overview_of(patient).adherence_percent}

    long_ago, event_at, week_ago = (factories.days_back(days) for days in (50, 18, 7))
    factories.make_prescription(patient, issued_at=long_ago, effective_at=long_ago)
    with monkeypatch.context() as then:
        then.setattr(timezone, "now", lambda: event_at)
        courses.start_course(clinician, patient, courses.Referral("pci", patient.local_date()))
    assert everywhere() == {None} and "Adherence 0%" not in words(last_month(patient))
    assert len(as_user(clinician).get("/patients/?show=unplanned").context["rows"]) == 1
    factories.make_prescription(patient, issued_at=week_ago, effective_at=week_ago)
    for days_ago in (1, 3, 5):
        factories.make_summary(patient, days_ago)
    assert everywhere() == {100} and "Adherence 100%" in words(last_month(patient))
