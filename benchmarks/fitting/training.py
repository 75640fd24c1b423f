"""Gradient descent for `analytics.heart.network.Network`. Needs PyTorch."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch.nn import functional

from analytics.heart.network import Network, StoredLayer


class Trainable(torch.nn.Module):
    """A `Network`, with gradients. It takes and gives (clips, frames, channels)."""

    def __init__(self, inputs: int, width: int, dilations: Sequence[int], outputs: int = 3, first_taps: int = 3):
        super().__init__()
        self.dilations = (1, *dilations, 1)
        shapes = [(width, first_taps, inputs), *[(width, 3, width)] * len(dilations), (outputs, 1, width)]
        self.taps = [taps for _, taps, _ in shapes]
        self.weights = torch.nn.ParameterList(
            torch.randn(rows, taps * sources) * 0.6 / (taps * sources) ** 0.5 for rows, taps, sources in shapes
        )
        self.biases = torch.nn.ParameterList(torch.zeros(rows) for rows, _, _ in shapes)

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

    def start_from(self, network: Network) -> None:
        for weights, bias, layer in zip(self.weights, self.biases, network.layers, strict=True):
            weights.data = torch.from_numpy(layer.weights.transpose(2, 0, 1).reshape(weights.shape).copy())
            bias.data = torch.from_numpy(layer.bias.copy())

    def move_halfway_to(self, network: Network) -> None:
        """The mean of a network before and after further fitting keeps most of what each knew."""
        mine = [one.data for one in self.parameters()]
        self.start_from(network)
        for parameter, own in zip(self.parameters(), mine, strict=True):
            parameter.data = (parameter.data + own) / 2

    def stored(self) -> list[StoredLayer]:
        def rounded(values: torch.Tensor) -> list:
            return values.detach().double().round(decimals=3).tolist()

        return [
            StoredLayer(
                dilation=dilation,
                weights=rounded(weights.view(len(weights), taps, -1).permute(1, 2, 0)),
                bias=rounded(bias),
            )
            for dilation, taps, weights, bias in zip(self.dilations, self.taps, self.weights, self.biases, strict=True)
        ]


def cross_entropy(logits: torch.Tensor, wanted: torch.Tensor, weights: torch.Tensor | float = 1.0) -> torch.Tensor:
    """A loss for each output. Where `wanted` is NaN, any answer is free."""
    losses = functional.binary_cross_entropy_with_logits(logits, wanted.nan_to_num(), reduction="none")
    return (losses * ~wanted.isnan() * weights).mean(dim=(0, 1))


def descend(
    networks: Sequence[Trainable], losses: Callable[[], torch.Tensor], steps: int, pace: float = 1, decay: float = 0.02
) -> None:
    """`losses` draws a batch and scores it. The steps shrink to nothing, from `pace` times the usual."""
    torch.set_flush_denormal(True)
    hidden = [weights for network in networks for weights in network.weights][:-1]
    others = [networks[-1].weights[-1], *(bias for network in networks for bias in network.biases)]
    optimisers = [Muon(hidden, lr=0.02 * pace, decay=decay), torch.optim.Adam(others, lr=0.006 * pace, fused=True)]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: min((step + 1) / 50, 1 - step / steps))
        for optimiser in optimisers
    ]
    recent = []
    for step in range(steps):
        for optimiser in optimisers:
            optimiser.zero_grad()
        (loss := losses()).sum().backward()
        for stepper in (*optimisers, *schedules):
            stepper.step()
        recent.append(loss.detach().numpy())
        if (step + 1) % 500 == 0:
            print(f"step {step + 1}: losses {np.mean(recent[-500:], axis=0).round(4)}", flush=True)


class Muon(torch.optim.Optimizer):
    """Momentum, made orthogonal (Jordan et al. 2024). PyTorch's own works in bfloat16, which most CPUs emulate."""

    def __init__(self, matrices: Sequence[torch.Tensor], lr: float, decay: float) -> None:
        shapes = dict.fromkeys(matrix.shape for matrix in matrices)
        groups = [{"params": [one for one in matrices if one.shape == shape], "momentum": 0} for shape in shapes]
        super().__init__(groups, {"lr": lr, "decay": decay})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            gradients = torch.stack([matrix.grad for matrix in group["params"]])
            group["momentum"] = 0.95 * group["momentum"] + gradients
            update = gradients + 0.95 * group["momentum"]
            update /= update.norm(dim=(1, 2), keepdim=True) + 1e-12
            for _ in range(5):
                gram = update @ update.mT
                update = 3.4445 * update + (2.0315 * gram @ gram - 4.775 * gram) @ update
            for matrix, change in zip(group["params"], update, strict=True):
                matrix.mul_(1 - group["lr"] * group["decay"]).sub_(change, alpha=group["lr"])
