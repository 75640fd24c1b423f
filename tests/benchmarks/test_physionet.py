"""The accuracy commands on folders laid out as PhysioNet's are. The signals are simulated, and the server is local."""

import hashlib
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb

from analytics.simulation import Bout, Physiology, simulate
from benchmarks.accuracy import beats, fetch
from benchmarks.accuracy.cases import load_cases
from tests.corpus import corpus_cases, device_files

RATE_HZ = 250


@pytest.fixture
def physionet(tmp_path, monkeypatch):
    monkeypatch.setenv("STEADYBEAT_CORPUS", str(tmp_path))
    return tmp_path / "physionet"


def publish(record, leads, rate_hz=RATE_HZ, comments=(), **annotators):
    """Each annotator has (second, code, note) rows."""
    record.parent.mkdir(parents=True, exist_ok=True)
    where = {"write_dir": str(record.parent)}
    samples, count = np.column_stack(list(leads.values())).astype(float), len(leads)
    wfdb.wrsamp(
        record.name, rate_hz, ["mV"] * count, list(leads), samples, fmt=["16"] * count, comments=list(comments), **where
    )
    for annotator, rows in annotators.items():
        times_s, codes, notes = zip(*sorted(rows), strict=True)
        places = np.round(np.array(times_s) * rate_hz).astype(int)
        wfdb.wrann(record.name, annotator, places, list(codes), aux_note=list(notes), **where)


def wave(seconds, height=1):
    return height * np.sin(np.arange(seconds * RATE_HZ))


def spans(case):
    return [(one["start_s"], one["end_s"], one["label"]) for one in case.truth["rhythms"]]


def test_beats_are_scored_on_a_published_folder(physionet, capsys):
    body = Physiology(age=64, sex="male", height_cm=176, weight_kg=82, resting_bpm=62)
    simulated = simulate(body, [Bout("walk", 40, target_bpm=90)], ["ecg"], seed=1)
    marks = [(beat_s, "N", "") for beat_s in simulated.truth.beats_s]
    leads = {"MLII": simulated.recording.ecg.values[:, 0], "V1": wave(40)}
    publish(physionet / "mitdb/100", leads, atr=[*marks[::2], (0, "+", "(N\0"), (20.1, "~", "")])
    publish(physionet / "mitdb/x_mitdb/108", leads, atr=marks)

    beats.main(["beats/mitdb", "--methods", "default"])

    cells = capsys.readouterr().out.splitlines()[-1].split(" | ")
    assert (float(cells[2]), float(cells[3])) == (100, pytest.approx(50, abs=2))  # as only half the beats are marked


def test_labels_rhythms_and_flutter_come_from_the_annotations(physionet):
    rhythms = [(0, "+", "(N\0"), (3, "+", "(VT\0"), (5, "+", "(B"), (8, "+", "(VFL")]
    marks = [(1, "N", ""), (2, "|", ""), (4, "V", ""), (6, "/", ""), (8.1, "[", ""), (9, "!", "")]
    publish(physionet / "mitdb/207", {"MLII": wave(10)}, atr=rhythms + marks)

    [case] = load_cases("beats/mitdb")

    assert (case.truth["beats_s"], case.truth["beat_labels"], case.excluded_s) == ([1, 4, 6], "NV/", [(8.1, 10)])
    assert spans(case) == [(0, 3, "sinus"), (3, 5, "vt"), (5, 8, "other"), (8, 10, "vf")]


def test_one_database_can_hold_two_sets(physionet):
    publish(physionet / "nstdb/118e_6", {"MLII": wave(3)}, atr=[(1, "R", "")])
    publish(physionet / "nstdb/em", {"noise1": wave(3)})

    found = [(case.dataset, case.subject, case.truth["beats_s"]) for case in load_cases("nstdb") + load_cases("noise")]

    assert found == [("nstdb", "118", [1]), ("noise", "em", [])]


def test_episodes_of_fibrillation_are_read_with_their_lead_and_person(physionet):
    marks = [(1, "N", "None"), (2, "+", "(AFIB"), (4, "+", "(N")]
    publish(physionet / "cpsc2021/Training_set_I/data_35_4", {"I": wave(6), "II": wave(6, 3)}, atr=marks)

    [case] = load_cases("rhythm/cpsc2021")

    assert (case.subject, spans(case)) == ("35", [(0, 2, "sinus"), (2, 4, "af"), (4, 6, "sinus")])
    assert case.read().ecg.values.max() == pytest.approx(3, abs=0.01)


def test_intervals_come_from_the_beat_annotations(physionet):
    beat_marks = [(second, "N", "") for second in (1, 1.8, 3)]
    publish(physionet / "afdb/04015", {"ECG1": wave(4)}, atr=[(0, "+", "(AFIB")], qrs=beat_marks)

    [case] = load_cases("rhythm/afdb_rr")

    assert (case.read().rr.values.tolist(), spans(case)) == (pytest.approx([0.8, 1.2]), [(0, 4, "af")])


def test_a_strip_takes_its_label_from_the_reference_table(physionet):
    publish(physionet / "challenge-2017/training/A00/A00004", {"ECG": wave(9)})
    with pytest.raises(SystemExit, match="lacks REFERENCE-v3"):
        load_cases("rhythm/cinc2017")
    (physionet / "challenge-2017/training/REFERENCE-v3.csv").write_text("A00/A00004,A\n")

    assert spans(load_cases("rhythm/cinc2017")[0]) == [(0, 9, "af")]


def test_breaths_are_scored_only_where_both_annotators_agree(physionet):
    first = [(second, '"', "ann1") for second in (*range(2, 60, 4), 2.2)]
    second = [(second + 0.1, '"', "ann2") for second in (*range(2, 30, 4), *range(30, 60, 2))]
    publish(physionet / "bidmc/bidmc01", {"RESP": wave(60), "II": wave(60)}, breath=first + second)
    publish(physionet / "bidmc/bidmc01n", {"HR": wave(1)})

    [case] = load_cases("respiration/bidmc_resp")

    assert (case.truth["breaths_s"], case.excluded_s) == (list(range(2, 60, 4)), [(30, 60)])
    assert case.read().resp.rate_hz == RATE_HZ


@pytest.mark.corpus
def test_a_real_alarm_is_read_from_its_header(tmp_path):
    shutil.copytree(device_files() / "wfdb", tmp_path / "cinc2015", ignore=shutil.ignore_patterns("0*", "test*"))

    [case] = load_cases(tmp_path / "cinc2015")

    assert (case.truth["alarm"], case.read().duration_s) == ({"kind": "vt", "true": False}, 100)


@pytest.mark.corpus
def test_a_real_record_scores_the_same_in_either_form(tmp_path, capsys):
    [(path, truth)] = corpus_cases("rhythm/cpsc2021", "data_8_4")
    for file in path.parent.glob("data_8_4.*"):
        shutil.copy(file, tmp_path)
    ecg = load_cases(tmp_path)[0].read().ecg
    marks = [(beat_s, code, "") for beat_s, code in zip(truth["beats_s"], truth["beat_labels"], strict=True)]
    publish(tmp_path / "published/data_8_4", {"II": ecg.values[:, 0]}, ecg.rate_hz, atr=marks)

    beats.main([str(tmp_path), str(tmp_path / "published"), "--methods", "default"])

    converted, published = (line.split(" | ")[1:] for line in capsys.readouterr().out.splitlines()[-2:])
    assert converted == published


def test_a_missing_set_says_how_to_fetch_it(physionet):
    with pytest.raises(SystemExit, match=r"benchmarks\.accuracy fetch svdb"):
        load_cases("rhythm/svdb")


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """The folder of a stand-in for PhysioNet's `cudb`, on this machine."""
    site, folder = tmp_path / "site", tmp_path / "site/files/cudb/1.0.0"
    publish(folder / "cu01", {"ECG": wave(9)}, atr=[(2, "[", ""), (7, "]", "")])
    (folder / "unwanted.zip").write_bytes(b"large")
    sums = [f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.name}\n" for file in folder.iterdir()]
    (folder / "SHA256SUMS.txt").write_text("".join(sums))
    (site / "content/cudb/1.0.0").mkdir(parents=True)
    (site / "content/cudb/index.html").write_text("Version: 1.0.0</p>")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(wfdb.io.download, "PN_CONTENT_URL", f"http://127.0.0.1:{server.server_port}/content/")
        monkeypatch.setattr(wfdb.io.download.config, "db_index_url", f"http://127.0.0.1:{server.server_port}/files/")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield folder
        server.shutdown()


def test_a_fetched_set_is_found_by_name_and_a_cut_download_is_mended(physionet, mirror):
    fetch.main(["cudb"])
    (physionet / "cudb/cu01.dat").write_bytes(b"cut")
    fetch.main(["cudb"])

    [case] = load_cases("rhythm/cudb")
    assert (spans(case), case.read().duration_s) == ([(2, 7, "vf")], 9)
    assert not (physionet / "cudb/unwanted.zip").exists()


def test_a_download_that_differs_from_its_checksum_is_named(physionet, mirror):
    (mirror / "cu01.dat").write_bytes(b"other")

    with pytest.raises(SystemExit, match=r"checksums: cu01\.dat"):
        fetch.main(["cudb"])
