"""Time to read 30 minutes of simulated ECG from CSV, beside a bare `pandas.read_csv` of the same file.

python -m benchmarks.read_speed
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from analytics.formats import read

RATE_HZ = 250
SAMPLES = 30 * 60 * RATE_HZ
REPEATS = 7
ALLOWED_RATIO = 3.0


def write_files(folder: Path) -> dict[str, tuple[Path, str]]:
    """The same ECG in four layouts: each one's path and separator."""
    times_s = np.arange(SAMPLES) / RATE_HZ
    ecg_mv = np.exp(-0.5 * ((times_s % 0.8 - 0.4) / 0.011) ** 2) + np.random.default_rng(0).normal(0, 0.02, SAMPLES)
    stamps = np.datetime_as_string(np.datetime64("2024-03-14T10:00") + np.rint(times_s * 1e3).astype("timedelta64[ms]"))
    plain = {"time_s": times_s.round(3), "ecg_mv": ecg_mv.round(3)}
    polar = {
        "Phone timestamp": stamps,
        "sensor timestamp [ns]": 599_616_164_219_024_747 + np.arange(SAMPLES) * (10**9 // RATE_HZ),
        "ecg [uV]": np.rint(1000 * ecg_mv).astype(int),
    }
    layouts = {
        "Steadybeat CSV": (plain, ",", "."),
        "semicolons and decimal commas": (plain, ";", ","),
        "a date and time on each row": ({"timestamp": stamps, "ecg_mv": plain["ecg_mv"]}, ",", "."),
        "Polar Sensor Logger": (polar, ";", "."),
    }
    files = {}
    for number, (name, (columns, separator, decimal)) in enumerate(layouts.items()):
        files[name] = folder / f"{number}.csv", separator
        pd.DataFrame(columns).to_csv(files[name][0], sep=separator, decimal=decimal, index=False)
    return files


def cpu_s(run: Callable[..., object], *arguments: object, **options: object) -> float:
    began_s = time.process_time()
    run(*arguments, **options)
    return time.process_time() - began_s


def main() -> int:
    ratios = []
    print(f"{'Layout':32}{'pandas':>9}{'read':>9}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for name, (path, separator) in write_files(Path(folder)).items():
            ecg = read(path).ecg
            if ecg is None or len(ecg.values) != SAMPLES:
                raise SystemExit(f"{name} was misread.")
            pairs = [(cpu_s(pd.read_csv, path, sep=separator), cpu_s(read, path)) for _ in range(REPEATS)]
            bare_s, ours_s = np.median(pairs, axis=0)
            ratios.append(ours_s / bare_s)
            print(f"{name:32}{bare_s:8.3f}s{ours_s:8.3f}s{ratios[-1]:7.2f}")
    return int(max(ratios) > ALLOWED_RATIO)


if __name__ == "__main__":
    sys.exit(main())
