"""What a gap costs: python -m benchmarks.long_gap

A CSV holds 4 s of simulated ECG on either side of a gap. Each is read and analysed in a new process.
"""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import analytics
from analytics.simulation import Bout, Physiology, simulate
from benchmarks.accuracy.cases import print_table
from benchmarks.analysis_speed import cpu_time_s, peak_memory_mb

HALF_S = 4
RATES_AND_GAPS = ((250, 1), (250, 28 * 3600), (1000, 28 * 3600))


def write_csv(path: Path, rate_hz: int, gap_s: int) -> None:
    ecg = simulate(Physiology(), [Bout("rest", 30)], {"ecg"}).recording.ecg
    assert ecg is not None
    times_s = np.arange(2 * HALF_S * rate_hz) / rate_hz
    rows = np.column_stack([times_s + gap_s * (times_s >= HALF_S), np.interp(times_s, ecg.times_s(), ecg.values[:, 0])])
    np.savetxt(path, rows, "%.3f", ",", header="time_s,ecg_mv", comments="")


def measure(path: Path, gap_s: int) -> list[object]:
    recording = analytics.read(path)
    read_mb = peak_memory_mb()
    beats_s = analytics.analyze(recording).heart.beats_s
    spent_s = cpu_time_s(lambda: analytics.analyze(recording))
    in_gap = (beats_s > HALF_S) & (beats_s < HALF_S + gap_s)
    return [round(read_mb), round(peak_memory_mb()), spent_s, len(beats_s), int(in_gap.sum())]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for rate_hz, gap_s in RATES_AND_GAPS:
            write_csv(path := Path(folder, "ecg.csv"), rate_hz, gap_s)
            with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
                rows.append([rate_hz, gap_s, *pool.submit(measure, path, gap_s).result()])
    print_table(["Hz", "Gap, s", "Peak MB, read", "and analysed", "Analysis, CPU s", "Beats", "in the gap"], rows)


if __name__ == "__main__":
    main()
