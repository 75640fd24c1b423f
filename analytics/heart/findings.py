"""Episodes of rate and rhythm that a clinician should look at. They are prompts, never diagnoses."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analytics.heart import ectopy
from analytics.heart.beats import RATE_WINDOW_S, Beats, Flags, spans_of, without_short_runs
from analytics.heart.effort import median_between
from analytics.heart.rhythm import Rhythm
from analytics.heart.standstill import STANDSTILL_S
from analytics.heart.words import length_text
from analytics.recording import Floats
from analytics.results import Finding, FindingKind, Run
from analytics.spans import inside, merge, runs

SAME_EPISODE_S = 30
MOST_OF_A_KIND = 8
# Any of these may be the one that matters, and burdens are drawn from their spans.
LISTED_IN_FULL = ("ventricular_fibrillation", "ventricular_tachycardia", "standstill", "beats_lost", "irregular_rhythm")

LEAST_ABOVE_CEILING_S = 5
URGENT_ABOVE_CEILING_S = 60
URGENT_ABOVE_CEILING_BPM = 20
PAUSE_S = 2.5
URGENT_PAUSE_S = 3.0
SLOW_BPM = 40
URGENT_SLOW_BPM = 30
LEAST_SLOW_S = 15
SLOW_BEATS_BPM = 45
SLOW_INTERVALS = 3
FAST_BPM = 120
URGENT_FAST_BPM = 150
JUMP_BPM = 35
FAST_BEATS = 8
LEAST_WIDE_BEATS = 3
LEAST_EARLY_BEATS = 6
RUN_BEATS = ectopy.RUN_BEATS
FAST_RUN_BPM = 100
SAME_FIBRILLATION_S = 10


def above_ceiling(rate: Floats, ceiling_bpm: float) -> Flags:
    """Judged on the whole number that a reader sees."""
    return np.round(rate) > ceiling_bpm


def ceiling_findings(rate: Floats, ceiling_bpm: float) -> Iterator[Finding]:
    above = above_ceiling(rate, ceiling_bpm)
    for start_s, end_s in spans_of(above, SAME_EPISODE_S):
        episode = slice(int(start_s), int(end_s))
        seconds, top_bpm = int(above[episode].sum()), float(np.nanmax(rate[episode]))
        if seconds >= LEAST_ABOVE_CEILING_S:
            text = f"Above the ceiling of {ceiling_bpm:.0f} bpm for {length_text(seconds)}, up to {top_bpm:.0f} bpm."
            urgent = seconds >= URGENT_ABOVE_CEILING_S or top_bpm >= ceiling_bpm + URGENT_ABOVE_CEILING_BPM
            yield Finding("above_ceiling", start_s, end_s, text, urgent, rate_bpm=top_bpm)


def slow_findings(rate: Floats) -> Iterator[Finding]:
    slow = without_short_runs(np.round(rate) < SLOW_BPM, LEAST_SLOW_S)
    for start_s, end_s in spans_of(slow, 2 * SAME_EPISODE_S):
        episode = slice(int(start_s), int(end_s))
        slow_bpm = rate[episode][slow[episode]]
        usual_bpm = float(np.median(slow_bpm))
        text = f"Possible bradycardia: about {usual_bpm:.0f} bpm for {length_text(len(slow_bpm))}."
        yield Finding("slow_rhythm", start_s, end_s, text, usual_bpm < URGENT_SLOW_BPM, rate_bpm=usual_bpm)


def slow_beat_findings(beats: Beats, sustained: Iterable[Finding]) -> Iterator[Finding]:
    """Four slow beats in a row, unless they are part of a `sustained` bradycardia. One long wait alone is a pause."""
    if len(beats.times_s) <= SLOW_INTERVALS:
        return
    waits_s = sliding_window_view(np.where(beats.counted, beats.intervals_s, np.nan)[1:], SLOW_INTERVALS)
    is_long = waits_s > 60 / SLOW_BEATS_BPM
    bpm = 60 / waits_s.mean(axis=1)
    firsts = np.flatnonzero((np.round(bpm) < SLOW_BEATS_BPM) & (2 * is_long.sum(axis=1) > SLOW_INTERVALS))
    told_s = [(one.start_s - RATE_WINDOW_S, one.end_s + RATE_WINDOW_S) for one in sustained]
    for group in _episodes(firsts[~inside(beats.times_s[firsts], told_s)], beats.times_s, SAME_EPISODE_S):
        spans_s = merge(zip(beats.times_s[group], beats.times_s[group + SLOW_INTERVALS], strict=True))
        lowest_bpm, length = float(bpm[group].min()), length_text(sum(end_s - start_s for start_s, end_s in spans_s))
        text = f"Possible bradycardia: under {SLOW_BEATS_BPM} bpm for {length}, down to {lowest_bpm:.0f} bpm"
        text += "." if beats.wide is not None else ", unless the strap missed beats."
        urgent = beats.wide is not None and lowest_bpm < URGENT_SLOW_BPM
        yield Finding("slow_rhythm", spans_s[0][0], spans_s[-1][1], text, urgent, rate_bpm=lowest_bpm)


def pause_findings(beats: Beats) -> Iterator[Finding]:
    """A strap cannot tell a pause from beats that it missed, so its long intervals are said to be either."""
    intervals_s = beats.intervals_s
    seen = beats.counted if beats.unconfirmed is None else beats.counted | (beats.unconfirmed & (intervals_s < 6))
    pauses = np.flatnonzero(seen & (intervals_s >= (PAUSE_S if beats.wide is not None else URGENT_PAUSE_S)))
    if beats.wide is not None:
        pauses = pauses[intervals_s[pauses] < STANDSTILL_S]  # longer ones are told as standstill
    for group in _episodes(pauses, beats.times_s, 2 * SAME_EPISODE_S):
        longest = group[intervals_s[group].argmax()]
        length_s = float(intervals_s[longest])
        text = f"Pause of {length_s:.1f} s" + (
            f", the longest of {len(group)} close together" if len(group) > 1 else ""
        )
        text += "." if beats.wide is not None else ", unless the strap missed beats."
        urgent = beats.wide is not None and length_s >= URGENT_PAUSE_S
        yield Finding("pause", float(beats.times_s[longest - 1]), float(beats.times_s[longest]), text, urgent)


def sudden_fast_findings(beats: Beats, rhythm: Rhythm) -> Iterator[Finding]:
    """A rate that jumps within a beat or two and stays. Effort takes many seconds to do as much."""
    if len(beats.times_s) < 2 * FAST_BEATS + 2:
        return
    intervals_s = beats.intervals_s
    bpm = np.where(beats.counted, 60 / intervals_s, np.nan)
    windows = sliding_window_view(bpm, FAST_BEATS)
    before_bpm, slowest_bpm = 1 / (1 / windows[:-FAST_BEATS]).mean(axis=1), windows[FAST_BEATS:].min(axis=1)
    jumps = (slowest_bpm >= FAST_BPM) & (slowest_bpm >= np.maximum(before_bpm + JUMP_BPM, 1.25 * before_bpm))
    last = 0
    for first in (np.flatnonzero(jumps) + FAST_BEATS).tolist():
        if first <= last:
            continue
        from_bpm = before_bpm[first - FAST_BEATS]
        halfway_bpm = (from_bpm + slowest_bpm[first - FAST_BEATS]) / 2
        last = first + int(np.append(bpm[first:] > halfway_bpm, False).argmin()) - 1
        episode = slice(first, last + 1)
        if beats.clear[episode].mean() >= 0.5 and rhythm.wide[episode].mean() < 0.5:  # a wide one is told as a run
            start_s, end_s = float(beats.times_s[first]), float(beats.times_s[last])
            finding = _fast_finding(start_s, end_s, from_bpm, float(60 / intervals_s[episode].mean()), "")
            if beats.wide is not None:
                name = (
                    "atrial fibrillation" if rhythm.irregular[episode].mean() > 0.5 else "supraventricular tachycardia"
                )
                text = f"Possible {name}: {finding.text[0].lower()}{finding.text[1:]}"
                finding = replace(finding, text=text, wide=False)
            yield replace(finding, beats=last + 1 - first)


def steady_fast_findings(beats: Beats, rhythm: Rhythm) -> Iterator[Finding]:
    """For a strip taken at rest, which a fast rhythm can fill from end to end."""
    if beats.wide is None or beats.counted.sum() < 2 * FAST_BEATS or np.mean(rhythm.irregular | beats.wide) > 0.5:
        return
    intervals_s = beats.intervals_s[beats.counted]
    if 60 / np.percentile(intervals_s, 90) >= URGENT_FAST_BPM:
        start_s, end_s, bpm = float(beats.times_s[0]), float(beats.times_s[-1]), float(60 / intervals_s.mean())
        text = f"Possible supraventricular tachycardia: {bpm:.0f} bpm throughout, unless this was during exercise."
        yield Finding("sudden_fast_rhythm", start_s, end_s, text, False, bpm, len(beats.times_s), wide=False)


def device_jump_findings(rate: Floats) -> Iterator[Finding]:
    """The same from a device's own rate, which is averaged, and which can lock on to the wearer's steps."""
    end_s = 0
    jumps = (rate[5:] >= rate[:-5] + JUMP_BPM) & (rate[5:] >= FAST_BPM)
    for start_s in (np.flatnonzero(jumps) + 5).tolist():
        from_bpm = median_between(rate, start_s - 25, start_s - 5, least_share=0.9)
        to_bpm = median_between(rate, start_s, start_s + SAME_EPISODE_S, least_share=0.9)
        if start_s > end_s and to_bpm >= max(from_bpm + JUMP_BPM, FAST_BPM):
            end_s = start_s + 5 + int(np.append(rate[start_s + 5 :] > (from_bpm + to_bpm) / 2, False).argmin())
            finding = _fast_finding(float(start_s), float(end_s), from_bpm, to_bpm, ", unless the device misread")
            yield replace(finding, urgent=False)


def _fast_finding(start_s: float, end_s: float, from_bpm: float, to_bpm: float, caveat: str) -> Finding:
    text = f"Sudden rise from {from_bpm:.0f} to {to_bpm:.0f} bpm, lasting {length_text(end_s - start_s)}{caveat}."
    urgent = to_bpm >= URGENT_FAST_BPM and end_s - start_s >= SAME_EPISODE_S
    return Finding("sudden_fast_rhythm", start_s, end_s, text, bool(urgent), rate_bpm=to_bpm)


def premature_findings(beats: Beats, rhythm: Rhythm) -> Iterator[Finding]:
    """One finding for all the beats of a kind, at the minute with the most; and one for each cluster of runs.

    A fast wide run is not among them: `analytics.heart.danger` tells it as ventricular tachycardia.
    """
    narrow, is_wide = (
        ("premature beats of unknown width", None) if beats.wide is None else ("narrow premature beats", False)
    )
    kinds = (
        (rhythm.wide, "wide premature beats", True, LEAST_WIDE_BEATS),
        (rhythm.early, narrow, is_wide, LEAST_EARLY_BEATS),
    )
    for flags, name, wide, least in kinds:
        times_s = beats.times_s[flags]
        if len(times_s) >= least:
            in_a_minute = np.searchsorted(times_s, times_s + 60) - np.arange(len(times_s))
            first, most = in_a_minute.argmax(), in_a_minute.max()
            share = len(times_s) / int(rhythm.judged.sum())
            text = f"{len(times_s)} {name} ({share:.1%} of clear beats), at most {most} in a minute."
            start_s, end_s = float(times_s[first]), float(times_s[first + most - 1])
            yield Finding("premature_beats", start_s, end_s, text, beats=len(times_s), share=share, wide=wide)
        found = [run for run in ectopy.beat_runs(beats.times_s, flags) if not (wide and run.bpm >= FAST_RUN_BPM)]
        yield from _run_findings(found, name.replace(" premature", ""), wide)


def _run_findings(found: list[Run], name: str, wide: bool | None) -> Iterator[Finding]:
    for group in _episodes(np.arange(len(found)), np.array([run.start_s for run in found]), 2 * SAME_EPISODE_S):
        worst = max((found[index] for index in group), key=lambda run: (run.bpm >= FAST_RUN_BPM, run.beats))
        text = f"Run of {worst.beats} {name} at {worst.bpm:.0f} bpm"
        text += f", one of {len(group)} runs close together." if len(group) > 1 else "."
        yield Finding("premature_run", worst.start_s, worst.end_s, text, False, worst.bpm, worst.beats, wide=wide)


def irregular_findings(beats: Beats, rhythm: Rhythm) -> Iterator[Finding]:
    stretches = [(beats.times_s[first], beats.times_s[last - 1]) for first, last in runs(rhythm.irregular)]
    for start_s, end_s in merge(stretches, SAME_FIBRILLATION_S):
        text = f"Possible atrial fibrillation: an irregular rhythm over {length_text(end_s - start_s)}"
        text += "." if beats.wide is not None else ", unless the strap misread."
        during = beats.counted & (beats.times_s > start_s) & (beats.times_s <= end_s)
        bpm = float(60 / beats.intervals_s[during].mean()) if during.any() else None
        yield Finding("irregular_rhythm", start_s, end_s, text, rate_bpm=bpm, beats=int(during.sum()))


def _episodes(indexes: np.ndarray, times_s: Floats, apart_s: float) -> list[np.ndarray]:
    return np.split(indexes, np.flatnonzero(np.diff(times_s[indexes]) > apart_s) + 1) if len(indexes) else []


def apart_from(findings: Iterable[Finding], others: Iterable[Finding], kind: FindingKind) -> list[Finding]:
    """The findings that lie mostly outside the others of that kind."""
    spans_s = [(one.start_s, one.end_s) for one in others if one.kind == kind]
    return [one for one in findings if inside(np.linspace(one.start_s, one.end_s, 20), spans_s).mean() < 0.5]


def shortlist(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """In order of time. Of a kind with many, the urgent and the longest stay, and the last counts the rest."""
    ranked = sorted(findings, key=lambda finding: (not finding.urgent, finding.start_s - finding.end_s))
    listed: list[Finding] = []
    for kind in {finding.kind for finding in ranked}:
        alike = [finding for finding in ranked if finding.kind == kind]
        most = len(alike) if kind in LISTED_IN_FULL else MOST_OF_A_KIND
        kept = sorted(alike[:most], key=lambda finding: finding.start_s)
        if len(alike) > len(kept):
            kept[-1] = replace(kept[-1], text=f"{kept[-1].text} Lesser episodes not listed: {len(alike) - len(kept)}.")
        listed += kept
    return tuple(sorted(listed, key=lambda finding: (finding.start_s, finding.kind)))
