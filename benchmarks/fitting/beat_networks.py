"""Fit the beat detector's two networks. Needs PyTorch.

    python -m benchmarks.fitting.beat_networks                          the networks that ship
    python -m benchmarks.fitting.beat_networks --fold 0 --out DIR/0     without every second person, for validation

It reads the MIT-BIH Arrhythmia Database, the noise records of the MIT-BIH Noise Stress Test Database, and the ECG of
the BIDMC PPG and Respiration Dataset, all from PhysioNet. docs/methods/heart.md credits them.
"""

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from analytics.heart import detector
from analytics.heart.conditioning import Lead, condition
from analytics.heart.network import FRAME, Network, to_frames
from analytics.recording import Floats
from benchmarks.accuracy.cases import load_cases
from benchmarks.fitting.beat_clips import Source, make_clip
from benchmarks.fitting.drawn_ecg import RATE_HZ, Clip

FOLDS = 2
SCOUT = {"width": 16, "dilations": (1, 2, 4, 8)}
JUDGE = {"width": 32, "dilations": (1, 2, 4, 8, 16, 32, 5, 1)}
BATCH = 16


class Trainable(torch.nn.Module):
    """`analytics.heart.network.Network`, with gradients."""

    def __init__(self, inputs: int, width: int, dilations: Sequence[int]) -> None:
        super().__init__()
        self.dilations = (1, *dilations, 1)
        shapes = [(width, 3, inputs), *[(width, 3, width)] * len(dilations), (3, 1, width)]
        self.taps = [taps for _, taps, _ in shapes]
        self.weights = torch.nn.ParameterList(
            torch.randn(outputs, taps * sources) * 0.6 / (taps * sources) ** 0.5 for outputs, taps, sources in shapes
        )
        self.biases = torch.nn.ParameterList(torch.zeros(outputs) for outputs, _, _ in shapes)

    def forward(self, frames: torch.Tensor) -> torch.Tensor:
        state = self._layer(0, frames.unsqueeze(1).permute(0, 3, 1, 2))
        for index in range(1, len(self.taps) - 1):
            state = state + self._layer(index, state.relu())
        return self._layer(-1, state.relu()).squeeze(2).transpose(1, 2)

    def _layer(self, index: int, state: torch.Tensor) -> torch.Tensor:
        weights, taps, dilation = self.weights[index], self.taps[index], self.dilations[index]
        kernel = weights.view(len(weights), 1, taps, -1).permute(0, 3, 1, 2)
        padding = (0, dilation * (taps // 2))
        return functional.conv2d(state, kernel, self.biases[index], padding=padding, dilation=(1, dilation))

    def save(self, path: Path) -> None:
        layers = [
            {
                "dilation": dilation,
                "weights": weights.detach().view(len(weights), taps, -1).permute(1, 2, 0).double().round(decimals=3),
                "bias": bias.detach().double().round(decimals=3),
            }
            for dilation, taps, weights, bias in zip(self.dilations, self.taps, self.weights, self.biases, strict=True)
        ]
        path.write_text(json.dumps(layers, separators=(",", ":"), default=torch.Tensor.tolist) + "\n")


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


def fit(examples: Sequence[tuple[Lead, Floats]], channels: Callable, shape: dict, steps: int) -> Trainable:
    frames = torch.from_numpy(np.array([to_frames(channels(lead)) for lead, _ in examples], np.float16))
    answers = torch.from_numpy(np.array([wanted for _, wanted in examples], np.float16))
    model = Trainable(frames.shape[2], **shape)
    *hidden, last = model.weights
    optimisers = [
        torch.optim.Muon(hidden, lr=0.02, weight_decay=0.02),
        torch.optim.Adam([last, *model.biases], lr=0.006),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: min((step + 1) / 50, 1 - step / steps))
        for optimiser in optimisers
    ]
    recent = []
    for step in range(steps):
        chosen = torch.randint(len(frames), (BATCH,))
        wanted = answers[chosen].float()
        with torch.autocast("cpu", torch.bfloat16):
            logits = model(frames[chosen].bfloat16())
        losses = functional.binary_cross_entropy_with_logits(
            logits.float(), wanted.nan_to_num(), (~wanted.isnan()).float(), reduction="none"
        ).mean(dim=(0, 1))
        model.zero_grad()
        losses.sum().backward()
        for stepper in (*optimisers, *schedules):
            stepper.step()
        recent.append(losses.detach().numpy())
        if (step + 1) % 500 == 0:
            print(f"step {step + 1}: losses {np.mean(recent[-500:], axis=0).round(4)}", flush=True)
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hearts", default="beats/mitdb")
    parser.add_argument("--more-hearts", default="respiration/bidmc_ecg", help="recordings with no beat labels")
    parser.add_argument("--noises", default="beats/noise")
    parser.add_argument("--fold", type=int, choices=range(FOLDS), help="leave out these people and half of the noise")
    parser.add_argument("--clips", type=int, default=16000)
    parser.add_argument("--steps", type=int, default=10000)
    parser.add_argument("--out", type=Path, default=detector.MODELS)
    args = parser.parse_args()
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    cases = load_cases(args.hearts)
    left_out = [] if args.fold is None else sorted({case.subject for case in cases})[args.fold :: FOLDS]
    labelled = [Source(case) for case in cases if case.subject not in left_out]
    regular = [source for case in load_cases(args.more_hearts) if (source := Source(case)).is_regular]
    print(f"{len(labelled)} labelled and {len(regular)} model-labelled recordings", flush=True)
    hearts = labelled * (3 * len(regular) // len(labelled) or 1) + regular
    heard = (0, 1) if args.fold is None else (args.fold / FOLDS, (args.fold + 1) / FOLDS)
    # Electrode motion is the noise most like a heartbeat, and baseline wander the least.
    shares = {"em": 4, "ma": 2}
    noises = [one for case in load_cases(args.noises) for one in [Source(case, heard)] * shares.get(case.name, 1)]
    examples = []
    for _ in range(args.clips):
        clip = make_clip(rng, hearts, noises)
        lead = condition(clip.samples, RATE_HZ)
        if rng.random() < 0.3:  # the lead can point the other way in part of a recording
            np.negative(lead.wave, out=lead.wave)
        examples.append((lead, targets(clip, lead).astype(np.float16)))
    args.out.mkdir(parents=True, exist_ok=True)
    fit(examples, detector.scout_channels, SCOUT, args.steps // 2).save(args.out / "scout.json")
    scout = Network.load(args.out / "scout.json")

    def judge_channels(lead: Lead) -> list[Floats]:
        marks = detector.read_candidates(lead, scout(detector.scout_channels(lead)))
        return detector.judge_channels(lead, marks, marks)

    fit(examples, judge_channels, JUDGE, args.steps).save(args.out / "judge.json")
    if left_out:
        (args.out / "left_out.json").write_text(json.dumps(left_out))


if __name__ == "__main__":
    main()
