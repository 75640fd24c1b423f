"""Reads ventricular tachycardia and fibrillation from the wave itself, which may hold no beat that can be trusted."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from analytics.heart import periodicity
from analytics.heart.beats import Flags, seconds_touched
from analytics.heart.conditioning import Lead
from analytics.heart.detector import Candidates
from analytics.heart.network import FRAME, Network, stored_members, to_frames
from analytics.recording import Floats

VENTRICULAR, FIBRILLATING = range(2)  # the columns of the output
POOL = 4  # frames in a step
STEP = POOL * FRAME  # samples, 0.16 s
INPUTS = FRAME + 5
NOTHING = -12.0  # the logit of a step that needed no reading
WORTH_A_VOTE = -4.5  # the first member's logit from which the others read too
PLAIN_CHANCE, PLAIN_WIDE_CHANCE, PLAIN_INTERVAL_S = 0.9, 0.1, (0.36, 1.25)
_FRAMES_A_WINDOW = 16
_WINDOWS_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Member:
    """`near` sees the shape of 1.3 s. `far` sees 10 s of what `near` found, a step at a time."""

    near: Network
    far: Network

    @property
    def reach(self) -> int:
        """In steps."""
        return self.far.reach + -(-self.near.reach // POOL)

    def __call__(self, steps: Floats, wanted: Flags) -> Floats:
        """Logits for the wanted steps. Only they and their surroundings are read."""
        around = ndimage.maximum_filter1d(wanted, 2 * self.reach + 1)
        frames = np.pad(steps[around], ((self.reach, self.reach), (0, 0), (0, 0))).reshape(-1, INPUTS)
        shapes = self.near.read_rows(frames)
        pooled = np.maximum.reduce([shapes[frame::POOL] for frame in range(POOL)])
        return self.far.read_rows(pooled)[self.reach : -self.reach][wanted[around]]


@dataclass(frozen=True, eq=False)
class Sentinel:
    """A committee of convolutional networks, fitted by benchmarks/fitting/sentinel.py.

    It sees the wave, how exactly the wave repeats, and the detector's marks: usual beats that march on through a
    rolling wave show it to be an artefact. Time between plain narrow beats is not read at all.
    """

    members: tuple[Member, ...]

    @classmethod
    def load(cls, path: Path) -> "Sentinel":
        return cls(tuple(Member(Network.of(near), Network.of(far)) for near, far in stored_members(path)))

    def __call__(self, lead: Lead, found: Candidates) -> Floats:
        """A row of logits for each step of the lead. `found` is on the lead's clock."""
        count = -(-len(lead.wave) // STEP)
        logits = np.full((count, 2), NOTHING, np.float32)
        wanted = _suspect_steps(lead, found, count)
        if not wanted.any():
            return logits
        first, *others = self.members
        steps = sentinel_steps(lead, found, ndimage.maximum_filter1d(wanted, 2 * first.reach + 1))
        logits[wanted] = first(steps, wanted)
        wanted &= ndimage.maximum_filter1d(logits[:, VENTRICULAR], 7) > WORTH_A_VOTE
        if wanted.any():
            logits[wanted] = np.mean([logits[wanted], *(member(steps, wanted) for member in others)], axis=0)
        return logits


def sentinel_steps(lead: Lead, found: Candidates, needed: Flags) -> Floats:
    """The inputs, as (steps, POOL, INPUTS). Those of repetition are filled in only for the needed steps."""
    wave = lead.wave / lead.scale
    frames = np.zeros((len(needed) * POOL, INPUTS), np.float32)
    samples = to_frames([wave])
    frames[: len(samples), :FRAME] = samples
    marks = np.clip(found.times_s * lead.rate_hz // FRAME, 0, len(frames) - 1).astype(int)
    frames[marks, FRAME] = 3 * found.chance**2 * (1 - found.wide_chance)
    frames[marks, FRAME + 1] = 3 * found.chance * found.wide_chance
    window_of = np.arange(len(frames)) // _FRAMES_A_WINDOW
    chosen = np.unique(window_of[::POOL][needed])
    measures = np.zeros((window_of[-1] + 1, 3), np.float32)
    for batch in np.array_split(chosen, -(-len(chosen) // _WINDOWS_AT_ONCE)):
        windows = periodicity.windows_at(wave, (2 * batch + 1) * _FRAMES_A_WINDOW * FRAME // 2)
        likeness, period = periodicity.repetition(windows)
        sizes = np.abs(windows)
        tallest = sizes.max(axis=1)
        filled = 4 * sizes.mean(axis=1) / (tallest + 0.01)
        likeness = likeness * tallest / (tallest + 0.01)
        measures[batch] = np.column_stack([2 * likeness, 2 * likeness * np.log(period / 35), filled])
    frames[:, FRAME + 2 :] = measures[window_of]
    return frames.reshape(-1, POOL, INPUTS)


def _suspect_steps(lead: Lead, found: Candidates, count: int) -> Flags:
    narrow_s = found.times_s[(found.chance > PLAIN_CHANCE) & (found.wide_chance < PLAIN_WIDE_CHANCE)]
    plain_s = narrow_s[np.diff(narrow_s, prepend=-np.inf) > PLAIN_INTERVAL_S[0]]
    bounds_s = np.concatenate([[0], plain_s, [lead.duration_s]])
    waits_s = np.column_stack([bounds_s[:-1], bounds_s[1:]])[np.diff(bounds_s) > PLAIN_INTERVAL_S[1]]
    dead_s = np.reshape([span_s for span_s in (*lead.missing_s, *lead.stuck_s) if span_s[1] > span_s[0] + 1], (-1, 2))
    waiting, dead = (seconds_touched(spans_s * lead.rate_hz / STEP, count) for spans_s in (waits_s, dead_s))
    return waiting & ~dead
