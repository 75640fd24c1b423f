"""Episodes of rate and rhythm that a clinician should look at. They are prompts, never diagnoses."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analytics.heart.beats import Beats, Flags, spans_of, without_short_runs
from analytics.heart.effort import median_between
from analytics.heart.rhythm import Rhythm
from analytics.recording import Floats
from analytics.results import Finding
from analytics.spans import merge, runs

SAME_EPISODE_S = 30
MOST_OF_A_KIND = 8

LEAST_ABOVE_CEILING_S = 5
URGENT_ABOVE_CEILING_S = 60
URGENT_ABOVE_CEILING_BPM = 20
PAUSE_S = 2.5
URGENT_PAUSE_S = 3.0
SLOW_BPM = 40
URGENT_SLOW_BPM = 30
LEAST_SLOW_S = 15
FAST_BPM = 120
URGENT_FAST_BPM = 150
JUMP_BPM = 35
FAST_BEATS = 8
LEAST_WIDE_BEATS = 3
LEAST_EARLY_BEATS = 6
RUN_BEATS = 3
FAST_RUN_BPM = 100
LEAST_IRREGULAR_S = 25


def length_text(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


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
            yield Finding("above_ceiling", start_s, end_s, text, urgent)


def slow_findings(rate: Floats) -> Iterator[Finding]:
    slow = without_short_runs(np.round(rate) < SLOW_BPM, LEAST_SLOW_S)
    for start_s, end_s in spans_of(slow, 2 * SAME_EPISODE_S):
        episode = slice(int(start_s), int(end_s))
        slow_bpm = rate[episode][slow[episode]]
        usual_bpm = float(np.median(slow_bpm))
        text = f"Slow rhythm of about {usual_bpm:.0f} bpm for {length_text(len(slow_bpm))}."
        yield Finding("slow_rhythm", start_s, end_s, text, usual_bpm < URGENT_SLOW_BPM)


def pause_findings(beats: Beats) -> Iterator[Finding]:
    """A strap cannot tell a pause from beats that it missed, so its long intervals are said to be either."""
    intervals_s = beats.intervals_s
    seen = beats.counted if beats.unconfirmed is None else beats.counted | (beats.unconfirmed & (intervals_s < 6))
    pauses = np.flatnonzero(seen & (intervals_s >= (PAUSE_S if beats.wide is not None else URGENT_PAUSE_S)))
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
            yield _fast_finding(start_s, end_s, from_bpm, 60 / intervals_s[episode].mean(), "")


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
    return Finding("sudden_fast_rhythm", start_s, end_s, text, bool(urgent))


def premature_findings(beats: Beats, rhythm: Rhythm) -> Iterator[Finding]:
    """One finding for all the beats of a kind, at the minute with the most; and one for each cluster of runs."""
    narrow = "narrow premature beats" if beats.wide is not None else "premature beats of unknown width"
    kinds = (rhythm.wide, "wide premature beats", LEAST_WIDE_BEATS), (rhythm.early, narrow, LEAST_EARLY_BEATS)
    for flags, name, least in kinds:
        times_s = beats.times_s[flags]
        if len(times_s) >= least:
            in_a_minute = np.searchsorted(times_s, times_s + 60) - np.arange(len(times_s))
            first, most = in_a_minute.argmax(), in_a_minute.max()
            share = len(times_s) / beats.clear.sum()
            text = f"{len(times_s)} {name} ({share:.1%} of clear beats), at most {most} in a minute."
            yield Finding("premature_beats", float(times_s[first]), float(times_s[first + most - 1]), text)
        yield from _run_findings(
            beats.times_s, flags, name.replace(" premature", ""), can_be_urgent=flags is rhythm.wide
        )


def _run_findings(times_s: Floats, flags: Flags, name: str, can_be_urgent: bool) -> Iterator[Finding]:
    found = runs(flags)
    found = found[found[:, 1] - found[:, 0] >= RUN_BEATS]
    lengths, starts_s, ends_s = found[:, 1] - found[:, 0], times_s[found[:, 0]], times_s[found[:, 1] - 1]
    bpm = 60 * (lengths - 1) / (ends_s - starts_s)
    for group in _episodes(np.arange(len(found)), starts_s, 2 * SAME_EPISODE_S):
        worst = max(group, key=lambda run: (bpm[run] >= FAST_RUN_BPM, lengths[run]))
        text = f"Run of {lengths[worst]} {name} at {bpm[worst]:.0f} bpm"
        text += f", one of {len(group)} runs close together." if len(group) > 1 else "."
        urgent = can_be_urgent and bool(bpm[worst] >= FAST_RUN_BPM)
        yield Finding("premature_run", float(starts_s[worst]), float(ends_s[worst]), text, urgent)


def irregular_findings(beats: Beats, rhythm: Rhythm) -> Iterator[Finding]:
    stretches = [(beats.times_s[first], beats.times_s[last - 1]) for first, last in runs(rhythm.irregular)]
    for start_s, end_s in merge(stretches, 2 * SAME_EPISODE_S):
        if end_s - start_s >= LEAST_IRREGULAR_S:
            text = f"Irregular rhythm with no repeating pattern, over {length_text(end_s - start_s)}"
            text += "." if beats.wide is not None else ", unless the strap misread."
            yield Finding("irregular_rhythm", start_s, end_s, text)


def _episodes(indexes: np.ndarray, times_s: Floats, apart_s: float) -> list[np.ndarray]:
    return np.split(indexes, np.flatnonzero(np.diff(times_s[indexes]) > apart_s) + 1) if len(indexes) else []


def shortlist(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """In order of time. Of a kind with many, the urgent and the longest stay, and the last counts the rest."""
    ranked = sorted(findings, key=lambda finding: (not finding.urgent, finding.start_s - finding.end_s))
    listed: list[Finding] = []
    for kind in {finding.kind for finding in ranked}:
        alike = [finding for finding in ranked if finding.kind == kind]
        most = len(alike) if kind == "beats_lost" else MOST_OF_A_KIND  # any of these may be the one that matters
        kept = sorted(alike[:most], key=lambda finding: finding.start_s)
        if len(alike) > len(kept):
            kept[-1] = replace(kept[-1], text=f"{kept[-1].text} Lesser episodes not listed: {len(alike) - len(kept)}.")
        listed += kept
    return tuple(sorted(listed, key=lambda finding: (finding.start_s, finding.kind)))
