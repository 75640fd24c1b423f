"""Made-up files in each vendor's layout."""

import json
from datetime import UTC, date, datetime

import numpy as np
import pytest

from analytics.errors import AmbiguityError, RecordingError
from analytics.formats import read
from tests.analytics.formats.builders import START, ecg_mv, table

ECG = ecg_mv(2, 512)
INTERVALS_MS = np.rint(np.random.default_rng(0).normal(800, 30, 60)).astype(int)
APPLE_LABELS = {
    "english": ("Recorded Date", "Sample Rate,512.5 hertz", "Unit,µV", "{}", "."),
    "german": ("Aufzeichnungsdatum", 'Messrate,"512,5 Hertz"', "Einheit,µV", "{}", ","),
    "french": ("Date d’enregistrement", "Fréquence d’échantillonnage,512,5\u00a0hertz", "Unité,µV", '"{}"', ","),
    "russian": ("Дата записи", 'Частота,"512,5 герц"', "Единица,мкВ", "{}", ","),
    "japanese": ("記録日", "サンプルレート,512.5ヘルツ", "単位,µV", "{}", "."),
}


def apple(language):
    date_label, rate, unit, cell, mark = APPLE_LABELS[language]
    header = (
        f'N,Alex Example\nB,"1 Jan 1970"\n{date_label},2024-03-14 11:00:00 +0100\nC,Over 120 bpm\nS,\nV,1.90\n'
        f'D,"Watch5,1"\n{rate}\n\n\nL,I\n{unit}\n\n'
    )
    return header + "\n".join(cell.format(f"{1000 * mv + 0.125:g}".replace(".", mark)) for mv in ECG)


@pytest.mark.parametrize("language", APPLE_LABELS)
def test_apple_ecg_in_any_language(load, language):
    recording = load(apple(language))
    assert (recording.start, recording.channels) == (START, {"ecg": 512.5})
    np.testing.assert_allclose(recording.ecg.values[:, 0], ECG + 0.000125, atol=1e-5)
    assert "Alex" not in repr(recording)


@pytest.mark.parametrize(
    ("written", "is_read"),
    [
        *((text, True) for text in ("4 Mar 1951", "Mar 4, 1951", "04.03.1951", "4 mars 1951", "1951年3月4日")),
        *((text, False) for text in ("04/03/1951", "4 Mar 51", "")),
    ],
)
def test_apple_ecgs_birth_date_is_read_unless_it_could_be_another(load, written, is_read):
    assert load(apple("english").replace("1 Jan 1970", written)).birth_date == (date(1951, 3, 4) if is_read else None)


def test_polar_flow_takes_its_day_first_date_and_sport_from_the_summary(load):
    summary = 'Name,Sport,Date,Start time,Notes\nAlex,RUNNING,04-03-2024,10:00:00,"two\nlines"\n'
    rows = [("", f"00:00:{second:02}", 100, 7.2, 80, "") for second in range(20)]
    recording = load(summary + table("Sample rate,Time,HR (bpm),Speed (km/h),Cadence,Power (W)", rows))
    assert (recording.start, recording.sport, recording.power) == (datetime(2024, 3, 4, 10), "run", None)
    assert (recording.speed.values[0], recording.cadence.values[0]) == (pytest.approx(2), 160)


def test_polar_logger_is_timed_by_the_sensor_and_dated_by_the_phone(load):
    rows = [("2024-03-14T10:00:00.000", 599616164219024747 + round(at * 1e9 / 130.06), at) for at in range(300)]
    recording = load(table("Phone timestamp;sensor timestamp [ns];ecg [uV]", rows, ";"))
    assert (recording.start, recording.ecg.rate_hz) == (datetime(2024, 3, 14, 10), pytest.approx(130.06, abs=1e-3))


def test_polar_intervals_that_arrive_in_batches_are_laid_end_to_end(load):
    arrivals = np.ceil(np.cumsum(INTERVALS_MS) / 1000).astype(int)
    rows = [(f"10:00:{second:02}.000000", rr_ms) for second, rr_ms in zip(arrivals, INTERVALS_MS, strict=True)]
    recording = load(table("Phone timestamp;RR-interval [ms]", rows, ";"), "Polar_H10_20240314_095958_RR.txt")
    np.testing.assert_allclose(np.diff(recording.rr.times_s), INTERVALS_MS[1:] / 1000)
    assert abs((recording.start - datetime(2024, 3, 14, 10)).total_seconds()) < 1


def test_polar_intervals_that_the_sensor_disowns_are_left_out(load):
    rows = [(f"2024-03-14T10:00:{second:02}", 1000, int(second == 5)) for second in range(10)]
    assert len(load(table("Phone Data RX timestamp;PP-interval [ms];blocker", rows, ";")).rr) == 9


def test_a_polar_magnetometer_is_not_an_accelerometer(load):
    rows = [("2024-03-14T10:00:00", at * 10**7, 0.1, 0.2, 0.9) for at in range(50)]
    with pytest.raises(RecordingError, match="holds no"):
        load(table("Phone timestamp;sensor timestamp [ns];X [G];Y [G];Z [G]", rows, ";"))


@pytest.mark.parametrize(
    "wrap",
    [
        lambda packets: json.dumps({"Meas": {"ECG": packets}}),
        lambda packets: json.dumps({"data": [{"ecg": packet} for packet in packets]}),
        lambda packets: json.dumps({"Samples": [{"MeasECG": packet} for packet in packets]}),
        lambda packets: "\n".join(json.dumps({"Body": packet}) for packet in packets),
    ],
    ids=["log", "app", "data logger", "lines"],
)
def test_movesense_packets_are_found_in_any_envelope_and_a_lost_one_is_a_gap(load, wrap):
    ecg = load(wrap([{"Timestamp": 5000 + 128 * at, "Samples": [at] * 16} for at in range(40) if at != 20])).ecg
    assert ecg.rate_hz == pytest.approx(125)
    assert np.flatnonzero(np.isnan(ecg.values)).tolist() == list(range(320, 336))


def test_movesense_beats_are_dated_by_the_banner(load):
    recording = load(
        "   HeartRate   04.03.2410.00.001  \n" + table("Average,RRData", [(75, rr) for rr in INTERVALS_MS])
    )
    assert recording.start == datetime(2024, 3, 4, 10)
    assert (recording.duration_s, len(recording.hr)) == (pytest.approx(INTERVALS_MS.sum() / 1000), 60)


BITALINO = {"sensor": ["EDA", "ECG"], "column": ["nSeq", "I1", "A1", "A2"], "resolution": [4, 1, 10, 10]}
BITALINO |= {"device": "bitalino", "sampling rate": 100, "date": "2024-3-4", "time": "7:3:47.29"}
OPENSIGNALS = table(
    f"# OpenSignals Text File Format\n# {json.dumps({'00:01': BITALINO})}\n# EndOfHeader",
    [(at % 16, 0, 5, 768, "") for at in range(200) if not 50 <= at < 53],
    "\t",
)


def test_opensignals_counts_become_millivolts_and_lost_samples_a_gap(load):
    recording = load(OPENSIGNALS)
    assert recording.start == datetime(2024, 3, 4, 7, 3, 47, 290_000)
    assert recording.ecg.values[0, 0] == pytest.approx(0.75)
    assert np.flatnonzero(np.isnan(recording.ecg.values)).tolist() == [50, 51, 52]


def test_shimmer_leads_and_breathing_are_told_apart(load):
    names = ["Timestamp_Unix", "ECG_EMG_Status1", "ECG_LL-RA_24BIT", "ECG_LA-RA_24BIT", "ECG_RESP_24BIT"]
    header = '"sep=\t"\n' + "\t".join(f"S_{name}_CAL" for name in names) + "\t\nms\tno_units\tmV\tmV\tmV\t"
    recording = load(
        table(header, [(1710410400000 + at / 0.512, 128, mv, -mv, 3, "") for at, mv in enumerate(ECG)], "\t")
    )
    assert (recording.start, recording.ecg.unit, recording.ecg.values.shape) == (START, "mV", (1024, 2))
    assert recording.channels == pytest.approx({"ecg": 512, "resp": 512})


def sensor_logger(z):
    rows = [(1710410400 * 10**9 + at * 10**7, at / 100, z + at % 2 / 10, 0.2, 0.1) for at in range(100)]
    return table("time,seconds_elapsed,z,y,x", rows)


def test_sensor_logger_files_are_told_apart_and_gravity_is_preferred(save):
    files = {"Accelerometer": 0, "TotalAcceleration": 9.80665, "Gyroscope": 1, "Gravity": 9, "Magnetometer": 40}
    recording = read(*(save(sensor_logger(z), f"{name}.csv") for name, z in files.items()))
    assert (recording.acc.values[0, 2], recording.gravity_removed) == (pytest.approx(1), False)
    assert recording.gyro.values[0] == pytest.approx(np.degrees([0.1, 0.2, 1]))


def test_a_renamed_sensor_logger_file_is_read_only_if_gravity_tells(load):
    assert load(sensor_logger(9.8)).channels == pytest.approx({"acc": 100})
    with pytest.raises(AmbiguityError):
        load(sensor_logger(0))


def test_phyphox_takes_its_date_and_pauses_from_the_time_file(save):
    header = '"Time (s)",' + ",".join(f'"Linear Acceleration {axis} (m/s^2)"' for axis in "xyz")
    events = [("START", 0, 1710410400), ("PAUSE", 0.995, 1710410401), ("START", 0.995, 1710410410.995)]
    recording = read(
        save(table(header, [(at / 100, 0.1, 0, 0) for at in range(200)]), "Raw Data.csv"),
        save(table('"event","experiment time","system time"', events), "time.csv"),
    )
    assert (recording.start, recording.gravity_removed) == (START, True)
    assert np.isnan(recording.acc.values[:, 0]).sum() == 1000


RR_LISTS = {
    "milliseconds": table("", INTERVALS_MS[:, None]),
    "seconds with commas": table("", INTERVALS_MS[:, None] / 1000).replace(".", ","),
    "title": "# My morning reading\n" + table("", INTERVALS_MS[:, None]),
    "numbered": table("", enumerate(INTERVALS_MS)),
    "times of the first beat": table("", np.c_[np.cumsum(INTERVALS_MS) - INTERVALS_MS, INTERVALS_MS] / 1000, " "),
    "times of the second beat": table("", np.c_[np.cumsum(INTERVALS_MS), INTERVALS_MS] / 1000, "\t"),
}


@pytest.mark.parametrize("form", RR_LISTS)
def test_rr_text(load, form):
    recording = load(RR_LISTS[form])
    assert (recording.start, recording.formats) == (None, ("RR text",))
    np.testing.assert_allclose(recording.rr.times_s, np.cumsum(INTERVALS_MS) / 1000)


def test_rr_text_is_dated_by_its_name(load):
    assert load(RR_LISTS["milliseconds"], "2024-03-14 10-00-00.txt").start.replace(tzinfo=UTC) == START


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
def test_bare_ecg_counts_are_not_taken_for_intervals(load, rate_hz):
    with pytest.raises(AmbiguityError):
        load(table("", np.rint(512 + 300 * ecg_mv(8, rate_hz))[:, None]))
