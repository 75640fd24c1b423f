"""The default beat detector."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage, signal, special

from analytics.heart import template
from analytics.heart.conditioning import Lead
from analytics.heart.network import FRAME, Network
from analytics.recording import Floats
from analytics.spans import merge

MODELS = Path(__file__).with_name("models")
PLACE, PRESENCE, WIDE = range(3)  # the columns of a network's output

REFRACTORY_FRAMES = 5
FAINTEST = 0.02
WORTH_A_SECOND_LOOK = 0.15
DOUBTFUL = (0.08, 0.85)
SPOILS_A_TEMPLATE = 0.03  # the share of doubtful time
SECOND_READING_SHARE = 0.6
LIKELY = 0.35  # the chance from which a candidate is a beat
PEAK_REACH = 5  # samples


@dataclass(frozen=True, eq=False)
class Candidates:
    """Everything that might be a beat, in order of time."""

    times_s: Floats
    chance: Floats  # that it is a beat
    wide_chance: Floats  # that it is a ventricular one, if it is a beat


@dataclass(frozen=True, eq=False)
class Detector:
    """Finds beats in two readings, by small convolutional networks of our own.

    1. The scout sees about a second of signal at a time, and marks whatever is shaped like a QRS complex.
    2. Its surest narrow beats are averaged into this recording's own template, which follows changes of posture.
    3. The judge sees five seconds of the signal, of a filter matched to the template, and of the template laid on the
       scout's marks. So it weighs shape, likeness and rhythm together, and leans on rhythm only as far as noise forces
       it to: a premature beat in a clean signal stays.
    4. Doubtful stretches are read again, upside down; if they are many, with a template of the judge's beats.
    5. Each beat moves to its peak, between samples.

    benchmarks/fitting/beat_networks.py fits both networks.
    """

    scout: Network
    judge: Network

    @classmethod
    def load(cls, folder: Path) -> "Detector":
        return cls(Network.load(folder / "scout.json"), Network.load(folder / "judge.json"))

    def __call__(self, lead: Lead) -> Candidates:
        marks = read_candidates(lead, self.scout(scout_channels(lead)))
        wave, expected, matched = judge_channels(lead, marks, marks)
        logits = self.judge([wave, expected, matched])
        found = read_candidates(lead, logits)
        if not (stretches := _doubtful_stretches(lead, found)):
            return found
        if sum(last - first for first, last in stretches) > SPOILS_A_TEMPLATE * len(logits):
            wave, expected, matched = judge_channels(lead, marks, found)
        for first, last in stretches:
            start = max(0, first - self.judge.reach)
            part = slice(start * FRAME, (last + self.judge.reach) * FRAME)
            again = self.judge([-wave[part], -expected[part], matched[part]])[first - start : last - start]
            logits[first:last] += SECOND_READING_SHARE * (again - logits[first:last])
        return read_candidates(lead, logits)


def scout_channels(lead: Lead) -> list[Floats]:
    return [lead.wave / lead.scale]


def judge_channels(lead: Lead, marks: Candidates, best: Candidates) -> list[Floats]:
    """The signal; the template laid on the scout's marks; and the matched filter. The best beats make the template."""
    templates = template.local_templates(lead, best.times_s, best.chance**2 * (1.02 - best.wide_chance))
    expected = template.expected_wave(lead, templates, marks.times_s[marks.chance > WORTH_A_SECOND_LOOK])
    return [*scout_channels(lead), expected / lead.scale, template.matched_wave(lead, templates)]


def _doubtful_stretches(lead: Lead, found: Candidates) -> list[tuple[int, int]]:
    """The frames around candidates that could go either way."""
    doubtful_s = found.times_s[(found.chance > DOUBTFUL[0]) & (found.chance < DOUBTFUL[1])]
    stretches_s = merge(((max(0, time_s - 1.5), time_s + 1.5) for time_s in doubtful_s.tolist()), bridge_s=6)
    return [(int(start_s * lead.rate_hz / FRAME), int(end_s * lead.rate_hz / FRAME)) for start_s, end_s in stretches_s]


def read_candidates(lead: Lead, logits: Floats) -> Candidates:
    place, presence = (special.expit(logits[:, column]) for column in (PLACE, PRESENCE))
    frames = signal.find_peaks(np.pad(place * presence, 1), FAINTEST**2, distance=REFRACTORY_FRAMES)[0] - 1
    frames = frames[presence[frames] > FAINTEST]
    padded = np.pad(place, 1)
    before, here, after = padded[frames], padded[frames + 1], padded[frames + 2]
    times_s = ((frames + (after - before) / (before + here + after)) * FRAME + FRAME // 2) / lead.rate_hz
    chance, wide_chance = presence[frames], special.expit(logits[frames, WIDE])
    times_s = _move_to_peaks(lead, times_s, (chance > 0.5) & (wide_chance < 0.5))
    order = np.argsort(times_s)
    return Candidates(times_s[order], chance[order], wide_chance[order])


def _move_to_peaks(lead: Lead, times_s: Floats, usual: np.ndarray) -> Floats:
    """Usual beats all take the direction of their neighbours, so that the mark cannot hop between R and S."""
    shapes = lead.around(times_s, PEAK_REACH + 1)
    lean = shapes.max(axis=1) + shapes.min(axis=1)
    lean[usual] = ndimage.median_filter(lean[usual], 61, mode="reflect")
    shapes = np.where(lean[:, None] < 0, -shapes, shapes)
    tops = shapes[:, 1:-1].argmax(axis=1) + 1
    before, top, after = (shapes[np.arange(len(shapes)), tops + step] for step in (-1, 0, 1))
    is_peak = (top > before) & (top >= after)
    between = 0.5 * (after - before) / np.where(is_peak, 2 * top - before - after, 1)
    peaks_s = (np.rint(times_s * lead.rate_hz) + tops - PEAK_REACH - 1 + between) / lead.rate_hz
    return np.clip(np.where(is_peak, peaks_s, times_s), 0, lead.duration_s)
