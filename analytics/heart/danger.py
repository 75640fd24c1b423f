"""Rhythms that can kill: ventricular fibrillation, ventricular tachycardia and standstill.

Where only the wave shows a tachycardia, its rate and number of beats are estimated from the wave's period. A finding
goes when a reviewer marks most of it as noise, and a tachycardia when most of its beats are relabelled as not wide.
"""

from collections.abc import Iterator

import numpy as np

from analytics.heart import ectopy
from analytics.heart.beats import Beats
from analytics.heart.ecg import EcgReading
from analytics.heart.findings import FAST_RUN_BPM
from analytics.heart.lost_beats import lost_beat_findings
from analytics.heart.rhythm import Rhythm
from analytics.heart.standstill import STANDSTILL_S
from analytics.heart.ventricular import Episode
from analytics.heart.words import length_text
from analytics.options import Edits
from analytics.recording import Floats, Span
from analytics.results import Finding, Run
from analytics.spans import inside, merge

SUSTAINED_S = 30
COUNTED_SHARE = 0.7  # of an episode that one run of beats must fill, for its count to be the episode's
BRIEF_S = 6
OVERRULED_SHARE = 0.5  # of an episode's time, or of its beats


def danger_findings(reading: EcgReading, rhythm: Rhythm, movement_g: Floats, edits: Edits) -> Iterator[Finding]:
    """The wave and the beats are two witnesses, and either is enough. What both saw is one finding."""
    episodes = [one for one in reading.episodes if not _is_overruled(one, reading.beats.times_s, rhythm, edits)]
    episodes = [one for one in episodes if not _is_plainly_narrow(one, reading.beats)]
    fibrillation = [_fibrillation(one) for one in episodes if one.fibrillating]
    yield from fibrillation
    yield from _tachycardias(reading, rhythm, episodes, [(one.start_s, one.end_s) for one in fibrillation])
    for start_s, end_s in _standstills(reading, edits):
        text = f"Possible standstill: no beat for {length_text(end_s - start_s)}."
        yield Finding("standstill", start_s, end_s, text, urgent=True)
    explained_s = (*edits.noise_s, *reading.standstills_s, *((one.start_s, one.end_s) for one in reading.episodes))
    yield from lost_beat_findings(reading, movement_g, explained_s)


def _share_within(span_s: Span, spans_s: tuple[Span, ...] | list[Span]) -> float:
    return float(inside(np.linspace(*span_s, 50), spans_s).mean())


def _is_overruled(episode: Episode, times_s: Floats, rhythm: Rhythm, edits: Edits) -> bool:
    """Whether a reviewer has called it noise, or its beats something other than wide."""
    labels = rhythm.labels[slice(*np.searchsorted(times_s, [episode.start_s, episode.end_s]))]
    # Few of its waves may be marked as beats, and relabelling those says nothing of the rest.
    waves = max(len(labels), (episode.end_s - episode.start_s) * (episode.bpm or FAST_RUN_BPM) / 60)
    if not episode.fibrillating and np.sum((labels != "") & (labels != "V")) > OVERRULED_SHARE * waves:
        return True
    return _share_within((episode.start_s, episode.end_s), edits.noise_s) > OVERRULED_SHARE


def _is_plainly_narrow(episode: Episode, beats: Beats) -> bool:
    """Whether a brief episode is all clear beats, and as many as it has waves, with hardly a wide one among them."""
    during, length_s = (
        slice(*np.searchsorted(beats.times_s, [episode.start_s, episode.end_s])),
        episode.end_s - episode.start_s,
    )
    clear = beats.clear[during]
    if (
        beats.wide is None
        or length_s > BRIEF_S
        or len(clear) < COUNTED_SHARE * length_s * (episode.bpm or FAST_RUN_BPM) / 60
    ):
        return False
    return bool(clear.all() and beats.wide[during].sum() <= 1)


def _fibrillation(episode: Episode) -> Finding:
    text = f"Possible ventricular fibrillation or flutter for {length_text(episode.end_s - episode.start_s)}"
    text += f": a rolling wave of {episode.bpm:.0f} a minute." if episode.bpm else "."
    return Finding("ventricular_fibrillation", episode.start_s, episode.end_s, text, True, episode.bpm)


def _tachycardias(
    reading: EcgReading, rhythm: Rhythm, episodes: list[Episode], fibrillation_s: list[Span]
) -> Iterator[Finding]:
    waves = [one for one in episodes if not one.fibrillating]
    runs = [run for run in ectopy.beat_runs(reading.beats.times_s, rhythm.wide) if run.bpm >= FAST_RUN_BPM]
    runs = [run for run in runs if _share_within((run.start_s, run.end_s), fibrillation_s) < OVERRULED_SHARE]
    for start_s, end_s in merge(
        [(one.start_s, one.end_s) for one in waves] + [(one.start_s, one.end_s) for one in runs]
    ):
        own = [run for run in runs if start_s <= run.start_s <= end_s]
        longest = max(own, key=lambda run: run.beats, default=None)
        if longest and _stands_for(longest, end_s - start_s):
            yield tachycardia(longest)
            continue
        rates = [one.bpm for one in waves if one.bpm and start_s <= one.start_s <= end_s] or [run.bpm for run in own]
        yield _uncounted_tachycardia(start_s, end_s, float(np.median(rates)) if rates else None)


def _stands_for(run: Run, length_s: float) -> bool:
    run_s = run.end_s - run.start_s
    return run_s + 120 / run.bpm >= COUNTED_SHARE * length_s and (run_s >= SUSTAINED_S or length_s < SUSTAINED_S + 1)


def _name(length_s: float) -> str:
    return f"Possible {'sustained' if length_s >= SUSTAINED_S else 'non-sustained'} ventricular tachycardia"


def tachycardia(run: Run) -> Finding:
    length_s = run.end_s - run.start_s
    text = f"{_name(length_s)}: {run.beats} wide beats at {run.bpm:.0f} bpm, over {length_text(length_s)}."
    return Finding("ventricular_tachycardia", run.start_s, run.end_s, text, True, run.bpm, run.beats, wide=True)


def _uncounted_tachycardia(start_s: float, end_s: float, bpm: float | None) -> Finding:
    """Its beats could not all be marked, so their number is reckoned from the rate of the waves."""
    length_s = end_s - start_s
    text = f"{_name(length_s)}: wide waves{f' at about {bpm:.0f} bpm' if bpm else ''}, over {length_text(length_s)}."
    beats = max(ectopy.RUN_BEATS, round(bpm * length_s / 60)) if bpm else None
    return Finding("ventricular_tachycardia", start_s, end_s, text, True, bpm, beats, wide=True, estimated=True)


def _standstills(reading: EcgReading, edits: Edits) -> tuple[Span, ...]:
    beats = reading.beats
    ends = np.flatnonzero(beats.counted & (beats.intervals_s >= STANDSTILL_S))
    quiet_s = [span_s for span_s in reading.standstills_s if _share_within(span_s, edits.noise_s) <= OVERRULED_SHARE]
    # A lone escape beat does not end a standstill.
    return merge([*quiet_s, *zip(beats.times_s[ends - 1], beats.times_s[ends], strict=True)], bridge_s=0.01)
