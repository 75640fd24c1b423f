import pytest

from analytics.errors import RecordingError
from tests.analytics.formats.builders import START, fit, hrv, record, sport, timer

WORKOUT = fit(*(record(second, 100 + second, 55) for second in range(100)))


def test_records_become_series_from_the_first_one(load):
    recording = load(WORKOUT)
    assert (recording.start, recording.duration_s, recording.notices) == (START, 99, ())
    assert recording.hr.values.tolist() == list(range(100, 200))


@pytest.mark.parametrize(("number", "name", "cadence"), [(1, "run", 110), (11, "walk", 110), (2, "cycle", 55)])
def test_cadence_counts_both_feet_only_on_foot(load, number, name, cadence):
    recording = load(fit(sport(number), record(0, 90, 55), record(1, 90, 55)))
    assert (recording.sport, recording.cadence.values[0]) == (name, cadence)


@pytest.mark.parametrize("length_field", [WORKOUT[4:8], bytes(4)])
def test_a_file_cut_short_gives_what_it_holds(load, length_field):
    recording = load(WORKOUT[:4] + length_field + WORKOUT[8 : len(WORKOUT) // 2 + 10])
    assert recording.hr.values.tolist() == list(range(100, 150))
    assert "cut short" in recording.notices[0]


def test_a_file_cut_before_its_first_record_is_refused(load):
    with pytest.raises(RecordingError, match="before its first samples"):
        load(WORKOUT[:20])


def test_a_wrong_checksum_earns_a_notice(load):
    assert "checksum" in load(WORKOUT[:-2] + b"\x01\x01").notices[0]


def test_one_record_with_a_wild_time_is_left_out(load):
    recording = load(fit(*(record(10**7 if second == 5 else second, 90) for second in range(10))))
    assert (recording.duration_s, len(recording.hr)) == (9, 9)


@pytest.mark.parametrize(("beats", "kept"), [(60, 60), (30, 0)])
def test_beats_in_a_pause_are_kept_only_if_they_fill_it(load, beats, kept):
    before = [part for second in range(10) for part in (record(second, 60), hrv(1000))]
    content = fit(*before, record(10, 60), timer(10, False), hrv(1000) * beats, record(70, 60))
    assert len(load(content).rr.between(10.5, 71)) == kept


@pytest.mark.parametrize(("interval_ms", "channels"), [(500, {"hr", "rr"}), (800, {"hr"})])
def test_intervals_in_one_block_are_kept_only_if_they_fit_the_heart_rate(load, interval_ms, channels):
    content = fit(*(record(second, 120) for second in range(30)), hrv(*[interval_ms] * 5) * 7)
    assert set(load(content).channels) == channels
