"""Heart rate in noise that the beat detector was not fitted on, and in steady interference.

    python -m benchmarks.accuracy noise [--models DIR] [--methods NAME...]

Each noise is added at 0 and 6 dB to two minutes of each MIT-BIH Supraventricular Arrhythmia record that the detector
never saw, and is also read alone. Windows are scored as in `beats`.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise, product
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from analytics.heart import analyze_heart
from analytics.heart.detector import MODELS
from analytics.options import Options
from analytics.recording import Floats, Recording, Series, Signal
from analytics.results import Heart, Motion
from analytics.simulation.effort import wander
from benchmarks.accuracy.beats import beats_and_rate, other_methods, percent, tally
from benchmarks.accuracy.cases import Case, cases_at_hand, load_cases, print_table
from benchmarks.fitting import noises
from benchmarks.fitting.drawn_ecg import RATE_HZ, TIMES_S
from benchmarks.fitting.heart_folds import fold_of

START_S, LENGTH_S = 600, 120
SHAPES = {
    "sine": np.sin,
    "square": signal.square,
    "sawtooth": signal.sawtooth,
    "triangle": lambda phase: signal.sawtooth(phase, 0.5),
    "pulses": lambda phase: signal.square(phase, 0.04),
}


def recording_of(samples: Floats) -> Recording:
    return Recording(len(samples) / RATE_HZ, ecg=Signal(samples, RATE_HZ))


def heart_of(samples: Floats, models: Path) -> Heart:
    return analyze_heart(recording_of(samples), Options(), Motion(), models)


def read_by(method: str, case: Case, samples: Floats, models: Path) -> tuple[Floats, Series]:
    if method != "default":
        return beats_and_rate(method, case, recording_of(samples))
    heart = heart_of(samples, models)
    return heart.beats_s, heart.rate


def between_beats(case: Case) -> Floats:
    """What is left of an ECG with its mean beat taken away and its QRS complexes cut out. The same for any models."""
    samples = noises.samples_of(case)
    samples -= ndimage.gaussian_filter1d(samples, 0.2 * RATE_HZ)
    beats = (heart_of(samples, MODELS).beats_s * RATE_HZ).astype(int)
    waits = [samples[first + 20 : last - 20][:100] for first, last in pairwise(beats)]
    longest = max(map(len, waits))
    usual = np.nanmedian([np.pad(wait, (0, longest - len(wait)), constant_values=np.nan) for wait in waits], axis=0)
    rests = [wait - usual[: len(wait)] for wait in waits if len(wait) > 20]
    return np.concatenate([rest - np.linspace(rest[0], rest[-1], len(rest)) for rest in rests])


def unheard_noises() -> dict[str, Callable[[Generator], Floats]]:
    def patches(pieces: list[Floats]) -> Callable[[Generator], Floats]:
        return lambda rng: noises.patchwork(rng, [pieces[index] for index in rng.integers(len(pieces), size=4)])

    def jolts(rng: Generator) -> Floats:
        return sum(size * wander(rng, TIMES_S, scale_s) for scale_s, size in ((0.4, 1), (0.09, 0.8), (0.025, 0.55)))

    unheard = [one for one in noises.artefact_cases() if fold_of(one.dataset, one.subject) == noises.UNHEARD_FOLD]
    real = {
        "Artefact of other people's monitors": [piece for case in unheard for piece in noises.artefacts(case)],
        "A shirt's electrodes, walking": list(map(between_beats, cases_at_hand("respiration/hexoskin_walk_ecg"))),
        "A chest strap, in sport": list(map(between_beats, cases_at_hand("respiration/sportdb_ecg"))),
    }
    return {name: patches(pieces) for name, pieces in real.items() if pieces} | {"Simulated jolts": jolts}


def mixtures(
    rng: Generator, cases: list[Case], make: Callable[[Generator], Floats]
) -> Iterator[tuple[Case, list[Floats], Floats]]:
    """For each person: the true beats, the ECG at each level of noise, and the noise alone."""
    for case in cases:
        samples = noises.samples_of(case)[START_S * RATE_HZ :][: LENGTH_S * RATE_HZ]
        beats_s = np.array([one - START_S for one in case.truth["beats_s"] if 0.1 < one - START_S < LENGTH_S - 0.1])
        height = np.median([np.ptp(samples[peak - 15 : peak + 15]) for peak in (beats_s * RATE_HZ).astype(int)])
        noisy = []
        for decibels in (0, 6):
            noise = np.concatenate([noises.of_unit_variance(make(rng)) for _ in range(4)])[: len(samples)]
            noisy.append(samples + noise * height * 10 ** (-decibels / 20) / np.sqrt(8))
        yield Case(case.path, {"beats_s": beats_s}), noisy, noise


def noise_rows(rng: Generator, cases: list[Case], methods: list[str], models: Path) -> Iterator[list[object]]:
    """The default in each noise, then each method in all of them."""
    overall: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for name, make in unheard_noises().items():
        totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for (case, noisy, noise), method in product(mixtures(rng, cases, make), ["default", *methods]):
            for samples in noisy:
                totals[method].update(tally(case, LENGTH_S, *read_by(method, case, samples, models)))
            totals[method].update(alone=LENGTH_S, invented=len(read_by(method, case, noise, models)[1]))
        yield [name, "default", *_figures(totals["default"])]
        for method, total in totals.items():
            overall[method].update(total)
    yield from (["All", method, *_figures(total)] for method, total in overall.items())


def _figures(total: Counter[str]) -> list[float | None]:
    shares = ("shown", "windows"), ("wrong", "shown"), ("invented", "alone")
    f1 = percent(2 * total["hits"], total["true"] + total["found"])
    return [f1, *(percent(total[part], total[whole]) for part, whole in shares)]


def interference(rng: Generator, shape: Callable[[Floats], Floats], count: int = 60) -> Iterator[Floats]:
    """From 0.3 Hz to the highest frequency that can be sampled, with more or less hiss."""
    for hertz in np.geomspace(0.3, 124, count):
        yield shape(2 * np.pi * hertz * TIMES_S) + rng.normal(0, 10 ** rng.uniform(-4, -1), len(TIMES_S))


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--models", type=Path, default=MODELS)
    parser.add_argument(
        "--methods", nargs="*", choices=other_methods(), default=other_methods(), help="to compare with"
    )
    args = parser.parse_args(argv)
    models, rng = args.models, np.random.default_rng(0)
    cases = [one for one in load_cases("rhythm/svdb") if fold_of(one.dataset, one.subject) == noises.UNHEARD_FOLD]
    print_table(
        ["Noise", "Method", "Beats, F1 %", "Rate shown %", "Of which wrong %", "Rate in the noise alone %"],
        noise_rows(rng, cases, args.methods, models),
    )
    hearts = {name: [heart_of(one, models) for one in interference(rng, shape)] for name, shape in SHAPES.items()}
    print_table(
        ["Interference", "Frequencies", "With a rate", "With a finding"],
        (
            [name, len(found), sum(len(one.rate) > 0 for one in found), sum(bool(one.findings) for one in found)]
            for name, found in hearts.items()
        ),
    )
