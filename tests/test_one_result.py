"""A session of each kind shows the same value, or the same absence, wherever it is shown."""

import csv
import io
import re
from datetime import timedelta
from functools import cache
from html import unescape
from uuid import uuid5

import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import strip_tags
from pypdf import PdfReader

from accounts import tokens
from analytics.analysis import Analysis
from analytics.formats import write_edf
from analytics.formats.packed import pack
from analytics.recording import Marker, Recording, Series
from analytics.simulation import Bout, Physiology, simulate
from sessions.results.measure import Measure
from sessions.results.measures import BPM, MEASURES, SHARE_ROUNDED_DOWN
from tests import factories

STARTED = timezone.now().replace(microsecond=0) - timedelta(hours=2)
CASES = {
    "exercise": {"known_distance_m": 400},
    "step_test": {},
    "six_minute_walk": {"known_distance_m": 310},
    "rest": {},
    "maximal_test": {"recovery_posture": "lying"},
}
IN_PROGRESS_REPORT = [
    "active_s",
    "mean_hr",
    "peak_hr",
    "completion_percent",
    "recovery_60s_bpm",
    "mean_mets",
    "usable_share",
]
IN_SESSION_LIST = ["active_s", "peak_hr", "completion_percent", "recovery_60s_bpm", "mean_mets", "usable_share"]
TRENDS = {
    "completion": "completion_percent",
    "recovery": "recovery_60s_bpm",
    "mets": "mean_mets",
    "resting": "resting_hr",
    "fitness": "fitness_index",
    "fibrillation": "fibrillation_burden",
    "wide": "wide_burden",
    "narrow": "narrow_burden",
}
TOLD_TO_PATIENT = {
    "mean_hr": r"heart rate was (\d+) beats a minute on average",
    "peak_hr": r"and (\d+) at its highest",
    "recovery_60s_bpm": r"come down by (\d+) beats",
    "fitness_index": r"step test score was (\d+\.?\d*?)\. ",
    "steps": r"You took ([\d,]+) steps",
    "kcal": r"about (\d+) calories",
    "mean_mets": r"averaged ([\d.]+) METs",
    "peak_mets": r"and ([\d.]+) in your hardest",
    "met_minutes": r"adds (\d+) MET",
    "mean_respiration_rate": r"about (\d+) breaths",
    "resting_hr": r"resting heart rate was (\d+)",
}


@cache
def effort_then_rest():
    bouts = [Bout("walk", 180, target_bpm=110), Bout("rest", 220)]
    edf = io.BytesIO()
    write_edf(simulate(Physiology(resting_bpm=62), bouts, seed=1, start=STARTED).recording, edf)
    return edf.getvalue()


def as_number(text):
    return None if text in ("", "–") else float(text.replace(",", "").replace("−", "-"))


def rounded(name, sent):
    measure = MEASURES[name]
    if sent is None:
        return None
    factor = 100 if name.endswith(("_share", "_burden")) else {"active_s": 1 / 60, "duration_s": 1 / 60}.get(name, 1)
    return int(sent * factor + 1e-6) if measure.unit is SHARE_ROUNDED_DOWN else round(sent * factor, measure.decimals)


def text_of(response):
    assert response.status_code == 200
    if response["Content-Type"] == "application/pdf":
        return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(response.content)).pages).split())
    return " ".join(unescape(strip_tags(response.text.replace("><", "> <"))).split())


def labelled(text, name):
    """Every number that stands after the measure's label."""
    return {as_number(found) for found in re.findall(rf"{MEASURES[name].label} (–|[−\d][\d,.]*)(?![\d:])", text)}


class Surfaces:
    def __init__(self, client, session, device, administrator):
        patient, self.session = session.patient, session
        system = {"Authorization": f"Bearer {tokens.create_clinic_token(administrator, 'Records')[1]}"}

        def get(route, owner, **options):
            return client.get(reverse(route, args=[owner.pk]), **options)

        self.device_api = get("api-session", session, headers=device.headers).json()["summary"]
        self.clinic_api = get("api-clinic-session", session, headers=system).json()["summary"]
        client.force_login(patient.user)
        self.patient_pages = text_of(get("session", session)) + text_of(get("session-signals", session))
        client.force_login(patient.clinician)
        page = get("session", session)
        self.page, self.timeline = text_of(page), page.context["timeline"]
        self.report, self.progress_report = (
            text_of(get("session-report", session)),
            text_of(get("progress-report", patient)),
        )
        self.overview = get("patient", patient)
        (self.csv,) = csv.DictReader(io.StringIO(get("export-sessions", patient).content.decode("utf-8-sig")))
        self.fhir = {
            entry["resource"]["id"]: entry["resource"] for entry in get("export-fhir", patient).json()["entry"]
        }

    def check_agreement(self):
        assert self.device_api == self.clinic_api
        expected = {name: rounded(name, self.clinic_api[name]) for name in MEASURES}
        for name, measure in MEASURES.items():
            value, reason = expected[name], self.clinic_api["absent"].get(name)
            assert (value is None) == bool(reason), name
            assert as_number(self.csv[measure.code]) == value, name
            assert self.csv[f"{measure.code}_note"] == reason or value is not None, name
            observation = self.fhir.get(str(uuid5(self.session.pk, measure.code)))
            if not measure.is_reported_for(self.session.kind):
                assert (value, observation, labelled(self.page + self.report, name)) == (None, None, set())
                continue
            assert observation.get("valueQuantity", {}).get("value") == value, name
            assert observation.get("dataAbsentReason", {}).get("text") == reason, name
            assert labelled(self.report, name) == {value}, name
            assert not reason or reason in self.page or not measure.applies_to(self.session.kind), name
            if measure.section and value is not None:
                assert labelled(self.page, name) == {value}, name
            else:
                assert labelled(self.page, name) <= {value}, name
            assert not reason or reason in self.report, name
            if likely := self.range_sent(name):
                texts = self.page, self.report, self.csv[f"{measure.code}_note"], observation["method"]["text"]
                assert all(f"ikely {likely}" in text for text in texts), name
        self.check_lists_and_trends(expected)
        for name, pattern in TOLD_TO_PATIENT.items():
            told = re.search(pattern, self.patient_pages)
            assert (as_number(told[1]) if told else None) == expected[name], name
        return expected

    def range_sent(self, name):
        """As pages word it. They leave out one that rounds to a single number."""
        ends = [rounded(name, end) + 0 for end in self.clinic_api["ranges"].get(name, {}).values()]
        words = [f"{end:,.{MEASURES[name].decimals}f}".replace("-", "−") for end in ends]
        return " to ".join(words) if len(set(ends)) == 2 else ""

    def check_lists_and_trends(self, expected):
        row = self.progress_report.split("Review")[-1].split(self.session.get_kind_display())[1].split()
        assert [as_number(cell) for cell in row[: len(IN_PROGRESS_REPORT)]] == [expected[n] for n in IN_PROGRESS_REPORT]
        cells = re.findall(r'<td class="num"><span[^>]*>([^ <]+)', self.overview.text.split("Usable")[1])
        assert [as_number(cell) for cell in cells[: len(IN_SESSION_LIST)]] == [expected[n] for n in IN_SESSION_LIST]
        for trend in self.overview.context["trends"]:
            name = TRENDS[trend.key]
            is_left_out = name == "mean_mets" and self.session.kind != "exercise"  # a test's intensity is no training
            latest = trend.latest and round(trend.latest, trend.decimals)
            assert latest == (None if is_left_out else expected[name]), name


@pytest.mark.parametrize("kind", CASES)
def test_every_surface_agrees(client, patient, device, administrator, kind):
    factories.make_prescription(patient)
    session = factories.make_session(patient, effort_then_rest(), kind=kind, **CASES[kind])
    surfaces = Surfaces(client, session, device, administrator)
    shown = surfaces.check_agreement()

    assert None not in (shown["mean_hr"], shown["steps"])
    has_mets = [shown["mean_mets"], shown["kcal"], any(lane["name"] == "mets" for lane in surfaces.timeline["lanes"])]
    assert set(map(bool, has_mets)) == {kind != "rest"}
    assert (shown["completion_percent"] is not None) == (kind == "exercise")
    assert (shown["fitness_index"] is not None) == (kind == "step_test")
    has_recovery = [shown["recovery_60s_bpm"], surfaces.timeline["exercise_end_s"], "End of effort" in surfaces.report]
    assert set(map(bool, has_recovery)) == {kind != "rest"}
    if typed_m := CASES[kind].get("known_distance_m"):
        assert shown["distance_m"] == typed_m != round(session.distance_m)
        assert f"You went {typed_m} metres" in surfaces.patient_pages


def test_a_new_measure_takes_its_analysis_and_one_row(client, patient, device, administrator, monkeypatch):
    """The recipe in CONTRIBUTING.md."""
    summary = Analysis.summary
    monkeypatch.setattr(Analysis, "summary", lambda self: summary(self) | {"lowest_hr": self.heart.rate.values.min()})
    row = Measure("lowest_hr", "Slowest rate", BPM, "lowest_hr_bpm", "From the heart rate", ("heart_rate",), "rest")
    monkeypatch.setitem(MEASURES, row.name, row)
    session = factories.make_session(patient, factories.heart_rate_csv(97), "watch.csv")
    assert Surfaces(client, session, device, administrator).check_agreement()["lowest_hr"] == 97


def test_a_paused_walk_lasts_as_long_as_its_timer_ran(client, patient, device, administrator):
    rate = Series(np.r_[0:300, 1500:1800].astype(float), np.full(600, 100.0))
    markers = (Marker(300, "timer_stop"), Marker(1500, "timer_start"))
    content = pack(Recording(1800, STARTED, hr=rate, markers=markers))
    surfaces = Surfaces(client, factories.make_session(patient, content, "walk.steadybeat"), device, administrator)
    shown = surfaces.check_agreement()
    assert (shown["active_s"], shown["duration_s"], shown["usable_share"], shown["beat_count"]) == (10, 30, 100, None)
    assert "10 minutes" in surfaces.patient_pages and "30 minutes" not in surfaces.patient_pages
    assert "Check that your sensor" not in surfaces.patient_pages


def test_a_stage_that_was_done_out_of_range_is_not_called_incomplete(as_user, clinician, patient):
    factories.make_prescription(patient, [("training", 2, 95, 115), ("cool_down", 2, 60, 80)])
    session = factories.make_session(patient, factories.heart_rate_csv(100, 230), "watch.csv")
    for route in ("session", "session-report"):
        text = text_of(as_user(clinician).get(reverse(route, args=[session.pk]))).replace(" %", "%")
        assert re.search(r"Time done Time in range.*Cool-down .*? 9\d% 0%", text)
