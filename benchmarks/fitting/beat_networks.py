"""Fit the beat detector's two networks. Needs PyTorch.

    python -m benchmarks.fitting.beat_networks [--start-from DIR] [--fold N] [--out DIR]

It reads the MIT-BIH Arrhythmia and Supraventricular Arrhythmia databases, the ECG of the BIDMC PPG and Respiration
Dataset, and the noise of benchmarks.fitting.noises, all from PhysioNet. docs/methods/rhythm.md credits them.
"""

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch

from analytics.heart import detector
from analytics.heart.conditioning import Lead, condition
from analytics.heart.network import FRAME, Network, to_frames
from analytics.recording import Floats
from benchmarks.accuracy.cases import Case, load_cases
from benchmarks.fitting.beat_clips import Source, make_clip
from benchmarks.fitting.drawn_ecg import RATE_HZ, Clip
from benchmarks.fitting.heart_folds import FOLDS, fold_of
from benchmarks.fitting.noises import UNHEARD_FOLD, Noises
from benchmarks.fitting.training import Trainable, cross_entropy, descend

SCOUT = {"width": 16, "dilations": (1, 2, 4, 8)}
JUDGE = {"width": 32, "dilations": (1, 2, 4, 8, 16, 32, 5, 1)}
BATCH = 16
PACE_WHEN_GOING_ON = 0.35


def targets(clip: Clip, lead: Lead) -> Floats:
    """What each output should say at each frame; NaN where it is free."""
    frame_s = FRAME / lead.rate_hz
    times_s = (np.arange(len(lead.wave) // FRAME) + (FRAME // 2) / FRAME) * frame_s
    beats_s, wide = np.append(clip.beats_s, 1e6), np.append(clip.wide, np.nan)
    nearest = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, times_s)
    away_s = np.abs(times_s - beats_s[nearest])
    wanted = np.empty((len(times_s), 3))
    wanted[:, detector.PLACE] = np.maximum(0, 1 - away_s / (1.25 * frame_s))
    wanted[:, detector.PRESENCE] = np.select([away_s < 0.07, away_s > 0.13], [1, 0], np.nan)
    wanted[:, detector.WIDE] = np.where(away_s < 0.06, wide[nearest], np.nan)
    return wanted


def fit(examples: Sequence[tuple[Lead, Floats]], channels: Callable, model: Trainable, steps: int, pace: float) -> None:
    frames = torch.from_numpy(np.array([to_frames(channels(lead)).astype(np.float16) for lead, _ in examples]))
    answers = torch.from_numpy(np.array([wanted for _, wanted in examples], np.float16))

    def losses() -> torch.Tensor:
        chosen = torch.randint(len(frames), (BATCH,))
        return cross_entropy(model(frames[chosen].float()), answers[chosen].float())

    descend([model], losses, steps, pace)


def hearts_to_hear(fold: int | None) -> list[Source]:
    def heard(folder: str, left_out: int | None) -> list[Case]:
        return [case for case in load_cases(folder) if fold_of(case.dataset, case.subject) != left_out]

    labelled = [Source(case) for case in heard("beats/mitdb", fold)]
    # Their kinds of beat are withheld, so that the next model learns from them how far to trust the judge on strangers.
    others = [Source(case, teaches_width=False) for case in heard("rhythm/svdb", UNHEARD_FOLD)]
    regular = [source for case in load_cases("respiration/bidmc_ecg") if (source := Source(case)).is_regular]
    print(f"{len(labelled) + len(others)} labelled and {len(regular)} model-labelled recordings", flush=True)
    return 2 * labelled + others + regular


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fold", type=int, choices=range(FOLDS), help="leave out these people of MIT-BIH")
    parser.add_argument("--start-from", type=Path, metavar="DIR", help="go on from these networks, in smaller steps")
    parser.add_argument("--clips", type=int, default=16000)
    parser.add_argument("--steps", type=int, default=10000)
    parser.add_argument("--out", type=Path, default=detector.MODELS)
    args = parser.parse_args()
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    hearts, noises = hearts_to_hear(args.fold), Noises.load()
    examples = []
    for _ in range(args.clips):
        clip = make_clip(rng, hearts, noises)
        lead = condition(clip.samples, RATE_HZ)
        if rng.random() < 0.3:  # the lead can point the other way in part of a recording
            np.negative(lead.wave, out=lead.wave)
        examples.append((lead, targets(clip, lead).astype(np.float16)))
    scout, judge, pace = Trainable(FRAME, **SCOUT), Trainable(3 * FRAME, **JUDGE), 1.0
    if args.start_from:
        earlier, pace = detector.Detector.load(args.start_from), PACE_WHEN_GOING_ON
        scout.start_from(earlier.scout)
        judge.start_from(earlier.judge)
    fit(examples, detector.scout_channels, scout, args.steps // 3, pace)
    fitted_scout = Network.of(scout.stored())

    def judge_channels(lead: Lead) -> list[Floats]:
        marks = detector.read_candidates(lead, fitted_scout(detector.scout_channels(lead)))
        return detector.judge_channels(lead, marks, marks)

    fit(examples, judge_channels, judge, args.steps, pace)
    if args.start_from:
        scout.move_halfway_to(earlier.scout)
        judge.move_halfway_to(earlier.judge)
    args.out.mkdir(parents=True, exist_ok=True)
    for name, model in (("scout", scout), ("judge", judge)):
        (args.out / f"{name}.json").write_text(json.dumps(model.stored(), separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
