"""Where to draw a plan's stages: across by time, in percent of the width, and up by rate or effort, in pixels."""

from collections.abc import Sequence
from dataclasses import dataclass

from prescriptions.models import Stage

TOP_PX, BOTTOM_PX = 22, 152
MARGIN_BPM, MOST_EFFORT = 8, 10
LEAST_HEIGHT_PX = 4
LEAST_PERCENT_FOR_WORDS, LEAST_PERCENT_BETWEEN_TIMES = 11, 6


@dataclass(frozen=True)
class Block:
    stage: Stage
    left: float
    width: float
    top: float
    height: float
    ends_min: float
    shows_end: bool

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def centre(self) -> float:
        return self.left + self.width / 2

    @property
    def middle(self) -> float:
        return self.top + self.height / 2

    @property
    def fits_words(self) -> bool:
        return self.width >= LEAST_PERCENT_FOR_WORDS


@dataclass(frozen=True)
class Picture:
    blocks: list[Block]
    by_effort: bool
    ceiling_y: float | None  # a plan by effort has no scale of rates to put these on
    resting_y: float | None


def picture_of(stages: Sequence[Stage], ceiling_bpm: int | None, resting_bpm: int | None) -> Picture:
    by_effort = not all(stage.low_bpm and stage.high_bpm for stage in stages)
    spans = [(0, stage.effort or 0) if by_effort else (stage.low_bpm or 0, stage.high_bpm or 0) for stage in stages]
    lowest, highest = 0, MOST_EFFORT
    if by_effort or not stages:
        ceiling_bpm = resting_bpm = None
    else:
        rates = [*(bpm for span in spans for bpm in span), *filter(None, (ceiling_bpm, resting_bpm))]
        lowest, highest = min(rates) - MARGIN_BPM, max(rates)

    def y(value: float) -> float:
        return BOTTOM_PX - (BOTTOM_PX - TOP_PX) * (value - lowest) / (highest - lowest)

    percent_a_minute = 100 / (sum(stage.minutes for stage in stages) or 1)
    blocks, minutes, labelled = [], 0.0, 0.0
    for stage, (low, high) in zip(stages, spans, strict=True):
        left, width = minutes * percent_a_minute, stage.minutes * percent_a_minute
        minutes += stage.minutes
        shows_end = labelled + LEAST_PERCENT_BETWEEN_TIMES <= left + width <= 100 - 2 * LEAST_PERCENT_BETWEEN_TIMES
        labelled = left + width if shows_end else labelled
        blocks.append(Block(stage, left, width, y(high), max(y(low) - y(high), LEAST_HEIGHT_PX), minutes, shows_end))
    return Picture(blocks, by_effort, y(ceiling_bpm) if ceiling_bpm else None, y(resting_bpm) if resting_bpm else None)
