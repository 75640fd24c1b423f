import pytest

from analytics.errors import LimitError, RecordingError
from tests.analytics.formats.builders import START, gpx, tcx

TRACK = [(second, 100) for second in range(30)]


def test_a_laps_summary_is_not_a_sample(load):
    assert set(load(tcx(TRACK)).hr.values) == {100}


def test_a_new_track_after_a_wait_is_a_stopped_timer(load):
    markers = load(tcx(TRACK, [(89, 80), (90, 80)])).markers
    assert [(marker.time_s, marker.kind) for marker in markers] == [(29, "timer_stop"), (89, "timer_start")]


def test_running_cadence_counts_both_feet(load):
    assert load(tcx(TRACK, sport="Running")).cadence.values[0] == 110


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_and_leading_spaces_do_not_matter(load, encoding):
    assert load(("  \n" + tcx(TRACK, sport="Vélo")).encode(encoding)).start == START


@pytest.mark.parametrize(
    "element", ["<a:hr>97.5</a:hr>", "<a:Point><a:hr>97.5</a:hr></a:Point><heartrate>97</heartrate>"]
)
def test_gpx_heart_rate_is_found_in_any_namespace(load, element):
    recording = load(gpx(element))
    assert (recording.start, recording.hr.values.tolist()) == (START, [97.5] * 20)


def test_no_name_or_position_is_kept(load):
    shown = repr(load(gpx("<hr>90</hr>")))
    assert "Alex" not in shown
    assert "47.1" not in shown


@pytest.mark.parametrize(
    ("content", "error", "cause"),
    [
        (gpx(""), RecordingError, "holds no heart rate"),
        (tcx(TRACK)[:200], RecordingError, "damaged or cut short"),
        ("<html></html>", RecordingError, "neither TCX nor GPX"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', RecordingError, "entities"),
        ("<gpx>" + "<a>" * 40, LimitError, "nested"),
    ],
    ids=["no samples", "cut", "html", "entity", "deep"],
)
def test_refusals_name_the_cause(load, content, error, cause):
    with pytest.raises(error, match=cause):
        load(content)
