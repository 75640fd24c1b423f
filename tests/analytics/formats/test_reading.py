"""Archives, limits, and several files on one clock."""

import gzip
import io
import subprocess
import sys
import zipfile
from datetime import timedelta

import pytest

from analytics import limits
from analytics.errors import AmbiguityError, LimitError, RecordingError
from analytics.formats import read
from analytics.options import ReadHints
from tests.analytics.formats.builders import START, ecg_mv, fit, record, table

WATCH = fit(*(record(second, 100) for second in range(60)))


def ecg_csv(start, seconds=2):
    return (f"start: {start}\n" if start else "") + "rate: 250\n" + table("ecg_mv", ecg_mv(seconds)[:, None])


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [WATCH, gzip.compress(WATCH), zipped({"a/b.gz": gzip.compress(WATCH), "__MACOSX/._b": b"\0\5"})],
    ids=["plain", "gzip", "zip"],
)
def test_content_decides_and_not_the_name(load, content):
    recording = load(content, "notes.csv")
    assert (recording.formats, recording.notices) == (("FIT",), ())


def test_a_bad_file_in_an_archive_fails_alone(load):
    recording = load(zipped({"walk.fit": WATCH, "walk.tcx": "<gpx><trk>"}))
    assert len(recording.hr) == 60
    assert recording.notices[0].startswith("Not used: walk.tcx: The XML is damaged")


def test_a_bad_file_that_was_chosen_is_named_without_its_folder(save):
    with pytest.raises(RecordingError, match=r"^bad\.gpx: The XML is damaged"):
        read(save(WATCH), save("<gpx><trk>", "bad.gpx"))


def test_an_archives_names_are_never_used_as_paths(load, tmp_path):
    assert load(zipped({str(tmp_path / "out.fit"): WATCH})).formats == ("FIT",)
    assert [path.name for path in tmp_path.iterdir()] == ["upload"]


REFUSED = {
    "empty": b"",
    "PDF": b"%PDF-1.7",
    "Save the table as CSV": zipped({"[Content_Types].xml": "<Types/>"}),
    "archive is damaged": gzip.compress(WATCH)[:-30],
    "archive is empty": zipped({}),
    "not a recording": bytes(range(256)),
    "neither a Movesense log": b'{"a": 1}',
    "line 2, column 1": b'{"format": "steadybeat",\n',
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(load, cause):
    with pytest.raises(RecordingError, match=cause):
        load(REFUSED[cause])


def test_a_missing_file_is_our_own_error(tmp_path):
    with pytest.raises(RecordingError, match=r"^gone\.fit: There is no such file"):
        read(tmp_path / "gone.fit")


PAST_LIMITS = {
    "upload": ("MAX_UPLOAD_BYTES", WATCH),
    "gzip": ("MAX_UNPACKED_BYTES", gzip.compress(bytes(5000))),
    "zip": ("MAX_UNPACKED_BYTES", zipped({"a": bytes(60), "b": bytes(60)})),
    "files": ("MAX_FILES", zipped(dict.fromkeys(map(str, range(101)), "1"))),
    "json size": ("MAX_JSON_BYTES", "[" + "1," * 100 + "1]"),
    "fit size": ("MAX_FIT_BYTES", WATCH),
    "json nesting": ("MAX_NESTING", "[" * 5000),
}


@pytest.mark.parametrize("case", PAST_LIMITS)
def test_past_a_limit(load, monkeypatch, case):
    limit, content = PAST_LIMITS[case]
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(LimitError, match="limit"):
        load(content)


def test_an_archive_that_swells_like_no_recording_is_refused_early(load, monkeypatch):
    monkeypatch.setattr(limits, "PACKING_RATIO_FROM_BYTES", 1000)
    with pytest.raises(LimitError, match="250 times"):
        load(gzip.compress(bytes(200_000)))


def test_archives_nested_too_deep(load):
    with pytest.raises(LimitError, match="nested"):
        load(gzip.compress(gzip.compress(gzip.compress(gzip.compress(WATCH)))))


def test_files_are_aligned_by_their_clocks(save):
    recording = read(save(WATCH), save(ecg_csv("2024-03-14T10:59:50+01:00"), "ecg.csv"))
    assert (recording.start, recording.duration_s) == (START - timedelta(seconds=10), 69)
    assert (recording.ecg.offset_s, recording.hr.times_s[0]) == (0, 10)


def test_consecutive_files_are_joined_with_the_gap_between_them(save):
    ecg = read(save(ecg_csv("2024-03-14 10:00:05"), "b"), save(ecg_csv("2024-03-14 10:00:00"), "a")).ecg
    assert (len(ecg.values), (ecg.values != ecg.values).sum()) == (7 * 250, 3 * 250)


def test_a_file_given_twice_counts_once(save):
    assert len(read(save(WATCH, "a"), save(WATCH, "b")).hr) == 60


def test_an_undated_file_starts_with_the_others_and_says_so(save):
    recording = read(save(ecg_csv(None), "ecg.csv"), save(WATCH))
    assert (recording.start, recording.ecg.offset_s) == (START, 0)
    assert "ecg.csv has no date" in recording.notices[0]


def test_local_time_is_lined_up_with_utc_when_only_one_zone_fits(save):
    recording = read(save(WATCH), save(ecg_csv("2024-03-14 15:30:20"), "ecg.csv"))
    assert recording.ecg.offset_s == 20
    assert "UTC+05:30" in recording.notices[0]


def test_otherwise_the_zone_is_asked_for(save):
    paths = save(WATCH), save(ecg_csv("2024-03-14 11:12:00"), "ecg.csv")
    with pytest.raises(AmbiguityError) as asked:
        read(*paths)
    assert asked.value.field == "zone"
    assert read(*paths, hints=ReadHints(zone="Europe/Paris")).ecg.offset_s == 720


def test_files_of_different_days_are_not_one_workout(save):
    with pytest.raises(RecordingError, match="not one workout"):
        read(save(WATCH), save(ecg_csv("2024-03-15T10:00:00Z"), "ecg.csv"))


def test_importing_the_package_loads_no_readers_library():
    heavy = {"pandas", "wfdb", "edfio", "fitdecode", "scipy"}
    code = f"import sys, analytics.formats.chunks; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
