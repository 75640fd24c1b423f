import pytest

from benchmarks.guidance.node import run_module

PARSE = """
import { parseHeartRateMeasurement } from "./heart-rate-measurement.js";
export default (bytes) => parseHeartRateMeasurement(new DataView(Uint8Array.from([255, ...bytes]).buffer, 1));
"""


def parse(packet):
    return run_module(PARSE, list(bytes.fromhex(packet)))


@pytest.mark.parametrize(
    ("packet", "bpm", "contact", "energy_kj", "intervals_s"),
    [
        ("16 3C 00 04", 60, True, None, [1.0]),
        ("00 48", 72, None, None, []),
        ("01 04 01", 260, None, None, []),
        ("19 78 00 2C 01 00 02 00 03", 120, None, 300, [0.5, 0.75]),
        ("14 3C 00 04", None, False, None, []),
        ("00 00", None, None, None, []),
    ],
)
def test_a_notification_is_read_by_its_flags(packet, bpm, contact, energy_kj, intervals_s):
    assert parse(packet) == {"bpm": bpm, "contact": contact, "energyKj": energy_kj, "intervalsS": intervals_s}


@pytest.mark.parametrize("packet", ["", "01 48", "08 48 01"])
def test_a_notification_cut_short_is_refused(packet):
    with pytest.raises(RuntimeError, match="RangeError: The strap sent an incomplete reading"):
        parse(packet)
