"""Patterns of premature beats: runs, couplets, bigeminy and trigeminy."""

from collections.abc import Iterator

import numpy as np

from analytics.heart.beats import Beats, Flags
from analytics.heart.rhythm import Rhythm
from analytics.heart.words import count_text, length_text
from analytics.recording import Floats
from analytics.results import Finding, Run
from analytics.spans import runs

RUN_BEATS = 3
LONGEST_STEP_S = 2.0  # between two beats of one run or pattern
PATTERN_CYCLES = 3
PATTERNS = (("bigeminy", 2, "second"), ("trigeminy", 3, "third"))


def beat_runs(times_s: Floats, flags: Flags, least: int = RUN_BEATS) -> list[Run]:
    """Flagged beats in a row, with no long wait between them."""
    found = runs(flags[:-1] & flags[1:] & (np.diff(times_s) < LONGEST_STEP_S))
    return [
        Run(
            start_s := float(times_s[first]), end_s := float(times_s[last]), beats, 60 * (beats - 1) / (end_s - start_s)
        )
        for first, last in found.tolist()
        if (beats := last - first + 1) >= least
    ]


def couplets(times_s: Floats, flags: Flags) -> list[Run]:
    return [run for run in beat_runs(times_s, flags, least=2) if run.beats == 2]


def pattern_findings(beats: Beats, rhythm: Rhythm) -> Iterator[Finding]:
    """One finding for each pattern that occurs. It points at the first couplet, or at the longest stretch."""
    if pairs := couplets(beats.times_s, rhythm.wide):
        text = f"{count_text(len(pairs), 'possible ventricular couplet')}: two wide beats in a row."
        yield Finding("couplets", pairs[0].start_s, pairs[0].end_s, text, beats=2 * len(pairs), wide=True)
    if beats.wide is None:
        return
    for flags, origin in ((rhythm.wide, "ventricular"), (rhythm.early, "atrial")):
        yield from _repeating_findings(beats, rhythm, flags, origin)


def _repeating_findings(beats: Beats, rhythm: Rhythm, flags: Flags, origin: str) -> Iterator[Finding]:
    indexes = np.flatnonzero(flags)
    breaks = np.cumsum(~rhythm.judged | (beats.intervals_s > 2 * LONGEST_STEP_S))
    unbroken = np.diff(breaks[indexes]) == 0
    for kind, every, ordinal in PATTERNS:
        found = runs((np.diff(indexes) == every) & unbroken)
        found = found[found[:, 1] - found[:, 0] >= PATTERN_CYCLES - 1]
        if not len(found):
            continue
        starts_s, ends_s = beats.times_s[indexes[found]].T
        longest, premature = (ends_s - starts_s).argmax(), int(np.sum(found[:, 1] - found[:, 0] + 1))
        text = f"Possible {origin} {kind}: every {ordinal} beat premature, for {length_text(np.sum(ends_s - starts_s))}"
        text += f" in {len(found)} stretches." if len(found) > 1 else "."
        yield Finding(
            kind,  # type: ignore[arg-type]
            float(starts_s[longest]),
            float(ends_s[longest]),
            text,
            beats=premature,
            share=min(1.0, every * premature / int(rhythm.judged.sum())),
            wide=flags is rhythm.wide,
        )
