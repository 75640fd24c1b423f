import numpy as np
import pytest

from accounts.errors import Refusal
from accounts.models import AuditEvent
from sessions.analysis.arguments import analysis_arguments
from sessions.analysis.arrays import StoredSeries
from sessions.recordings.originals import read_recording
from sessions.review import corrections, signoff


def beats_of(session):
    return StoredSeries(session.run).times("beats_s")


def test_a_removed_beat_stays_removed_under_another_method_until_undone(clinician, ecg_session, analysed):
    beat_s = beats_of(ecg_session)[100]
    corrections.remove_beat(clinician, ecg_session, beat_s + 0.04)
    corrections.reanalyse(clinician, ecg_session, {"beats": "pan-tompkins", "steps": "default"})
    assert analysed(ecg_session)["methods"]["beats"] == "pan-tompkins"
    assert np.abs(beats_of(ecg_session) - beat_s).min() > 0.3

    corrections.undo(clinician, ecg_session.edits.get())
    analysed(ecg_session)
    assert np.abs(beats_of(ecg_session) - beat_s).min() < 0.05


def test_an_added_beat_is_counted(clinician, ecg_session, analysed):
    before = beats_of(ecg_session)
    corrections.add_beat(clinician, ecg_session, before[50:52].mean())
    assert analysed(ecg_session)["beat_count"] == len(before) + 1


def test_opposite_edits_of_one_beat_cancel(clinician, ecg_session):
    beats_s = beats_of(ecg_session)
    corrections.remove_beat(clinician, ecg_session, beats_s[10])
    corrections.add_beat(clinician, ecg_session, beats_s[10] + 0.02)
    corrections.add_beat(clinician, ecg_session, beats_s[20:22].mean())
    corrections.remove_beat(clinician, ecg_session, beats_s[20:22].mean())
    assert [edit.undone_by for edit in ecg_session.edits.all()] == [clinician, clinician]


def test_a_beat_is_not_marked_twice_nor_removed_where_there_is_none(clinician, ecg_session):
    beats_s = beats_of(ecg_session)
    with pytest.raises(Refusal, match="already marked"):
        corrections.add_beat(clinician, ecg_session, beats_s[10] + 0.05)
    with pytest.raises(Refusal, match="No beat"):
        corrections.remove_beat(clinician, ecg_session, beats_s[10:12].mean())
    assert not ecg_session.edits.exists()


def test_a_watch_has_no_beats_to_edit(clinician, watch_session):
    with pytest.raises(Refusal, match="no ECG"):
        corrections.add_beat(clinician, watch_session(), 30)


def test_marking_noise_takes_away_the_time_above_the_ceiling_and_its_alert(clinician, watch_session, analysed):
    session = watch_session(150)
    assert signoff.open_alerts(session).exists()
    corrections.mark_noise(clinician, session, 60, 330)
    assert analysed(session)["above_ceiling_s"] == 0
    assert session.usable_share < 0.35
    assert not signoff.open_alerts(session).exists()


def test_recovery_follows_the_end_of_effort(clinician, watch_session, analysed):
    session = watch_session(120)
    drop_bpm = session.recovery_60s_bpm
    corrections.move_exercise_end(clinician, session, 300)
    recovery = analysed(session)["recovery"]
    assert (recovery["exercise_end_s"], recovery["end_source"]) == (300, "clinician")
    assert session.recovery_60s_bpm < drop_bpm


def test_later_stages_follow_a_moved_start(clinician, watch_session, analysed):
    session = watch_session()
    corrections.move_stage_start(clinician, session, 1, 90)
    assert [stage["start_s"] for stage in analysed(session)["completion"]] == [0, 90, 270]


def test_stages_keep_their_order(clinician, watch_session):
    session = watch_session()
    corrections.move_stage_start(clinician, session, 2, 200)
    for position, time_s, why in [(2, 30, "after the one before"), (1, 210, "later stage"), (3, 300, "no such stage")]:
        with pytest.raises(Refusal, match=why):
            corrections.move_stage_start(clinician, session, position, time_s)


def test_a_stretch_must_lie_in_the_recording(clinician, watch_session):
    session = watch_session()
    for start_s, end_s, why in [(900, 910, "outside"), (10, 900, "ends after the recording"), (20, 20, "must end")]:
        with pytest.raises(Refusal, match=why):
            corrections.mark_noise(clinician, session, start_s, end_s)


def test_a_corrected_activity_relabels_the_stretch_and_trains_the_patients_model(clinician, full_session, analysed):
    edit = corrections.correct_activity(clinician, full_session, 100, 130, "upstairs")
    labels = [span["label"] for span in analysed(full_session)["activities"] if span["start_s"] <= 115 < span["end_s"]]
    assert labels == ["upstairs"]

    def taught():
        arguments = analysis_arguments(full_session, read_recording(full_session))
        return [example.label for example in arguments["gait_examples"]]

    assert taught() == ["upstairs"]
    corrections.undo(clinician, edit)
    assert taught() == []


def test_a_stretch_with_no_movement_data_is_relabelled_but_teaches_nothing(clinician, watch_session):
    assert corrections.correct_activity(clinician, watch_session(), 100, 130, "cycle").gait_example is None


def test_an_edit_is_audited_and_voids_the_sign_off(clinician, watch_session):
    session = watch_session()
    signoff.sign_off(clinician, session, session.run_id)
    corrections.mark_noise(clinician, session, 10, 20)
    session.refresh_from_db()
    assert (session.signed_at, session.signed_by, session.status) == (None, None, "queued")
    assert {"corrected a session", "voided a sign-off"} <= set(AuditEvent.objects.values_list("action", flat=True))


def test_an_edit_is_undone_once(clinician, watch_session):
    session = watch_session()
    corrections.mark_noise(clinician, session, 10, 20)
    corrections.undo(clinician, session.edits.get())
    with pytest.raises(Refusal, match="already been undone"):
        corrections.undo(clinician, session.edits.get())


def test_an_unknown_method_is_refused(clinician, watch_session):
    with pytest.raises(Refusal, match="Unknown beats method"):
        corrections.reanalyse(clinician, watch_session(), {"beats": "guess"})
