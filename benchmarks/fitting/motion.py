"""Fit the motion coefficients: python -m benchmarks.fitting.motion

Reads the openly licensed sets in FOLDERS under STEADYBEAT_CORPUS and writes analytics/motion/fitted/.
docs/validation.md credits them. It takes about a minute.
"""

import json
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from analytics.motion.activity import ON_ARM, network_inputs
from analytics.motion.attitude import track_attitude
from analytics.motion.body import RATE_HZ, Body, low_pass, prepare
from analytics.motion.features import SIZE_FEATURES, gait_features
from analytics.motion.fft_lda import fit_discriminant, gait_spectra
from analytics.motion.models import FOLDER, Models, Network
from analytics.motion.rhythm import step_periods_s
from analytics.motion.step_length import site_of, stature_factor, step_sizes, sway_factors, sway_ratios
from analytics.motion.steps import find_steps
from analytics.motion.timeline import CYCLE, DOWNSTAIRS, OTHER, RUN, STILL, UNKNOWN, UPSTAIRS, WALK, Codes, codes_at
from analytics.recording import Floats, Recording, Signal
from analytics.results import Activity
from benchmarks.accuracy.cases import Case, load_cases

FOLDERS = (
    "gait/dsads",
    "gait/motionsense",
    "mets/harlab_treadmill",
    "steps/oxford_steps",
    "steps/mobilised",
    "steps/stroke_treadmill",
    "reps/spar",
)
NETWORKS, HIDDEN_UNITS = 3, 24
FLAGS = 2  # the last inputs, which say how the sensor was worn
# The range of slowing, then of the gain on the vertical, in the altered copies of each activity.
ALTERATIONS = {
    STILL: ((0.7, 1.3), (0.6, 1.5)),
    WALK: ((0.85, 1.2), (0.75, 1.4)),
    RUN: ((0.9, 1.15), (0.55, 1.1)),
    UPSTAIRS: ((0.8, 1.3), (0.75, 1.2)),
    DOWNSTAIRS: ((0.8, 1.3), (0.75, 1.2)),
    CYCLE: ((0.85, 1.5), (0.5, 1.3)),
}


HEALTHY_SWAYS, SWAY_EXPONENTS = (0.3, 0.4, 0.5, 0.6), np.arange(0, 0.41, 0.02).round(2).tolist()


@dataclass(frozen=True, eq=False)
class WaistWalk:
    """An unbroken walk of known length."""

    sizes: Floats
    sway_ratios: Floats
    distance_m: float


@dataclass(frozen=True, eq=False)
class Lesson:
    """What one recording teaches."""

    subject: str
    group: str  # lessons of a group and activity share a weight
    inputs: Floats
    codes: Codes
    spectra: Floats
    spectrum_codes: Codes
    step_constants: dict[tuple[str, str], float]  # by site and gait
    waist_walk: WaistWalk | None


def subject_of(case: Case) -> str:
    return f"{case.path.parent.name}/{case.subject}"


def gather_lessons() -> list[Lesson]:
    return [_lesson(case) for folder in FOLDERS for case in load_cases(folder)]


def fit(lessons: Sequence[Lesson]) -> Models:
    spectra = np.concatenate([lesson.spectra for lesson in lessons])
    discriminant = fit_discriminant(spectra, np.concatenate([lesson.spectrum_codes for lesson in lessons]))
    step_length, sway = fit_step_lengths(lessons)
    return Models(_fit_network(lessons), discriminant, step_length, sway=sway)


def fit_step_lengths(lessons: Sequence[Lesson]) -> tuple[dict[str, dict[str, float]], dict[str, float]]:
    """The constants by site and gait, and the allowance for sway."""
    constants = defaultdict(list)
    for lesson in lessons:
        for key, constant in lesson.step_constants.items():
            constants[key].append(constant)
    step_length: dict[str, dict[str, float]] = defaultdict(dict)
    for (site, gait), found in sorted(constants.items()):
        step_length[site][gait] = round(float(np.median(found)), 3)
    step_length["waist"]["walk"], sway = _fit_sway([lesson.waist_walk for lesson in lessons if lesson.waist_walk])
    return dict(step_length), sway


def _fit_sway(walks: Sequence[WaistWalk]) -> tuple[float, dict[str, float]]:
    """The constant of step length and the allowance for sway that together leave the least error."""

    def log_constants(sway: dict[str, float]) -> Floats:
        return np.log([walk.distance_m / (walk.sizes @ sway_factors(walk.sway_ratios, sway)) for walk in walks])

    tried = [{"healthy": healthy, "exponent": power} for healthy, power in product(HEALTHY_SWAYS, SWAY_EXPONENTS)]
    best = min(tried, key=lambda sway: np.abs(log_constants(sway) - np.median(log_constants(sway))).sum())
    return round(float(np.exp(np.median(log_constants(best)))), 3), best


def _true_codes(case: Case, times_s: Floats) -> Codes:
    """As the network sees them: STILL stands for all that is neither a gait nor cycling."""
    if "sets" in case.truth:
        return np.full(len(times_s), STILL)
    if "activities" in case.truth:
        codes = codes_at(times_s, [Activity(**activity) for activity in case.truth["activities"]])
        return np.where(codes == OTHER, STILL, codes)
    first, last = np.searchsorted(case.truth["steps_s"], [times_s - 2, times_s + 2])
    return np.where(last - first >= 4, WALK, UNKNOWN)


def _lesson(case: Case) -> Lesson:
    recording, placement = case.read(), case.truth["placement"]
    body = prepare(recording)
    truth = _true_codes(case, body.times_s)
    rng = np.random.default_rng(zlib.crc32(case.name.encode()))
    inputs, codes = [], []
    for copy, source_s in _copies(recording, body, int(np.bincount(truth[truth >= 0]).argmax()), placement, rng):
        # People do not always say where the sensor is.
        said = placement if rng.random() < 0.6 else None
        inputs.append(network_inputs(copy, gait_features(copy, step_periods_s(copy)), said)[::2])
        codes.append(_true_codes(case, source_s)[::2])
    for_spectra = np.flatnonzero((truth != UNKNOWN) & (placement not in (*ON_ARM, "ankle")))[::2]
    labelled = np.concatenate(codes) != UNKNOWN
    return Lesson(
        subject=subject_of(case),
        group=placement,
        inputs=np.concatenate(inputs)[labelled],
        codes=np.concatenate(codes)[labelled],
        spectra=gait_spectra(recording, body.times_s[for_spectra]),
        spectrum_codes=truth[for_spectra],
        step_constants=_step_constants(case, body, "run" if RUN in truth else "walk"),
        waist_walk=_waist_walk(case, body) if RUN not in truth else None,
    )


def _copies(
    recording: Recording, body: Body, code: int, placement: str, rng: np.random.Generator
) -> Iterator[tuple[Body, Floats]]:
    """The recording and altered copies of a minute of it, each with the times in the original of its seconds.

    The sets hold young people at ordinary speeds. The copies are slower, gentler, more halting, and without gravity.
    """
    yield body, body.times_s
    linear_g = track_attitude(recording, RATE_HZ, body).linear_g
    for index in range(6 if placement in ("pocket", "ankle") else 15):
        start = rng.integers(max(1, len(body.acc) - 60 * RATE_HZ))
        part = slice(start, start + 60 * RATE_HZ)
        slowing, gain = (rng.uniform(*limits) for limits in ALTERATIONS[code])
        sway = gain * rng.lognormal(0, 0.25)
        if code == WALK and rng.random() < 0.5:
            slowing = rng.uniform(1, 1.9)
            gain = rng.uniform(0.4, 1.1) / slowing**2
            sway = gain**0.6 * rng.lognormal(0, 0.25)
        without_gravity = index % 3 == 2
        shake, up = (linear_g if without_gravity else body.acc - body.gravity)[part], body.up[part]
        vertical = (shake * up).sum(axis=1, keepdims=True) * up
        shake = gain * vertical + sway * (shake - vertical)
        # Shoes, floors and mountings pass more or less of the heel strike.
        shake += (rng.lognormal(0, 0.35) - 1) * (shake - low_pass(shake, 3.5))
        if code == WALK and rng.random() < 0.3:
            shake *= np.clip(0.7 + 2.5 * low_pass(rng.standard_normal(len(shake)), 0.3), 0.15, 1.2)[:, np.newaxis]
        shake += rng.normal(0, rng.uniform(0, 0.008), shake.shape)
        acc = Signal(shake if without_gravity else shake + body.gravity[part], RATE_HZ / slowing)
        copy = prepare(replace(recording, acc=acc, gravity_removed=without_gravity))
        yield copy, start / RATE_HZ + copy.times_s / slowing


def _step_constants(case: Case, body: Body, gait: str) -> dict[tuple[str, str], float]:
    if "distance_m" not in case.truth or case.truth["placement"] == "ankle":
        return {}
    placement, periods_s = case.truth["placement"], step_periods_s(body)
    steps_s = find_steps(body, periods_s, placement, np.zeros(body.seconds, bool))
    steps_s = steps_s[case.is_scored(steps_s)]
    scaled_m = case.truth["distance_m"] / stature_factor(case.options().person.height_cm)
    sites = (site_of(placement), "cadence")
    return {(site, gait): scaled_m / float(step_sizes(body, steps_s, periods_s, site).sum()) for site in sites}


def _waist_walk(case: Case, body: Body) -> WaistWalk | None:
    truth = case.truth
    if truth["placement"] != "waist" or "distance_m" not in truth or truth["condition"] == "daily activity":
        return None
    periods_s = step_periods_s(body)
    steps_s = find_steps(body, periods_s, "waist", np.zeros(body.seconds, bool))
    steps_s = steps_s[case.is_scored(steps_s)]
    sizes = stature_factor(case.options().person.height_cm) * step_sizes(body, steps_s, periods_s, "waist")
    return WaistWalk(sizes, sway_ratios(body, steps_s, periods_s), truth["distance_m"])


def _fit_network(lessons: Sequence[Lesson]) -> Network:
    """A few small networks, joined into one that averages their outputs."""
    inputs = np.concatenate([lesson.inputs for lesson in lessons])
    codes = np.concatenate([lesson.codes for lesson in lessons])
    groups = [f"{lesson.group} {code}" for lesson in lessons for code in lesson.codes]
    _, members, counts = np.unique(groups, return_inverse=True, return_counts=True)
    weights = counts[members] ** -0.7
    mean, scale = inputs.mean(axis=0), inputs.std(axis=0)
    # Noise on the shape of a step keeps the network from leaning on one person's or one site's details.
    noise = np.where(np.arange(inputs.shape[1]) < SIZE_FEATURES, 0.15, 0.8).astype(np.float32)
    noise[-FLAGS:] = 0
    rng, fitted = np.random.default_rng(0), []
    for seed in range(NETWORKS):
        noisy = (inputs - mean) / scale + noise * rng.standard_normal(inputs.shape, dtype=np.float32)
        network = MLPClassifier(
            [HIDDEN_UNITS], alpha=0.05, batch_size=256, learning_rate_init=0.002, max_iter=15, random_state=seed
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            fitted.append(network.fit(noisy, codes, sample_weight=weights / weights.mean()))
    return Network(
        mean=mean,
        scale=scale,
        hidden_weights=np.hstack([network.coefs_[0] for network in fitted]),
        hidden_bias=np.hstack([network.intercepts_[0] for network in fitted]),
        output_weights=np.vstack([network.coefs_[1] for network in fitted]) / NETWORKS,
        output_bias=np.mean([network.intercepts_[1] for network in fitted], axis=0),
    )


def save(models: Models) -> None:
    documents: dict[str, object] = {"step_length": models.step_length, "sway": models.sway}
    for name, model in (("network", models.network), ("discriminant", models.discriminant)):
        documents[name] = {field: values.astype(float).round(3).tolist() for field, values in asdict(model).items()}
    for name, document in documents.items():
        (FOLDER / f"{name}.json").write_text(json.dumps(document, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    save(fit(gather_lessons()))
