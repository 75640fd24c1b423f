import edfio
import numpy as np

from portal.exports.signals import session_edf
from sessions.analysis.arrays import StoredSeries
from sessions.analysis.run import process
from sessions.recordings.originals import read_recording
from sessions.review import corrections


def marked(edf, words):
    return [note for note in edf.annotations if note.text.startswith(words)]


def test_the_file_holds_the_ecg_with_its_beats_and_findings(ecg_session):
    edf = edfio.read_edf(session_edf(ecg_session))
    np.testing.assert_allclose(edf.get_signal("ECG").data, read_recording(ecg_session).ecg.values[:, 0], atol=1e-3)
    beats_s = StoredSeries(ecg_session.run).times("beats_s")
    np.testing.assert_allclose([note.onset for note in marked(edf, "Beat ")], beats_s, atol=1e-4)
    assert len(marked(edf, "Finding: Pause")) == 1
    assert edf.startdate == ecg_session.local_date


def test_annotations_follow_the_reviewers_edits(clinician, ecg_session):
    removed_s = StoredSeries(ecg_session.run).times("beats_s")[20]
    corrections.remove_beat(clinician, ecg_session, removed_s)
    corrections.add_beat(clinician, ecg_session, 101.5)
    corrections.mark_noise(clinician, ecg_session, 140, 150)
    process(ecg_session.pk)
    ecg_session.refresh_from_db()
    edf = edfio.read_edf(session_edf(ecg_session))
    beats_s = np.array([note.onset for note in marked(edf, "Beat ")])
    assert np.abs(beats_s - removed_s).min() > 0.3
    assert np.abs(beats_s - 101.5).min() < 0.1
    assert any(note.onset <= 140 and note.onset + note.duration >= 150 for note in marked(edf, "Unusable"))


def test_an_undated_recording_is_not_given_its_day_of_arrival(watch_session):
    assert edfio.read_edf(session_edf(watch_session)).local_recording_identification.startswith("Startdate X")
