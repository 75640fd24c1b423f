import re
from xml.etree import ElementTree

import numpy as np
from django.core.files.storage import default_storage
from django.urls import reverse

from analytics.simulation import Bout
from sessions.analysis.arrays import StoredSeries
from sessions.charts import glance
from tests.factories import heart_rate_csv, make_prescription, make_session, make_summary, simulated_edf


def points(picture):
    return np.array(re.findall(r"-?[\d.]+", picture.trace), float).reshape(-1, 2)


def test_the_strip_has_its_beats_where_they_fell(patient):
    session = make_session(patient, simulated_edf(bouts=[Bout("rest", 20)], sensors=("ecg",)))
    x, y = points(glance.strip(session, 10)).T
    beats_x = (StoredSeries(session.run).times("beats_s") - 8.5) * 50
    beats_x = beats_x[(beats_x > 3) & (beats_x < 297)]
    assert len(beats_x) >= 5 and all(y[abs(x - beat) < 2].min() < np.median(y) - 15 for beat in beats_x)
    assert "Peak" in glance.svg(session, 500, as_strip=True)  # beyond the ECG's end


def test_the_rate_is_drawn_against_the_ceiling_and_a_gap_stays_a_gap(as_user, clinician, patient):
    make_prescription(patient)
    rows = [f"{second},{100 if second < 60 else 140}\n" for second in [*range(60), *range(120, 180)]]
    session = make_session(patient, ("time_s,hr_bpm\n" + "".join(rows)).encode(), "rate.csv")
    picture = glance.rate(session)
    x, y = points(picture).T
    assert y[x > 200].max() < picture.ceiling_y < y[x < 100].min() and picture.trace.count("M") == 2
    answer = as_user(clinician).get(reverse("session-glance", args=[session.pk]), {"t": 130, "strip": 1})
    assert answer["Content-Type"] == "image/svg+xml" and len(answer.content) < 10_000
    assert "".join(ElementTree.fromstring(answer.text).itertext()).strip() == "Peak 140 bpmCeiling 130"


def test_with_nothing_to_draw_it_says_why(as_user, clinician, patient):
    assert "No trace" in glance.svg(make_session(patient, heart_rate_csv(90), "waiting.csv", analyse=False))
    session = make_session(patient, heart_rate_csv(), "rate.csv")
    default_storage.delete(f"{session.run.folder}/series.npz")
    assert "could not be read" in glance.svg(session)
    url = reverse("session-glance", args=[make_summary(patient).pk])
    assert as_user(clinician).get(url, {"t": "nan"}).status_code == 400
