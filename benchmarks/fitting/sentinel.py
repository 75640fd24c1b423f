"""Fit the sentinel, which reads ventricular tachycardia and fibrillation from the wave. Needs PyTorch.

    python -m benchmarks.fitting.sentinel

Each member of the committee is fitted without one fold of the people. docs/methods/rhythm.md credits the recordings.
"""

import argparse
from pathlib import Path

import numpy as np
import torch

from analytics.heart import sentinel
from analytics.heart.conditioning import condition
from analytics.heart.detector import MODELS, Detector
from analytics.heart.network import Network, StoredLayer
from analytics.heart.ventricular import sureness
from benchmarks.accuracy.cases import load_cases
from benchmarks.fitting import danger_clips
from benchmarks.fitting.beat_clips import Source
from benchmarks.fitting.danger_clips import Stock, labelled_scene, make_scene
from benchmarks.fitting.drawn_ecg import RATE_HZ
from benchmarks.fitting.heart_folds import FOLDS, fold_of, write_committee
from benchmarks.fitting.noises import Noises
from benchmarks.fitting.training import Trainable, cross_entropy, descend

NEAR = {"width": 24, "dilations": (1, 2, 4, 8), "outputs": 32}
FAR = {"width": 32, "dilations": (1, 2, 4, 8, 12, 1), "outputs": 2}
BATCH = 32
KEPT_STEPS, SEEN_STEPS = 112, 80  # of each clip, and of it in one batch
FALSE_ALARMS_PASSED = 0.045  # some of them show another danger, and later rules dismiss others
Member = list[list[StoredLayer]]
Examples = tuple[np.ndarray, np.ndarray]


def stocks(detector: Detector) -> list[Stock]:
    made = [Stock(Noises.load(folds=[fold])) for fold in range(FOLDS)]
    for case in load_cases("beats/mitdb") + load_cases("rhythm/svdb"):
        made[fold_of(case.dataset, case.subject)].hearts.append(Source(case))
    cases = [case for name in ("vfdb", "cudb", "cinc2015", "cinc2017") for case in load_cases(f"rhythm/{name}")]
    cases += [case for case in load_cases("beats/mitdb") if case.excluded_s]  # flutter
    for case in cases:
        stock, scene = made[fold_of(case.dataset, case.subject)], labelled_scene(case, detector)
        if (scene.labels[::25] > danger_clips.HARMLESS).any():
            stock.dangerous.append(scene)
        elif "alarm" in case.truth and not case.truth["alarm"]["true"]:
            stock.false_alarms.append(scene)
        else:
            stock.others += [scene] * (1 if case.truth["rhythms"][0]["label"] in ("sinus", "af", "other") else 4)
    return made


def examples(rng: np.random.Generator, stock: Stock, detector: Detector, count: int) -> Examples:
    inputs = np.empty((count, KEPT_STEPS, sentinel.POOL, sentinel.INPUTS), np.float16)
    answers = np.empty((count, KEPT_STEPS, 2), np.float16)
    for index in range(count):
        scene = make_scene(rng, stock)
        lead = condition(scene.samples, RATE_HZ)
        labels = scene.labels[sentinel.STEP :: 2 * sentinel.STEP]
        first = int(scene.focus_s * lead.rate_hz / sentinel.STEP) - KEPT_STEPS // 2
        inputs[index] = sentinel.sentinel_steps(lead, detector(lead), np.ones(len(labels), bool))[first:][:KEPT_STEPS]
        labels = labels[first:][:KEPT_STEPS]
        answers[index, :, sentinel.VENTRICULAR] = np.where(labels == danger_clips.OPEN, np.nan, labels > 0)
        answers[index, :, sentinel.FIBRILLATING] = np.select(
            [labels == danger_clips.TACHYCARDIA, labels == danger_clips.FIBRILLATION, labels == danger_clips.EITHER],
            [0, 1, 0.8],
            np.nan,
        )
    return inputs, answers


def fit(folds: list[Examples], steps: int) -> Member:
    inputs, answers = (torch.from_numpy(np.concatenate(parts)) for parts in zip(*folds, strict=True))
    near, far = Trainable(sentinel.INPUTS, **NEAR), Trainable(NEAR["outputs"], **FAR)

    def losses() -> torch.Tensor:
        chosen, first = torch.randint(len(inputs), (BATCH,)), int(torch.randint(KEPT_STEPS - SEEN_STEPS, ()))
        shift = int(torch.randint(sentinel.POOL, ()))
        frames = (
            inputs[chosen].flatten(1, 2)[:, first * sentinel.POOL + shift :][:, : SEEN_STEPS * sentinel.POOL].float()
        )
        gains = (torch.randint(2, (BATCH, 1, 1)) * 2 - 1) * (0.15 * torch.randn(BATCH, 1, 1)).exp()
        frames[..., : sentinel.FRAME] *= gains
        shapes = near(frames).transpose(1, 2).unsqueeze(2)
        pooled = torch.nn.functional.max_pool2d(shapes, (1, sentinel.POOL)).squeeze(2).transpose(1, 2)
        wanted = answers[chosen, first : first + SEEN_STEPS].float()
        return cross_entropy(far(pooled), wanted, torch.tensor([1, 0.3]))

    descend([near, far], losses, steps, decay=0.05)
    return [near.stored(), far.stored()]


def false_alarm_margins(stored: Member, stock: Stock, detector: Detector) -> list[float]:
    alone = sentinel.Sentinel((sentinel.Member(*map(Network.of, stored)),))
    during = slice(*(int(time_s * RATE_HZ / 2 / sentinel.STEP) for time_s in danger_clips.ALARM_S))
    leads = (condition(scene.samples, RATE_HZ) for scene in stock.false_alarms)
    return [float(sureness(alone(lead, detector(lead)))[during].max()) for lead in leads]


def set_thresholds(members: list[Member], made: list[Stock], detector: Detector) -> None:
    """Each member's zero comes from the false alarms of the other folds, as read by the members that never saw them."""
    margins = [false_alarm_margins(member, stock, detector) for member, stock in zip(members, made, strict=True)]
    for fold, (_, far) in enumerate(members):
        threshold = float(np.quantile(np.concatenate(margins[:fold] + margins[fold + 1 :]), 1 - FALSE_ALARMS_PASSED))
        print(f"fold {fold}: threshold {threshold:.2f}")
        far[-1]["bias"][sentinel.VENTRICULAR] = round(far[-1]["bias"][sentinel.VENTRICULAR] - threshold, 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--clips", type=int, default=4000, help="for each fold")
    parser.add_argument("--steps", type=int, default=2000)
    parser.add_argument("--models", type=Path, default=MODELS)
    args = parser.parse_args()
    torch.manual_seed(0)
    rng, detector = np.random.default_rng(0), Detector.load(args.models)
    made = stocks(detector)
    folds = [examples(rng, stock, detector, args.clips) for stock in made]
    members = [fit(folds[:fold] + folds[fold + 1 :], args.steps) for fold in range(FOLDS)]
    set_thresholds(members, made, detector)
    write_committee(args.models / "sentinel.committee.json", members)


if __name__ == "__main__":
    main()
