"""Breathing rate against marked breaths: the default, Shen 2017's fusions and NeuroKit2, by 30 s windows.

The error bridges withheld stretches with a straight line, and takes a recording with no rate at all as 0 a minute,
so that silence earns nothing. A window is shown when it has a rate for 6 s or more, and wrong when that rate is more
than 5 a minute off.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import signal

from analytics.breathing import analyze_breathing
from analytics.heart import analyze_heart
from analytics.motion import analyze_motion
from analytics.options import METHODS, Options
from analytics.recording import Floats, Recording, Series, Signal
from analytics.results import Motion
from benchmarks.accuracy.cases import Case, load_cases, print_table

WINDOW_S = 30
WRONG_PER_MIN = 5.0
PEER = "NeuroKit2"
PEERS = (PEER, *(f"{PEER}:{method}" for method in ("charlton2016", "sarkar2015", "soni2019")))  # of `ecg_rsp`
NOISE_HZ = 250.0
NOISE_S = 1800.0


@dataclass(frozen=True)
class Window:
    error: float
    error_shown: float | None


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy breathing", description=__doc__)
    parser.add_argument("folders", nargs="*", help="folders of cases with breaths_s")
    parser.add_argument("--methods", nargs="+", default=[*METHODS["respiration"], *PEERS])
    parser.add_argument("--condition", help="only the cases of this condition, such as running")
    parser.add_argument("--intervals-only", action="store_true", help="keep only the beat times of each ECG")
    parser.add_argument("--noise", action="store_true", help="also report on simulated signals with no breathing")
    chosen = parser.parse_args(argv)
    if chosen.folders:
        headings = ["Set", "Method", "Windows", "Error, /min", "Error where shown", "Shown, %", "Wrong, %"]
        print_table(headings, (row for folder in chosen.folders for row in _folder_rows(folder, chosen)))
    if chosen.noise:
        print_table(["Simulated, with no breathing", "Method", "Time with a rate, %"], _noise_rows(chosen.methods))


def true_windows(case: Case, duration_s: float) -> Iterator[tuple[tuple[int, int], float]]:
    """Each scored window, and its true rate a minute."""
    breaths_s = np.array(case.truth["breaths_s"])
    intervals = Series((breaths_s[1:] + breaths_s[:-1]) / 2, np.diff(breaths_s))
    for start_s in range(0, int(duration_s) - WINDOW_S + 1, WINDOW_S):
        end_s = start_s + WINDOW_S
        true_intervals_s = intervals.between(start_s, end_s).values
        if len(true_intervals_s) >= 2 and not any(first < end_s and last > start_s for first, last in case.excluded_s):
            yield (start_s, end_s), 60 / true_intervals_s.mean()


def score_windows(rate: Series, case: Case, duration_s: float) -> Iterator[Window]:
    for (start_s, end_s), truth in true_windows(case, duration_s):
        bridged = np.interp(np.arange(start_s, end_s), rate.times_s, rate.values).mean() if len(rate) else 0
        shown = rate.between(start_s, end_s).values
        yield Window(abs(bridged - truth), abs(shown.mean() - truth) if len(shown) >= 3 else None)


def _folder_rows(folder: str, chosen: argparse.Namespace) -> Iterator[list[object]]:
    windows: dict[str, list[Window]] = {method: [] for method in chosen.methods}
    for case in load_cases(folder):
        if chosen.condition not in (None, case.truth.get("condition")):
            continue
        recording = case.read()
        if chosen.intervals_only:
            beats_s = analyze_heart(recording, case.options(), Motion()).beats_s
            recording = Recording(recording.duration_s, rr=Series(beats_s[1:], np.diff(beats_s)))
        rate_by = _rate_finder(recording, case.options())
        for method, scored in windows.items():
            scored += score_windows(rate_by(method), case, recording.duration_s)
    for method, scored in windows.items():
        shown = np.array([window.error_shown for window in scored if window.error_shown is not None])
        shares = 100 * np.array([len(shown), np.sum(shown > WRONG_PER_MIN)]) / len(scored)
        error = np.mean([window.error for window in scored])
        yield [Path(folder).name, method, len(scored), error, shown.mean() if len(shown) else None, *shares]


def _rate_finder(recording: Recording, options: Options) -> Callable[[str], Series]:
    """Beats and steps are found once, for all methods."""
    motion = analyze_motion(recording, options)
    heart = analyze_heart(recording, options, motion)

    def rate_by(method: str) -> Series:
        if method in PEERS:
            return _neurokit_rate(recording, method.partition(":")[2] or "vangent2019")
        return analyze_breathing(recording, replace(options, methods={"respiration": method}), heart, motion).rate

    return rate_by


def _neurokit_rate(recording: Recording, ecg_method: str) -> Series:
    """`rsp_process` on the breathing channel, or else on `ecg_rsp` of the heart rate. A failure is no rate."""
    import neurokit2 as nk

    channel = recording.resp or recording.ecg
    if channel is None:
        return Series()
    values, rate_hz = channel.values[:, 0].astype(float), round(channel.rate_hz)
    try:
        with warnings.catch_warnings(action="ignore"):
            if recording.resp is None:
                peaks = nk.ecg_peaks(nk.ecg_clean(values, rate_hz), rate_hz)[1]
                values = nk.ecg_rsp(nk.signal_rate(peaks, rate_hz, desired_length=len(values)), rate_hz, ecg_method)
            per_min = nk.rsp_process(values, rate_hz)[0]["RSP_Rate"].to_numpy()
    except (ValueError, IndexError):
        return Series()
    known = np.flatnonzero(np.isfinite(per_min))[:: 2 * rate_hz]
    return Series(known / rate_hz, per_min[known])


def _noise_rows(methods: list[str]) -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    slopes = (0, 1, 2) * 4
    kinds = {
        "White, pink and brown noise as a belt": [_as_belt(_noise(rng, slope)) for slope in slopes],
        "Noise filtered to 0.1–0.8 Hz as a belt": [_as_belt(_breathing_band(_noise(rng, 0))) for _ in slopes],
        "Clean beats whose size and timing vary at random": [_beats_without_breathing(rng, slope) for slope in slopes],
    }
    for name, recordings in kinds.items():
        finders = [_rate_finder(recording, Options()) for recording in recordings]
        for method in methods:
            yield [name, method, 100 * np.mean([2 * len(rate_by(method)) / NOISE_S for rate_by in finders])]


def _noise(rng: np.random.Generator, slope: float, size: int = round(NOISE_S * NOISE_HZ)) -> Floats:
    """Unit variance, with power in proportion to frequency ** -slope."""
    spectrum = np.fft.rfft(rng.normal(size=size))
    values = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** (slope / 2), size)
    return values / values.std()


def _breathing_band(values: Floats) -> Floats:
    return signal.sosfiltfilt(signal.butter(2, (0.1, 0.8), "bandpass", fs=NOISE_HZ, output="sos"), values)


def _as_belt(values: Floats) -> Recording:
    return Recording(NOISE_S, resp=Signal(values[::10], NOISE_HZ / 10))


def _beats_without_breathing(rng: np.random.Generator, slope: float) -> Recording:
    beats_s = np.cumsum(rng.uniform(0.6, 1.1) + 0.02 * _noise(rng, min(slope, 1), 4000))
    beats_s = beats_s[beats_s < NOISE_S - 1]
    samples = np.round(beats_s * NOISE_HZ).astype(int)[:, None] + np.arange(-20, 21)
    heights = 1 + 0.05 * _noise(rng, slope, len(beats_s))
    ecg = 0.03 * _noise(rng, slope) + 0.01 * _noise(rng, 0)
    ecg[samples] += heights[:, None] * np.exp(-(((samples / NOISE_HZ - beats_s[:, None]) / 0.012) ** 2))
    return Recording(NOISE_S, ecg=Signal(ecg, NOISE_HZ, "mV"))
