"""The bytes here are laid out from Polar's description of its protocol. No real strap has sent them."""

import struct

import numpy as np
import pytest

from analytics.formats.chunks import recording_from_chunks
from benchmarks.guidance.node import run_module

STAMP_NS = 599_616_000_123_456_789  # past what a double holds exactly
VIEW = "new DataView(Uint8Array.from([255, ...bytes]).buffer, 1)"
RECORD = """
import { parseFrame } from "./polar-frames.js";
import { Recorder } from "./recorder.js";
import { StrapClock } from "./strap-clock.js";
export default (arrivals) => {
  const [clock, recorder] = [new StrapClock(), new Recorder()];
  return arrivals.flatMap(([atMs, bytes], index) => {
    const frame = parseFrame(new DataView(Uint8Array.from(bytes).buffer));
    const { firstMs, periodMs, follows } = clock.place(frame, atMs);
    recorder.addEcg(firstMs / 1000, periodMs / 1000, frame.samples, follows);
    return index % 2 ? recorder.cut(null) : [];
  });
};
"""
# A strap that fails as `faults` says. It gives the commands that it was sent, and what became of it.
CONNECT = """
import { Strap } from "./strap.js";
export default async (faults) => {
  const log = [];
  const characteristic = () => Object.assign(new EventTarget(), {
    async startNotifications() { if (faults.silent) throw new Error("GATT"); },
    notify(bytes) {
      this.value = new DataView(Uint8Array.from(bytes).buffer);
      this.dispatchEvent(new Event("characteristicvaluechanged"));
    },
  });
  const [rate, control, data] = [characteristic(), characteristic(), characteristic()];
  let busy = false;
  control.writeValueWithResponse = async (bytes) => {
    if (busy) throw new Error("GATT operation already in progress");
    busy = true;
    log.push(Buffer.from(bytes).toString("hex"));
    setImmediate(() => ((busy = false), control.notify([0xf0, bytes[0], bytes[1], faults.error ?? 0])));
  };
  const getPrimaryService = async (id) => {
    if (id !== 0x180d && faults.plain) throw new Error("NotFound");
    return { getCharacteristic: async (id) => (id === 0x2a37 ? rate : id.startsWith("fb005c81") ? control : data) };
  };
  const gatt = { connect: async () => ({ getPrimaryService }), disconnect: () => log.push("disconnect") };
  const strap = new Strap(Object.assign(new EventTarget(), { gatt }), { onReading: ({ bpm }) => log.push(bpm) });
  const settle = async () => { for (let turn = 0; turn < 100; turn++) await new Promise(setImmediate); };
  if (!(await strap.connect().then(() => true, () => false))) return { log };
  await settle();
  if (faults.frame) data.notify(faults.frame);
  if (faults.message) control.notify(faults.message);
  await settle();
  rate.notify([0, 72]);
  const streams = { ...strap.streams };
  await strap.close();
  return { log, streams };
};
"""
START_ECG, START_ACC = "02000001820001010e00", "02020001c8000101100002010800"


def ecg_frame(last_ns, microvolts, frame_type=0):
    samples = b"".join(int(value).to_bytes(3, "little", signed=True) for value in microvolts)
    return list(struct.pack("<BQB", 0, last_ns, frame_type) + samples)


def parse(frame):
    source = f"""
        import {{ parseFrame }} from "./polar-frames.js";
        export default (bytes) => {{
          const frame = parseFrame({VIEW});
          return frame && {{ ...frame, lastNs: String(frame.lastNs) }};
        }};"""
    return run_module(source, list(frame))


def test_an_ecg_frame_holds_signed_24_bit_microvolts_and_the_last_ones_time():
    microvolts = [0, 1, -1, 1150, -32769, 2**23 - 1, -(2**23)]
    assert parse(ecg_frame(STAMP_NS, microvolts)) == {"name": "ecg", "lastNs": str(STAMP_NS), "samples": microvolts}


def test_an_acceleration_frame_holds_three_axes_of_milli_g():
    frame = bytes.fromhex("02 0100000000000000 01 18FC 0A00 FFFF 0080 FF7F 0000")
    assert parse(frame) == {"name": "acc", "lastNs": "1", "samples": [[-1000, 10, -1], [-32768, 32767, 0]]}


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (ecg_frame(1, [5], 0x80), "compressed"),
        (ecg_frame(1, [5], 3), "unknown kind"),
        (ecg_frame(1, [5, 6])[:-1], "incomplete"),
        ([0, 1], "incomplete"),
    ],
)
def test_a_frame_that_cannot_be_read_is_refused(frame, words):
    with pytest.raises(RuntimeError, match=f"Error: The strap sent an? {words}"):
        parse(frame)


@pytest.mark.parametrize("rate_hz", [127.4, 130, 132.6])
def test_the_true_rate_and_each_samples_time_survive_late_frames_a_loss_and_a_reset_clock(rate_hz):
    rng, arrivals, arrived_ms = np.random.default_rng(1), [], 0
    for frame in (*range(100), *range(104, 200), *range(220, 400)):
        indexes = np.arange(73 * frame, 73 * frame + 73)
        last_s = 1 + indexes[-1] / rate_hz
        arrived_ms = max(arrived_ms, 1000 * last_s + (0 if frame in (0, 220) else rng.uniform(0, 900)))
        stamp_ns = STAMP_NS + round(1e9 * (last_s - 120 * (frame >= 220)))
        arrivals.append([arrived_ms, ecg_frame(stamp_ns, indexes)])
    ecg = recording_from_chunks(run_module(RECORD, arrivals)).ecg
    known = np.isfinite(ecg.values[:, 0])
    assert known.sum() == 73 * len(arrivals)
    assert ecg.rate_hz == pytest.approx(rate_hz, abs=0.02)
    assert np.abs(ecg.times_s()[known] - 1 - 1000 * ecg.values[known, 0] / rate_hz).max() < 0.03


ON, STOPS = {"ecg": "on", "acc": "on"}, ["0300", "0302", "disconnect"]


@pytest.mark.parametrize(
    ("faults", "log", "streams"),
    [
        ({}, [START_ECG, START_ACC, 72, *STOPS], ON),
        ({"error": 6}, [START_ECG, START_ACC, 72, *STOPS], ON),
        ({"error": 10}, [START_ECG, START_ACC, 72, *STOPS], {"ecg": "failed", "acc": "failed"}),
        ({"message": [1, 0]}, [START_ECG, START_ACC, START_ECG, 72, *STOPS], ON),
        ({"frame": ecg_frame(1, [5], 0x80)}, [START_ECG, START_ACC, "0300", 72, *STOPS], ON | {"ecg": "unread"}),
        ({"plain": True}, [72, "disconnect"], {}),
        ({"silent": True}, ["disconnect"], None),
    ],
)
def test_commands_go_one_at_a_time_the_rate_survives_any_fault_and_nothing_is_left_on(faults, log, streams):
    result = run_module(CONNECT, faults)
    assert (result["log"], result.get("streams")) == (log, streams)


def test_the_signal_check_passes_a_heart_and_not_a_flat_line_noise_or_hum():
    source = """
        import { EcgCheck } from "./ecg-check.js";
        import { SimulatedBody } from "./simulated-body.js";
        export default (signals) => {
          const body = new SimulatedBody(60);
          signals.push(signals[0].map((_, index) => 1000 * body.ecg(index / 130, 1 / 130)));
          return signals.map((samples) => Object.assign(new EcgCheck(), { samples }).verdict);
        };"""
    noise = np.random.default_rng(1).normal(size=780)
    signals = [5 * noise, 300 * noise, 500 * np.sin(2 * np.pi * 50 * np.arange(780) / 130), noise[:100]]
    verdicts = run_module(source, [signal.tolist() for signal in signals])
    assert verdicts == ["flat", "noisy", "noisy", "waiting", "good"]
