"""Movesense JSON. The logger and the apps wrap the same packets in different envelopes, so we look for the packets."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from analytics.formats import channels, units
from analytics.formats.part import Part
from analytics.formats.sampling import signal_from, time_order, without_strays
from analytics.formats.sources import damage_in
from analytics.recording import Floats, Signal

WAVEFORM_KEYS = {"samples": "ecg", "arrayacc": "acc", "arraygyro": "gyro"}
PACKET_KEYS = {*WAVEFORM_KEYS, "rrdata", "relativetime"}
UNSET_CLOCK_S = 1.45e9  # a sensor whose clock was never set counts from 2015

Packet = dict[str, Any]


def part_from(documents: list[Any]) -> Part | None:
    """None if the JSON holds no Movesense packet."""
    packets = list(_packets(documents))
    if not any(packet.keys() & {*WAVEFORM_KEYS, "rrdata"} for packet in packets):
        return None
    part = Part("Movesense")
    with damage_in("Movesense log"):
        sampled = {channel: _samples(packets, key) for key, channel in WAVEFORM_KEYS.items()}
        beats = [(rr_ms, packet.get("average")) for packet in packets for rr_ms in packet.get("rrdata", ())]
        intervals_ms, rates = np.array(beats, float).reshape(-1, 2).T
        # The logger notes the date once, as microseconds since 1970 beside milliseconds since power-on.
        if clock := next((packet for packet in packets if packet.get("utctime") and "relativetime" in packet), None):
            zero_s = clock["utctime"] / 1e6 - clock["relativetime"] / 1e3
            part.origin = datetime.fromtimestamp(zero_s, UTC) if zero_s > UNSET_CLOCK_S else None
    for channel, found in sampled.items():
        if found:
            channels.add_signal(part, channel, _signal(channel, *found))
    begin_s = part.extent_s()[0] if part.signals else 0.0
    times_s = begin_s + np.nancumsum(intervals_ms) / 1000
    part.origin = part.origin if part.signals else None
    part.add_series("rr", times_s, intervals_ms / 1000)
    part.add_series("hr", times_s, rates)
    return part


def _packets(node: Any) -> Iterator[Packet]:
    if isinstance(node, dict):
        packet = {key.lower(): value for key, value in node.items()}
        # The logger also calls its list of packets "Samples".
        if packet.keys() & PACKET_KEYS and ("samples" not in packet or "timestamp" in packet):
            yield packet
            return
        node = list(node.values())
    if isinstance(node, list):
        for item in node:
            yield from _packets(item)


def _samples(packets: list[Packet], key: str) -> tuple[Floats, Floats] | None:
    """Each sample's packet time in seconds, and the samples."""
    holders = [packet for packet in packets if packet.get(key)]
    if not holders:
        return None
    stamps_s = without_strays(np.array([packet["timestamp"] for packet in holders], float) / 1000)
    rows = [
        [sample["x"], sample["y"], sample["z"]] if key != "samples" else [sample]
        for packet in holders
        for sample in packet[key]
    ]
    times_s = np.repeat(stamps_s, [len(packet[key]) for packet in holders])
    return times_s[np.isfinite(times_s)], np.array(rows, np.float32).reshape(len(times_s), -1)[np.isfinite(times_s)]


def _signal(channel: str, times_s: Floats, values: Floats) -> Signal | None:
    if len(times_s) and (order := time_order(times_s)) is not None:
        times_s, values = times_s[order], values[order]
    if channel == "acc":
        values = values / units.GRAVITY_M_S2
    # The ECG is in counts or millivolts, according to the firmware, and the log does not say which.
    return signal_from(times_s, values, units.UNCALIBRATED if channel == "ecg" else units.STANDARD[channel])
